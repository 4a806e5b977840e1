"""The ε-constraint method: a budget on the second objective, lowered step by step along the Pareto front."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

BUDGET = "epsilon"
"""The parameter that bounds the second objective, in every problem that has one."""

WHOLE_FRONT = "front"
"""The budget that stands for all steps."""


@dataclass(frozen=True)
class FrontRules:
    """What the ε-constraint method needs from a problem.

    `least_budget(instance)` is the cost of the cheapest design. `budget_below(instance, cost)` is a budget
    that excludes `cost` and admits every cheaper design, or None if there is no cheaper design.
    """

    least_budget: Callable[[Any], float]
    budget_below: Callable[[Any, float], float | None]


def asks_for_front(params: Mapping[str, Any]) -> bool:
    return params.get(BUDGET) == WHOLE_FRONT


def budget_of(params: Mapping[str, Any]) -> float | None:
    """The budget that `params` set. A front starts without one."""
    return None if asks_for_front(params) else params.get(BUDGET)
