"""The steps of the ε-constraint method: the least budget, and the budget just below a cost."""

import math
from fractions import Fraction

import numpy as np

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.multiperiod_cover.instance import BUDGET_TOLERANCE, Instance
from hubsweep.solvers.multiperiod_cover.schedule import cheapest_schedule, schedule_cost

SMALLEST_STEP = 10 * BUDGET_TOLERANCE
"""Costs that are closer than this, relatively, count as one."""


def least_budget(instance: Instance) -> float:
    """The cost of the cheapest design."""
    return float(f"{schedule_cost(instance, cheapest_schedule(instance)):.14g}")


def budget_below(instance: Instance, cost: float) -> float | None:
    """A budget that excludes `cost` and admits every cheaper design; None if there is none."""
    return Steps(instance).below(cost)


def refusal(instance: Instance) -> Result | None:
    """The answer to a budget that buys no design; None for any other budget."""
    if instance.budget == math.inf or (least := least_budget(instance)) <= instance.budget:
        return None
    return Result(
        infeasible=True,
        message=f"epsilon = {instance.params.epsilon:.14g} buys no design: the least budget is {least:.14g}.",
    )


class Steps:
    """`budget_below` for many costs of one instance."""

    def __init__(self, instance: Instance) -> None:
        self.least = least_budget(instance)
        self.grain = _grain(instance)

    def below(self, cost: float) -> float | None:
        budget = cost * (1 - SMALLEST_STEP)
        if self.grain > cost * SMALLEST_STEP:
            # Every design costs a multiple of the grain, so none lies between two neighbouring multiples.
            budget = float((round(cost / self.grain) - 1) * self.grain)
        return budget if budget < cost and self.least <= budget * (1 + BUDGET_TOLERANCE) else None


def _grain(instance: Instance) -> Fraction:
    """The largest fraction that divides every cost, such as 1 or a cent; 0 if there is none."""
    numerator, denominator = 0, 1
    for cost in np.unique([instance.open_cost, instance.close_cost]).tolist():
        simple = Fraction(cost).limit_denominator(10**6)
        numerator, denominator = (
            math.gcd(numerator, simple.numerator),
            math.lcm(denominator, simple.denominator),
        )
        if denominator > 10**6 or not math.isclose(simple, cost, rel_tol=1e-15):
            return Fraction(0)
    return Fraction(numerator, denominator)
