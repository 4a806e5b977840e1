"""What a worker and its child tell each other, besides a method's `Update`s and the events of its clock."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from hubsweep.grids.planning.job import MethodConfig
from hubsweep.solvers.core.evaluation.verdict import Status
from hubsweep.solvers.core.result import Result


class Order(NamedTuple):
    """A run for a child to do. `config` and the pickled `network` are None if they are the last run's.

    `check` asks for the full check of what the runs so far have left in the process.
    """

    problem: str
    params: Any
    seed: int
    config: MethodConfig | None
    network: bytes | None
    check: bool


@dataclass(frozen=True)
class Ending:
    """A run ends with a `result`, or a `failure` and its `error`, or neither: killed at its deadline.

    `clean` says whether the process is as it was before its first run: False if a later run could notice a
    change, and None if only the quick check was made. `memory` is what the process still holds.
    """

    seconds: float
    cpu_seconds: float | None = None
    peak_memory: int = 0
    result: Result | None = None
    failure: Status | None = None
    error: str | None = None
    clean: bool | None = None
    memory: int = 0
