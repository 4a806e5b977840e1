"""The non-dominated plans that `exact` has found, the cutoff for a new one, and the result."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.front import WHOLE_FRONT
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multiperiod_cover.budget import BudgetSteps
from hubsweep.solvers.multiperiod_cover.design import MultiperiodDesign
from hubsweep.solvers.multiperiod_cover.exact.period import Hubs, Period
from hubsweep.solvers.multiperiod_cover.exact.step_function import StepFunction, non_dominated
from hubsweep.solvers.multiperiod_cover.instance import BUDGET_TOLERANCE, Instance
from hubsweep.solvers.search.tolerances import ROUNDING_NOISE


class ScoredPlan(NamedTuple):
    cost: float
    flow: float
    hub_of: tuple[Ints, ...]

    def design(self) -> MultiperiodDesign:
        return MultiperiodDesign(hub_of=tuple(tuple(row.tolist()) for row in self.hub_of))


class ParetoArchive:
    """`plans` are non-dominated and within the budget, cheapest first. Flows within `tie` count as equal."""

    def __init__(self, instance: Instance, run: Run, periods: Sequence[Period]) -> None:
        self.instance, self.run, self.periods = instance, run, periods
        self.whole_front = instance.params.epsilon == WHOLE_FRONT
        self.tie = 10 * ROUNDING_NOISE * sum(period.total for period in periods)
        self.plans: list[ScoredPlan] = []

    def add(self, found: Sequence[tuple[float, Sequence[Hubs]]]) -> None:
        """Keep plans, each a cost and the hubs of each period, with their best known allocations."""
        before = self.best(self.instance.budget) if self.plans else None
        plans = list(self.plans)
        for cost, hubs in found:
            known = [period.known[sets] for period, sets in zip(self.periods, hubs, strict=True)]
            if cost <= self.instance.budget:
                plans.append(
                    ScoredPlan(cost, sum(one.flow for one in known), tuple(one.hub_of for one in known))
                )
        costs, flows = np.array([plan[:2] for plan in plans]).T
        self.plans = [plans[place] for place in non_dominated(costs, flows)]
        if (best := self.best(self.instance.budget)) is not before:
            self.run.report(best.design())

    def best(self, budget: float) -> ScoredPlan:
        """The most flow within `budget`, then the least cost."""
        within = [plan for plan in self.plans if plan.cost <= budget]
        return next(plan for plan in within if plan.flow >= within[-1].flow - self.tie)

    def cutoff(self) -> StepFunction:
        """At each cost, the flow that a plan must exceed to change the answer."""
        just_below = 1 - BUDGET_TOLERANCE
        if self.whole_front:
            costs, flows = np.array([plan[:2] for plan in self.plans]).T
            return StepFunction.through(costs * just_below, flows + self.tie)
        most, cost = self.plans[-1].flow, self.best(math.inf).cost
        return StepFunction.through([0, cost * just_below], [most - self.tie, most + self.tie])

    def answer(self, upper_bound: StepFunction) -> tuple[Result, ...]:
        """One result for the budget, or one for each point of the front. No design is above `upper_bound`."""
        if not self.whole_front:
            return (self._result(self.instance.budget, upper_bound),)
        steps, points = BudgetSteps(self.instance), []
        budget: float | None = math.inf
        while budget is not None:
            budget *= 1 + BUDGET_TOLERANCE
            points.append(self._result(budget, upper_bound))
            budget = steps.below(self.best(budget).cost)
        return tuple(points)

    def _result(self, budget: float, upper_bound: StepFunction) -> Result:
        plan, bound = self.best(budget), float(upper_bound.at(budget))
        proved = bound <= plan.flow + 3 * self.tie
        # A design with as much flow costs at least as much as the first step of the bound that allows it.
        allows = upper_bound.costs[upper_bound.flows > plan.flow - self.tie / 2]
        return Result(
            design=plan.design(),
            objective=plan.flow,
            second_objective=plan.cost,
            bound=plan.flow if proved else bound,
            second_bound=float(allows.min(initial=plan.cost)) if proved else None,
        )
