"""Feed an agenda to the workers through a bounded window, and take in the rows."""

import contextlib
import pickle
import queue
import threading
import time

from distributed import Future, KilledWorker

from hubsweep.flows.committer import Committer
from hubsweep.flows.outcome import SweepCancelled
from hubsweep.flows.pool import ClusterLost, Pool
from hubsweep.flows.tally import Tally
from hubsweep.grids.agenda import Agenda
from hubsweep.grids.job import Job
from hubsweep.tasks.execute import failed_rows
from hubsweep.tasks.rows import Row

SHORT_SECONDS = 0.25
SHORT_RUNS_AHEAD = 8
"""Short runs are sent ahead, to hide the round trip. Long ones are not: one could wait behind another
while a worker stands idle."""


class Dispatcher:
    def __init__(self, agenda: Agenda, pool: Pool, committer: Committer, tally: Tally) -> None:
        self._agenda, self._pool, self._committer, self._tally = agenda, pool, committer, tally
        self._running: dict[Future, Job] = {}
        self._ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._recent: dict[tuple[str, str], float] = {}
        self._next: Job | None = None

    def run(self, cancelled: threading.Event) -> None:
        """Return when every run has ended. On any other way out, running solves are cancelled."""
        refresh_at = 0.0
        try:
            while self._tally.all.left:
                if cancelled.is_set():
                    raise SweepCancelled("cancelled in the Prefect UI. The runs that had ended are stored.")
                if time.monotonic() >= refresh_at:
                    self._committer.check()
                    self._pool.refresh(self._tally.all.left)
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
        while (job := self._next or self._agenda.take()) is not None:
            self._next = job
            short = self._recent.get(job.group, SHORT_SECONDS) < SHORT_SECONDS
            if len(self._running) >= self._pool.slots * (SHORT_RUNS_AHEAD if short else 1):
                return
            future = self._pool.submit(job)
            self._running[future], self._next = job, None
            future.add_done_callback(self._ended.put)

    def _collect(self) -> None:
        try:
            ended = [self._ended.get(timeout=0.1)]
        except queue.Empty:
            return
        ended += [self._ended.get() for _ in range(self._ended.qsize())]
        for future, rows in zip(ended, self._fetch(ended), strict=True):
            if rows is None:
                future.add_done_callback(self._ended.put)
                continue
            job = self._running.pop(future)
            self._committer.add(job, rows)
            future.release()  # or Dask would run it again if its worker were lost
            seconds = sum(row["seconds"] for row in rows)
            self._recent[job.group] = max(seconds, 0.8 * self._recent.get(job.group, 0.0))
            self._tally.record(job, rows, self._agenda.finish(job, rows))

    def _fetch(self, futures: list[Future]) -> list[list[Row] | None]:
        """Rows for each future, or None where its worker was lost with them and Dask is running it again."""
        finished = [future for future in futures if future.status == "finished"]
        fetched = self._pool.gather(finished)
        return [
            pickle.loads(fetched[future]) if future in fetched else self._unfetched(future)
            for future in futures
        ]

    def _unfetched(self, future: Future) -> list[Row] | None:
        if future.status == "cancelled":
            raise ClusterLost("lost the Dask scheduler, or it cancelled the runs.")
        if future.status != "error":
            return None
        job, error = self._running[future], future.exception()
        if isinstance(error, KilledWorker):
            return failed_rows(
                job, "crashed", f"its worker was lost {error.allowed_failures + 1} times in a row"
            )
        return failed_rows(job, "error", f"the worker could not run it: {error!r}")
