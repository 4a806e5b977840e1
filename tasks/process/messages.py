"""What a child tells its worker, besides the `Update`s of its method and the events of its clock."""

from dataclasses import dataclass

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.verdict import Status

ACCEPTED = "accepted"
"""The child has the job, and is importing its method."""

STARTED = "started"
"""The clock runs."""


@dataclass(frozen=True)
class Ending:
    """A run ends with a `result`, or a `failure` and its `error`, or neither: killed at its deadline.

    `reusable` is False if the run changed its process in a way that a later run could notice.
    """

    seconds: float
    cpu_seconds: float | None = None
    peak_memory: int = 0
    result: Result | None = None
    failure: Status | None = None
    error: str | None = None
    reusable: bool = True
