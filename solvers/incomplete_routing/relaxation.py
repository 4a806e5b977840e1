"""The lower bound: a Lagrangian relaxation of the path formulation, raised by a primal-dual method.

Each pair may route as it likes, but pays a toll for each resource that it uses. Each resource is built if its
tolls exceed its cost. In a real design the pairs use only what is built, so they pay no more than the built
resources earn: whatever the tolls, the cheapest routes plus the resources' losses bound its cost from below.
The rules of `resources` enter at prices of their own in the same way.

Tolls and levels take turns as in Chambolle and Pock's method, and tend to the linear relaxation's optimum.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing.first_tolls import first_ledger
from hubsweep.solvers.incomplete_routing.layout import Costs, Layout
from hubsweep.solvers.incomplete_routing.ledger import Ledger, narrowed
from hubsweep.solvers.incomplete_routing.pricing import new_router
from hubsweep.solvers.incomplete_routing.resources import (
    CLOSED,
    FREE,
    Fixings,
    Rules,
    building_costs,
    built_in,
    rules_of,
)
from hubsweep.solvers.incomplete_routing.shares import new_row
from hubsweep.solvers.incomplete_routing.tolls import Market, update_pairs
from hubsweep.solvers.search.jit import kernel

# Step sizes affect only the speed. Each is a share of the cost of a good design: of the pair's part in it,
# of a node's part for the pair's own resources, and of the part that a rule's `scale` gives.
PAIR_STEP = 0.15
OWN_STEP = 0.005
RULE_STEP = 0.03
PAIRS_AT_ONCE = 2000


class State(NamedTuple):
    """Where the method stands. A branch starts from its parent's state, and leaves it unchanged."""

    ledger: Ledger
    level: Floats
    rule_price: Floats

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.ledger) + self.level.nbytes


class Relaxation:
    """`load` a state, then `iterate`. `reduced_cost` belongs to the bound that was returned last."""

    def __init__(self, costs: Costs, start: Layout, run: Run) -> None:
        n = len(costs.distance)
        self.costs, self.run, self.rules = costs, run, rules_of(costs)
        self.building_cost, self.row = building_costs(costs), new_row(2 * n * n)
        self.floor = costs.alpha * costs.distance
        for k in range(n):
            np.minimum(self.floor, self.floor[:, k, None] + self.floor[k], out=self.floor)
        self.state = State(
            first_ledger(costs, start.cost / n, run), built_in(start), np.zeros(len(self.rules.least))
        )
        self.reduced_cost = np.zeros(2 * n * n)
        self.iterations = 0
        weight = costs.weight[np.triu_indices(n, 1)]
        step = (
            PAIR_STEP * start.cost * (weight / (weight.sum() or 1.0) + 0.05 / len(weight))
        )  # a pair without flow needs a path too
        self.steps = (step, step + OWN_STEP * start.cost / n)
        self.rule_steps = RULE_STEP * start.cost * self.rules.scale

    def load(self, state: State, fixed: Fixings) -> None:
        level = np.where(fixed == FREE, state.level, fixed)
        self.state = State(narrowed(state.ledger, fixed), level, state.rule_price.copy())
        self.market = Market(level, level.copy(), np.zeros(len(level)), np.zeros(len(level)), *self.steps)
        self.router = new_router(self.floor, fixed)

    def iterate(self) -> float:
        """One step, and a bound on the designs that agree with the fixings: −∞ if time ran out first."""
        ledger, bound = self.state.ledger, 0.0
        self.iterations += 1
        for first in range(0, len(ledger.ends), PAIRS_AT_ONCE):
            if self.run.expired:
                return -np.inf
            end = min(first + PAIRS_AT_ONCE, len(ledger.ends))
            bound += update_pairs(self.costs, ledger, self.market, self.router, self.row, first, end)
        fixed = self.router.fixed
        bound += _update_rules(self.rules, self.state.rule_price, self.market, fixed, self.rule_steps)
        return bound + _update_levels(self.building_cost, self.market, fixed, self.reduced_cost)


@kernel
def _update_rules(rules: Rules, price: Floats, market: Market, fixed: Fixings, steps: Floats) -> float:
    """Move each rule's price with its shortfall, and pay it to the members. Returns the rules' part."""
    bound = 0.0
    for rule in range(len(price)):
        shortfall, step, moving = rules.least[rule], steps[rule], 0
        for place in range(rules.start[rule], rules.start[rule + 1]):
            member = rules.member[place]
            shortfall -= rules.factor[place] * market.outlook[member]
            moving += fixed[member] == FREE and market.outlook[member] != 0.0
        price[rule] += step * shortfall / max(moving, 1)
        if not rules.exact[rule]:
            price[rule] = max(price[rule], 0.0)
        bound += price[rule] * rules.least[rule]
        for place in range(rules.start[rule], rules.start[rule + 1]):
            market.income[rules.member[place]] += price[rule] * rules.factor[place]
            market.stiffness[rules.member[place]] += step
    return bound


@kernel
def _update_levels(building_cost: Floats, market: Market, fixed: Fixings, reduced_cost: Floats) -> float:
    """Move each level with the resource's profit. Returns the resources' part of the bound."""
    bound = 0.0
    for resource in range(len(fixed)):
        reduced_cost[resource] = loss = building_cost[resource] - market.income[resource]
        if fixed[resource] == FREE:
            bound += min(loss, 0.0)
            before = market.level[resource]
            market.level[resource] = min(1.0, max(0.0, before - loss / market.stiffness[resource]))
            market.outlook[resource] = max(0.0, 2 * market.level[resource] - before)
        elif fixed[resource] != CLOSED:
            bound += loss
        market.income[resource] = market.stiffness[resource] = 0.0
    return bound
