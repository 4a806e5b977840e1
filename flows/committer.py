"""Commit rows in the background, so that a slow store never leaves a worker idle."""

import threading
from collections.abc import Sequence
from typing import Self

from hubsweep.grids.job import Job
from hubsweep.grids.resume import member
from hubsweep.solvers.errors import SweepStopped
from hubsweep.storage.store import Store
from hubsweep.tasks.rows import Row

COMMIT_SECONDS = 1.0


class Committer:
    """Commits once a second, and once more on leaving, whatever the cause. A job's rows stay together."""

    def __init__(self, store: Store, study: str, replace_failed: bool) -> None:
        self._store, self._study, self._replace = store, study, replace_failed
        self._waiting: list[tuple[Job, Sequence[Row]]] = []
        self._error: Exception | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._keep_committing, name="hubsweep-commit")

    def add(self, job: Job, rows: Sequence[Row]) -> None:
        self._waiting.append((job, rows))

    def check(self) -> None:
        """Raise the error that stopped the commits: there is no point in solving on."""
        if self._error is not None:
            raise SweepStopped(str(self._error)) from self._error

    def _keep_committing(self) -> None:
        stopping = False
        while not stopping:
            stopping = self._stop.wait(COMMIT_SECONDS)
            try:
                self._commit()
                self._error = None
            except Exception as error:
                self._error = error

    def _commit(self) -> None:
        batch = self._waiting[:]
        steps = [
            member(self._study, job, row["run_id"]) for job, rows in batch if job.front_id for row in rows
        ]
        self._store.extend_plan(self._study, steps)
        self._store.commit([row for _, rows in batch for row in rows], replace=self._replace)
        del self._waiting[: len(batch)]

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        if kind is None:
            self.check()
