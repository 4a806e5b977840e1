"""What a sweep comes to."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pyarrow as pa

from hubsweep.flows.execution.progress import Failure
from hubsweep.solvers.core.errors import SweepStopped

if TYPE_CHECKING:
    from hubsweep.reports.rounds.comparison import Comparison


class SweepCancelled(SweepStopped):
    """Someone pressed Cancel in the Prefect UI."""


@dataclass(frozen=True)
class SweepResult:
    """`solved` counts the runs of this sweep and `stored` those it found; `failed` counts among both.

    `failures` holds the first few of this sweep. `summary` is the study's table of that name.
    `left_out` says why runs that depend on the results of others could not be planned.
    `headlines` state the saving against a baseline, and the robust set of hubs.

    `summary` pools a study's rounds. If it has several, `round_summary` has the rows of `history` for this
    sweep's, whose name is `label`. A scheduled sweep has the `comparison` with the round before.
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
    headlines: tuple[str, ...] = ()
    label: str | None = None
    round_summary: pa.Table | None = None
    comparison: "Comparison | None" = None

    @property
    def ok(self) -> bool:
        return not self.failed and not self.contradictions and not self.left_out

    @property
    def round_name(self) -> str:
        return f'the round "{self.label}"' if self.label else "the unlabelled round"
