"""The steps of the ε-constraint method: the least budget, and the budget just below a cost."""

import math
from fractions import Fraction

import numpy as np

from hubsweep.solvers.multiperiod_cover.instance import BUDGET_TOLERANCE, Instance
from hubsweep.solvers.multiperiod_cover.schedule import cheapest_schedule, schedule_cost

SMALLEST_STEP = 10 * BUDGET_TOLERANCE
"""Costs that are closer than this, relatively, count as one."""


def least_budget(instance: Instance) -> float:
    """The cost of the cheapest design."""
    return float(f"{schedule_cost(instance, cheapest_schedule(instance)):.14g}")


def budget_below(instance: Instance, cost: float) -> float | None:
    """A budget that excludes `cost` and admits every cheaper design; None if there is none."""
    return BudgetSteps(instance).below(cost)


class BudgetSteps:
    """`budget_below` for many costs of one instance."""

    def __init__(self, instance: Instance) -> None:
        self.least = least_budget(instance)
        self.cost_unit = _cost_unit(instance)

    def below(self, cost: float) -> float | None:
        budget = cost * (1 - SMALLEST_STEP)
        if self.cost_unit > cost * SMALLEST_STEP:
            # Every design costs a multiple of the unit, so none lies between two neighbouring multiples.
            budget = float((round(cost / self.cost_unit) - 1) * self.cost_unit)
        return budget if budget < cost and self.least <= budget * (1 + BUDGET_TOLERANCE) else None


def _cost_unit(instance: Instance) -> Fraction:
    """The largest fraction that divides every cost, such as 1 or a cent; 0 if there is none."""
    numerator, denominator = 0, 1
    costs = np.array([instance.open_cost, instance.close_cost])[:, :, instance.sites.allowed]
    for cost in np.unique(costs).tolist():
        simple = Fraction(cost).limit_denominator(10**6)
        numerator, denominator = (
            math.gcd(numerator, simple.numerator),
            math.lcm(denominator, simple.denominator),
        )
        if denominator > 10**6 or not math.isclose(simple, cost, rel_tol=1e-15):
            return Fraction(0)
    return Fraction(numerator, denominator)
