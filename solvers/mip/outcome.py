"""How a solve of a linear model ended, whichever solver ran it."""

from dataclasses import dataclass
from typing import Literal

from hubsweep.solvers.core.arrays import Floats


@dataclass(frozen=True)
class Outcome:
    """`stopped` means a limit. `objective` is None without a solution, and `bound` without a proved bound.

    `values` holds the solution of a model given as matrices. A Pyomo model gets it in its variables.
    """

    status: Literal["optimal", "infeasible", "stopped"]
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    iterations: int | None = None
    values: Floats | None = None
