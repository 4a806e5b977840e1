"""Send the queued runs to the workers in batches, through a bounded window, and take in the rows."""

import contextlib
import pickle
import queue
import threading
import time

from distributed import Future, KilledWorker

from hubsweep.flows.clusters.pool import ClusterLost, Pool
from hubsweep.flows.execution.batches import Batcher
from hubsweep.flows.execution.commit import Committer
from hubsweep.flows.execution.losses import Losses
from hubsweep.flows.execution.outcome import SweepCancelled
from hubsweep.flows.execution.progress import SweepProgress
from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.run_queue import RunQueue
from hubsweep.grids.planning.stored import Ended
from hubsweep.solvers.core.evaluation.verdict import Status
from hubsweep.tasks.batch import BatchResult, Done
from hubsweep.tasks.execute import failed_rows
from hubsweep.tasks.process.watch import Cancelled


class Dispatcher:
    def __init__(
        self, run_queue: RunQueue, pool: Pool, committer: Committer, progress: SweepProgress
    ) -> None:
        self._run_queue, self._pool, self._committer, self._progress = run_queue, pool, committer, progress
        self._batcher = Batcher(run_queue)
        self._running: dict[Future, list[Job]] = {}
        self._ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._losses = Losses()
        self._alone: dict[Future, str] = {}  # the runs that have a worker to themselves, and its address

    def run(self, cancelled: threading.Event, paused: threading.Event) -> None:
        """Return when every run has ended. On any other way out, running solves are cancelled.

        While `paused`, no run is handed out, and a batch system gets its idle jobs back.
        """
        refresh_at = 0.0
        try:
            while self._progress.all.left:
                if cancelled.is_set():
                    raise SweepCancelled("cancelled in the Prefect UI. The runs that had ended are stored.")
                if time.monotonic() >= refresh_at:
                    self._committer.check()
                    self._pool.refresh(len(self._running) if paused.is_set() else self._progress.all.left)
                    self._recall_stranded()
                    refresh_at = time.monotonic() + (1.0 if self._pool.slots else 0.1)
                if not paused.is_set():
                    self._fill()
                self._collect()
        finally:
            for future, batch in self._running.items():
                with contextlib.suppress(Exception):
                    if future.status == "finished":
                        self._commit(batch, pickle.loads(future.result(timeout=5)))
                    future.release()

    def _fill(self) -> None:
        """Hand out runs. Nothing else does."""
        if self._committer.full:
            return
        again, slots = self._losses.again, self._pool.slots
        while not self._alone and (job := again[0][0] if again else self._batcher.peek()) is not None:
            if len(self._running) >= self._batcher.window(job, self._progress.all.left, slots):
                return
            self._submit(again.popleft() if again else self._batcher.take(self._progress.all.left, slots))
        # When nothing else is left to run, each of the runs that were often lost gets a worker to itself.
        if self._losses.alone and len(self._running) == len(self._alone):
            for worker in set(self._pool.workers).difference(self._alone.values()):
                if self._losses.alone:
                    self._alone[self._submit([self._losses.alone.popleft()], worker)] = worker

    def _submit(self, batch: list[Job], worker: str | None = None) -> Future:
        future = self._pool.submit(batch, worker)
        self._running[future] = batch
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
        elif len(self._running[future]) > 1:  # find the run that is the cause
            self._losses.split(self._release(future))
        else:
            self._give_up(self._release(future)[0], "error", f"the worker could not run it: {error!r}")

    def _lost(self, future: Future, count: int, worker: str | None) -> None:
        if gone := worker or self._alone.get(future):
            self._pool.forget(gone)
        suspect = future in self._alone and worker is not None and not self._pool.was_shut_down(worker)
        batch = self._release(future)
        if len(batch) > 1:
            self._losses.split(batch)
        elif reason := self._losses.record(batch[0], count, suspect):
            self._give_up(batch[0], "crashed", reason)

    def _finish(self, future: Future, result: BatchResult) -> None:
        self._commit(self._running[future], result)
        batch = self._release(future)
        self._batcher.finish(batch, result.done)
        for run in result.done:
            self._record(batch[run.place], run)

    def _commit(self, batch: list[Job], result: BatchResult) -> None:
        steps = [(batch[run.place], run_id) for run in result.done for run_id in run.steps]
        self._committer.add_table(result.table, steps)

    def _give_up(self, job: Job, status: Status, reason: str) -> None:
        rows = failed_rows(job, status, reason)
        self._committer.add(job, rows)
        self._record(job, Done.of(0, 0.0, rows))

    def _record(self, job: Job, run: Done) -> None:
        new_jobs = self._run_queue.note(job, Ended(run.status, run.seconds, run.next_epsilon))
        self._progress.record(job, run.failure, new_jobs, run.cost)

    def _release(self, future: Future) -> list[Job]:
        self._alone.pop(future, None)
        future.release()  # or Dask would run it again if its worker were lost
        return self._running.pop(future)
