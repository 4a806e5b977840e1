"""Send the queued runs to the workers through a bounded window, and take in the rows."""

import contextlib
import pickle
import queue
import threading
import time

from distributed import Future, KilledWorker

from hubsweep.flows.clusters.pool import ClusterLost, Pool
from hubsweep.flows.execution.commit import Committer
from hubsweep.flows.execution.losses import Losses
from hubsweep.flows.execution.outcome import SweepCancelled
from hubsweep.flows.execution.progress import SweepProgress
from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.run_queue import RunQueue
from hubsweep.tasks.execute import failed_rows
from hubsweep.tasks.process.supervisor import Cancelled
from hubsweep.tasks.rows import Row

SHORT_SECONDS = 0.25
SHORT_RUNS_AHEAD = 8
"""Short runs are sent ahead, to hide the round trip. Long ones are not: one could wait behind another
while a worker stands idle."""


class Dispatcher:
    def __init__(
        self, run_queue: RunQueue, pool: Pool, committer: Committer, progress: SweepProgress
    ) -> None:
        self._run_queue, self._pool, self._committer, self._progress = run_queue, pool, committer, progress
        self._running: dict[Future, Job] = {}
        self._ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._recent: dict[tuple[str, str], float] = {}
        self._next: Job | None = None
        self._losses = Losses()
        self._alone: dict[Future, str] = {}  # the runs that have a worker to themselves, and its address

    def run(self, cancelled: threading.Event) -> None:
        """Return when every run has ended. On any other way out, running solves are cancelled."""
        refresh_at = 0.0
        try:
            while self._progress.all.left:
                if cancelled.is_set():
                    raise SweepCancelled("cancelled in the Prefect UI. The runs that had ended are stored.")
                if time.monotonic() >= refresh_at:
                    self._committer.check()
                    self._pool.refresh(self._progress.all.left)
                    self._recall_stranded()
                    refresh_at = time.monotonic() + (1.0 if self._pool.slots else 0.1)
                self._fill()
                self._collect()
        finally:
            for future, job in self._running.items():
                with contextlib.suppress(Exception):
                    if future.status == "finished":
                        self._committer.add(job, pickle.loads(future.result(timeout=5)))
                    future.release()

    def _fill(self) -> None:
        if self._committer.full:
            return
        while not self._alone and (job := self._next or self._take()) is not None:
            self._next = job
            short = self._recent.get(job.group, SHORT_SECONDS) < SHORT_SECONDS
            if len(self._running) >= self._pool.slots * (SHORT_RUNS_AHEAD if short else 1):
                return
            self._submit(job)
            self._next = None
        # When nothing else is left to run, each of the runs that were often lost gets a worker to itself.
        if self._losses.alone and len(self._running) == len(self._alone):
            for worker in set(self._pool.workers).difference(self._alone.values()):
                if self._losses.alone:
                    self._alone[self._submit(self._losses.alone.popleft(), worker)] = worker

    def _take(self) -> Job | None:
        return self._losses.again.popleft() if self._losses.again else self._run_queue.take()

    def _submit(self, job: Job, worker: str | None = None) -> Future:
        future = self._pool.submit(job, worker)
        self._running[future] = job
        future.add_done_callback(self._ended.put)
        return future

    def _recall_stranded(self) -> None:
        """Take back runs that wait for one worker which has left. Dask would keep them for ever."""
        for future, worker in list(self._alone.items()):
            if worker not in self._pool.workers and future.status in ("pending", "lost"):
                self._lost(future, 1, worker)

    def _collect(self) -> None:
        try:
            ended = [self._ended.get(timeout=0.1)]
        except queue.Empty:
            return
        ended += [self._ended.get() for _ in range(self._ended.qsize())]
        ended = [future for future in ended if future in self._running]
        fetched = self._pool.gather([future for future in ended if future.status == "finished"])
        for future in ended:
            if future in fetched:
                self._finish(future, pickle.loads(fetched[future]))
            else:
                self._unfetched(future)

    def _unfetched(self, future: Future) -> None:
        if future.status == "cancelled":
            raise ClusterLost("lost the Dask scheduler, or it cancelled the runs.")
        if future.status != "error":  # its worker was lost with the rows, and Dask is running it again
            future.add_done_callback(self._ended.put)
            return
        error = future.exception()
        if isinstance(error, KilledWorker):
            count = 1 if future in self._alone else error.allowed_failures + 1
            self._lost(future, count, error.last_worker.address)
        elif isinstance(error, Cancelled):  # its worker is shutting down
            self._lost(future, 1, None)
        else:
            text = f"the worker could not run it: {error!r}"
            self._finish(future, failed_rows(self._running[future], "error", text))

    def _lost(self, future: Future, count: int, worker: str | None) -> None:
        job = self._running[future]
        if gone := worker or self._alone.get(future):
            self._pool.forget(gone)
        suspect = future in self._alone and worker is not None and not self._pool.was_shut_down(worker)
        if reason := self._losses.record(job, count, suspect):
            self._finish(future, failed_rows(job, "crashed", reason))
        else:
            self._release(future)

    def _finish(self, future: Future, rows: list[Row]) -> None:
        job = self._running[future]
        self._committer.add(job, rows)
        self._release(future)
        seconds = sum(row["seconds"] for row in rows)
        self._recent[job.group] = max(seconds, 0.8 * self._recent.get(job.group, 0.0))
        self._progress.record(job, rows, self._run_queue.finish(job, rows))

    def _release(self, future: Future) -> None:
        del self._running[future]
        self._alone.pop(future, None)
        future.release()  # or Dask would run it again if its worker were lost
