"""From a method's claims and the checker's score to a status."""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from hubsweep.solvers.core.design import Design, Score
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.core.problem import Problem
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Progress

Status = Literal[
    "optimal", "feasible", "infeasible", "relaxed", "no_solution",
    "invalid", "out_of_memory", "crashed", "error",
]  # fmt: skip
STATUSES: tuple[Status, ...] = get_args(Status)
FAILED: tuple[Status, ...] = ("invalid", "out_of_memory", "crashed", "error")

OPTIMALITY_GAP = 1e-7
"""A bound this close to a checked objective, relatively, proves it."""

CLAIM_TOLERANCE = 1e-6
"""A claimed objective, or a bound on the wrong side, may be this far from the checker's figure."""


@dataclass(frozen=True)
class Verdict:
    """A checked answer. `solution` is the design as stored, with nodes by name."""

    status: Status
    design: Design | None = None
    solution: str | None = None
    score: Score | None = None
    bound: float | None = None
    gap: float | None = None
    message: str | None = None

    @property
    def objective(self) -> float | None:
        return self.score.objective if self.score else None

    @property
    def second_objective(self) -> float | None:
        return self.score.second_objective if self.score else None


def judge(problem: Problem, instance: Any, result: Result, progress: Progress | None = None) -> Verdict:
    """Check `result`. A design or bound in `progress` stands in where `result` has none or a worse one."""
    try:
        return _judge(problem, instance, result, progress or Progress())
    except InvalidDesign as error:
        return Verdict("invalid", message=str(error))


def _judge(problem: Problem, instance: Any, result: Result, progress: Progress) -> Verdict:
    sign = -1.0 if problem.maximise else 1.0
    bounds = [bound for bound in (result.bound, progress.bound) if bound is not None and math.isfinite(bound)]
    bound = max(bounds, key=lambda value: sign * value, default=None)
    checked = [_checked(problem, instance, result)] if result.design is not None else []
    if progress.best is not None and progress.best.design != result.design:
        checked.append(_checked(problem, instance, progress.best))
    if not checked:
        if result.infeasible:
            return Verdict("infeasible", message=result.message)
        relaxed = result.relaxed and bound is not None
        return Verdict("relaxed" if relaxed else "no_solution", bound=bound, message=result.message)
    if result.infeasible:
        raise InvalidDesign("the method calls the instance infeasible, yet gave a feasible design")

    design, solution, score = min(
        checked, key=lambda entry: (sign * entry[2].objective, entry[2].second_objective or 0.0)
    )
    verdict = Verdict("feasible", design, solution, score, message=result.message)
    if bound is None:
        return verdict
    if sign * bound > sign * score.objective:
        if not close(bound, score.objective, CLAIM_TOLERANCE):
            raise InvalidDesign(f"the bound {bound!r} lies beyond a checked design of {score.objective!r}")
        bound = score.objective
    met = close(bound, score.objective, OPTIMALITY_GAP)
    gap = (
        0.0 if met and score.objective == 0 else abs(score.objective - bound) / abs(score.objective or bound)
    )
    proved = met and _second_is_proved(score, result)
    return replace(verdict, status="optimal" if proved else "feasible", bound=float(bound), gap=gap)


def _checked(problem: Problem, instance: Any, result: Result) -> tuple[Design, str, Score]:
    """Check the design as it will be read back from the store."""
    assert result.design is not None
    solution = result.design.to_json(instance.network.names)
    design = problem.design.from_json(solution, instance.network.names)
    score = problem.score(instance, design)
    for what, claimed, true in (
        ("objective", result.objective, score.objective),
        ("second objective", result.second_objective, score.second_objective),
    ):
        if claimed is not None and (true is None or not close(claimed, true, CLAIM_TOLERANCE)):
            raise InvalidDesign(f"the method claims the {what} {claimed!r}; the checker finds {true!r}")
    return design, solution, score


def _second_is_proved(score: Score, result: Result) -> bool:
    if score.second_objective is None:
        return True
    if result.second_bound is None:
        return False
    if result.second_bound < score.second_objective:
        return close(result.second_bound, score.second_objective, OPTIMALITY_GAP)
    if not close(result.second_bound, score.second_objective, CLAIM_TOLERANCE):
        raise InvalidDesign(
            f"the second bound {result.second_bound!r} lies beyond a checked {score.second_objective!r}"
        )
    return True


def close(a: float, b: float, tolerance: float) -> bool:
    """Equal to a relative `tolerance`. The absolute floor only absorbs rounding around an objective of 0."""
    return math.isclose(a, b, rel_tol=tolerance, abs_tol=1e-9 if 0 in (a, b) else 0.0)
