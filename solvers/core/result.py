"""What a method returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from hubsweep.solvers.core.design import Design


@dataclass(frozen=True)
class Result:
    """A method's claims. The status is derived from them and from the checker, never stated.

    - `objective`, `second_objective`: what the method believes `design` scores. None claims nothing.
    - `bound`: proved; no design is better. Where it meets the checked objective the run is `optimal`.
    - `second_bound`: proved; no design with the optimal objective has a smaller second objective.
      A problem with two objectives needs it too for `optimal`.
    - `infeasible`: proved; no design exists. Give the reason in `message` where it is plain.
    - `relaxed`: `bound` is the optimum of a relaxation, and there is no design.
    - `points`: for `epsilon = "front"`, one result a point, dearest first. The first answers "no budget",
      and each later one the budget just below its predecessor's cost: its bounds must hold for that budget.
    """

    design: Design | None = None
    objective: float | None = None
    bound: float | None = None
    second_objective: float | None = None
    second_bound: float | None = None
    infeasible: bool = False
    relaxed: bool = False
    nodes: int | None = None
    iterations: int | None = None
    message: str | None = None
    details: Mapping[str, float | str | bool] = field(default_factory=dict)
    points: tuple["Result", ...] = ()
