"""How far a sweep has come, in all and for each problem and method."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field

from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.run_queue import RunCounts
from hubsweep.solvers.core.verdict import FAILED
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
    """`done` counts the runs that ended well. `ended` is set when no more will come."""

    done: int = 0
    failed: int = 0
    left: int = 0
    failures: list[Failure] = field(default_factory=list)
    ended: threading.Event = field(default_factory=threading.Event)

    @property
    def total(self) -> int:
        return self.done + self.failed + self.left


class SweepProgress:
    """Counts begin with what the store held. `solved` counts the runs of this sweep alone."""

    def __init__(self, counts: RunCounts) -> None:
        self.groups = {
            group: Count(
                counts.stored[group] - counts.failed[group], counts.failed[group], counts.to_do[group]
            )
            for group in sorted(counts.to_do + counts.stored)
        }
        self.all = Count(
            counts.stored.total() - counts.failed.total(), counts.failed.total(), counts.to_do.total()
        )
        self.stored, self.solved = counts.stored.total(), 0
        for count in self.groups.values():
            if not count.left:
                count.ended.set()

    def record(self, job: Job, rows: Sequence[Row], new_jobs: int) -> None:
        group = self.groups[job.group]
        failed = [row for row in rows if row["status"] in FAILED]
        if failed and len(group.failures) < KEPT_FAILURES:
            group.failures.append(Failure(*(failed[0][name] for name in Failure.__annotations__)))
        for count in (group, self.all):
            count.done += not failed
            count.failed += bool(failed)
            count.left += new_jobs - 1
        self.solved += 1
        if not group.left:
            group.ended.set()

    def close(self) -> None:
        for count in self.groups.values():
            count.ended.set()
