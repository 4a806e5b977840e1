"""Commit rows in the background, so that a slow or absent store does not leave a worker idle."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Self

import pyarrow as pa

from hubsweep.flows.execution.outcome import SweepCancelled
from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.resume import member
from hubsweep.reports.formats import counted
from hubsweep.solvers.core.errors import SweepStopped
from hubsweep.storage.schema import RUNS
from hubsweep.storage.store import Store, StoreUnavailable
from hubsweep.storage.store.outage import Outage
from hubsweep.tasks.rows import Row

COMMIT_SECONDS = 1.0

BACKLOG_BYTES = 32 * 2**20
"""With this much waiting for the store, measured as Arrow tables, no further run should start."""


class Committer:
    """Commits once a second, and once more on leaving, whatever the cause. A job's rows stay together.

    A commit that meets an outage is repeated, which is safe because the store keeps each run once. Leaving
    waits for the outage to end, unless the user stopped the sweep: `check_cancel` raises if they have.
    """

    def __init__(
        self,
        store: Store,
        study: str,
        replace_failed: bool,
        notify: Callable[[str], object],
        check_cancel: Callable[[], object] = lambda: None,
    ) -> None:
        self._store, self._study, self._replace = store, study, replace_failed
        self._notify, self._check_cancel = notify, check_cancel
        self._waiting: list[tuple[pa.Table, list[Row], int]] = []
        self._added_bytes = self._stored_bytes = 0  # each is written by one thread
        self._outage = Outage(notify)
        self._error: Exception | None = None
        self._stop, self._ended = threading.Event(), threading.Event()
        self._patient = True
        self._thread = threading.Thread(target=self._keep_committing, name="hubsweep-commit")

    @property
    def full(self) -> bool:
        return self._added_bytes - self._stored_bytes >= BACKLOG_BYTES

    @property
    def _runs_waiting(self) -> int:
        return sum(len(rows) for rows, _, _ in self._waiting[:])

    def add(self, job: Job, rows: Sequence[Row]) -> None:
        steps = [(job, row["run_id"]) for row in rows] if job.front_id else []
        self.add_table(pa.Table.from_pylist(rows, RUNS), steps)

    def add_table(self, rows: pa.Table, steps: Sequence[tuple[Job, str]]) -> None:
        """`steps` are the job and the id of each row that is a step of a front, which joins the study."""
        was_full, size = self.full, rows.get_total_buffer_size()
        self._added_bytes += size
        self._waiting.append((rows, [member(self._study, *step) for step in steps], size))
        if self.full and not was_full:
            self._notify(f"The store is {counted(self._runs_waiting, 'run')} behind. No more start for now.")

    def flush(self) -> None:
        """Wait until every row that was added is stored."""
        while self._waiting:
            self.check()
            self._check_cancel()
            time.sleep(0.02)

    def check(self) -> None:
        """Raise the error that stopped the commits: there is no point in solving on."""
        if self._error is not None:
            raise SweepStopped(str(self._error)) from self._error

    def _keep_committing(self) -> None:
        try:
            while not self._stop.wait(COMMIT_SECONDS):
                self._attempt()
            self._attempt()
            while self._waiting and self._error is None and self._patient:
                time.sleep(COMMIT_SECONDS)
                self._attempt()
        finally:
            self._ended.set()

    def _attempt(self) -> None:
        try:
            try:
                self._commit()
            except StoreUnavailable as error:
                self._outage.note(error)
            else:
                self._outage.end()
            self._error = None
        except Exception as error:
            self._error = error

    def _commit(self) -> None:
        batch = self._waiting[:]
        if not batch:
            return
        self._store.extend_plan(self._study, [step for _, steps, _ in batch for step in steps])
        table = pa.concat_tables(rows for rows, _, _ in batch).combine_chunks()
        self._store.commit(table, replace=self._replace)
        del self._waiting[: len(batch)]
        self._stored_bytes += sum(size for _, _, size in batch)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._patient = kind is None or (issubclass(kind, Exception) and not issubclass(kind, SweepCancelled))
        self._stop.set()
        try:
            while not self._ended.wait(COMMIT_SECONDS):
                if self._patient:
                    self._check_cancel()
        finally:
            self._patient = False
            self._thread.join()
            if self._waiting:
                self._notify(
                    f"{counted(self._runs_waiting, 'run')} could not be stored. Run the study again."
                )
        if kind is None:
            self.check()
