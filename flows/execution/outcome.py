"""What a sweep comes to."""

from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from hubsweep.flows.execution.progress import Failure
from hubsweep.solvers.core.errors import SweepStopped


class SweepCancelled(SweepStopped):
    """Someone pressed Cancel in the Prefect UI."""


@dataclass(frozen=True)
class SweepResult:
    """`solved` counts the runs of this sweep and `stored` those it found; `failed` counts among both.

    `failures` holds the first few of this sweep. `summary` is the study's table of that name.
    `left_out` says why runs that depend on the results of others could not be planned.
    """

    study: str
    store: str
    solved: int
    stored: int
    failed: int
    failures: tuple[Failure, ...]
    contradictions: tuple[str, ...]
    summary: pa.Table
    report: Path
    left_out: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.failed and not self.contradictions and not self.left_out
