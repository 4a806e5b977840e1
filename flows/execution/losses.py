"""Tell a run that kills its worker from one whose workers are taken away.

A lost worker takes all its runs with it, also those that only waited there, so one loss proves nothing about
any of them. A run that is lost several times is therefore put off, and tried with a worker to itself. Only
losses there count against it, and only if the worker died without shutting down: a batch system that
pre-empts a job or ends it at its wall time sends a signal first.

A batch that is lost counts against none of its runs. It is sent again in parts, and so in the end run by run.
"""

import math
from collections import Counter, deque

from hubsweep.grids.planning.job import Job

PARTS = 16
"""A lost batch is cut into this many."""

SHARED_LOSSES = 3
"""After this many losses a run is tried alone."""

SUDDEN_LOSSES = 6
"""A run has crashed when this many workers died suddenly with no other run on them."""

ALL_LOSSES = 30
"""The bound for losses of any kind, so that a sweep ends even if a run is longer than any worker's life."""


class Losses:
    """Lost batches wait in `again` for any worker, and lost runs in `alone` for a worker to themselves."""

    def __init__(self) -> None:
        self.again: deque[list[Job]] = deque()
        self.alone: deque[Job] = deque()
        self._all: Counter[str] = Counter()
        self._sudden: Counter[str] = Counter()

    def split(self, batch: list[Job]) -> None:
        size = math.ceil(len(batch) / PARTS)
        self.again.extend(batch[first : first + size] for first in range(0, len(batch), size))

    def record(self, job: Job, count: int, suddenly_and_alone: bool) -> str | None:
        """Queue a run that was lost `count` more times; or give it up, and say why."""
        self._all[job.run_id] += count
        if suddenly_and_alone:
            self._sudden[job.run_id] += count
        lost, sudden = self._all[job.run_id], self._sudden[job.run_id]
        if sudden >= SUDDEN_LOSSES:
            return f"its worker was lost {lost} times in a row, {sudden} of them with no other run on it"
        if lost >= ALL_LOSSES:
            return f"its worker was lost {lost} times in a row. Do the workers live as long as the run needs?"
        if lost < SHARED_LOSSES:
            self.again.append([job])
        else:
            self.alone.append(job)
        return None
