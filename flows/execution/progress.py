"""How far a sweep has come, in all and for each problem and method."""

import threading
from collections import deque
from dataclasses import dataclass, field

from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.run_queue import RunCounts
from hubsweep.tasks.rows import Row

KEPT_FAILURES = 20
"""For each problem and method. The store has them all."""


@dataclass(frozen=True)
class Failure:
    run_id: str
    problem: str
    method: str
    params: str
    status: str
    error: str


@dataclass
class Count:
    """`done` counts the runs that ended well. `later` bounds those of stages that are not yet planned.

    `ended` is set when no more will come. A method's `solved` runs, those of this sweep, took `seconds`.
    """

    done: int = 0
    failed: int = 0
    left: int = 0
    later: int = 0
    solved: int = 0
    seconds: float = 0.0
    failures: list[Failure] = field(default_factory=list)
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def total(self) -> int:
        return self.done + self.failed + self.left


class SweepProgress:
    """Counts begin with what the store held. `solved` counts the runs of this sweep alone.

    Whoever sets `recent` finds each run that ends there, with its seconds, and must take them out.
    """

    def __init__(self, counts: RunCounts) -> None:
        self.groups = {group: Count() for group in sorted(counts.to_do + counts.stored + counts.later)}
        self.all = Count()
        self.solved = 0
        self.recent: deque[tuple[Job, float]] | None = None
        self.begin_stage(counts)

    def begin_stage(self, counts: RunCounts) -> None:
        """`counts` take in the runs that this sweep has stored so far."""
        for group in counts.to_do + counts.stored:
            self.groups.setdefault(group, Count())
        for group, count in self.groups.items():
            count.failed, count.left, count.later = (
                counts.failed[group],
                counts.to_do[group],
                counts.later[group],
            )
            count.done = counts.stored[group] - count.failed
            if not (count.left or count.later):
                count.ended.set()
        self.all.failed, self.all.left = counts.failed.total(), counts.to_do.total()
        self.all.done, self.all.later = counts.stored.total() - self.all.failed, counts.later.total()
        self.stored = counts.stored.total() - self.solved

    def record(self, job: Job, failure: Row | None, new_jobs: int, seconds: float) -> None:
        """`failure` is a row of the run that failed, if there is one."""
        group = self.groups[job.group]
        if failure and len(group.failures) < KEPT_FAILURES:
            group.failures.append(Failure(*(failure[name] for name in Failure.__annotations__)))
        for count in (group, self.all):
            count.done += not failure
            count.failed += bool(failure)
            count.left += new_jobs - 1
        self.solved += 1
        group.solved += 1
        group.seconds += seconds
        if self.recent is not None:
            self.recent.append((job, seconds))
        if not (group.left or group.later):
            group.ended.set()

    def close(self) -> None:
        for count in self.groups.values():
            count.ended.set()
