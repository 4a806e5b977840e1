"""One period as `exact` sees it: bounds on a hub set's flow and cost, and the allocations found so far."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multiperiod_cover.exact.allocation.branch_and_bound import allocate
from hubsweep.solvers.multiperiod_cover.exact.allocation.node_bound import node_bounds
from hubsweep.solvers.multiperiod_cover.exact.cost_bounds import hub_cost_bounds
from hubsweep.solvers.multiperiod_cover.exact.search_params import SearchParams
from hubsweep.solvers.multiperiod_cover.instance import BUDGET_TOLERANCE, Instance
from hubsweep.solvers.multiperiod_cover.presolve import coverable_pairs
from hubsweep.solvers.search.tolerances import ROUNDING_NOISE

Hubs = tuple[int, ...]

SLOWEST_STEP = 5e-9
"""Seconds for one pair and two hubs in a sweep, at worst: it caps the sweeps of a call near the deadline."""


class Allocation(NamedTuple):
    """`hub_of` covers `flow`. No allocation to the same hubs covers more than `upper`."""

    flow: float
    upper: float
    hub_of: Ints


class Period:
    def __init__(
        self,
        run: Run,
        p: int,
        weight: Floats,
        base: float,
        hub_cost: Floats,
        least: float,
        params: SearchParams,
    ) -> None:
        self.params = params
        self.run, self.instance, self.p, self.weight = run, run.instance, p, weight
        self.total = float(weight.sum())
        self.noise = ROUNDING_NOISE * self.total
        self.known: dict[Hubs, Allocation] = {}
        self.families_bounded = self.allocations = 0
        self.base, self.hub_cost, self.least = float(base), hub_cost, least

    def least_costs(self, sets: Ints) -> Floats:
        """No design that has the hub set in this period costs less."""
        return self.at_least(self.base + self.hub_cost[sets].sum(axis=1))

    def at_least(self, costs: Floats) -> Floats:
        """Raise bounds on a cost to that of the cheapest design, and remove their rounding errors there."""
        return np.where(costs <= self.least * (1 + BUDGET_TOLERANCE), self.least, costs)

    def bounds(self, sets: Ints, cutoffs: Floats) -> Floats:
        """No allocation to the hub set covers more. A bound at or below `cutoffs` may be loose."""
        self.families_bounded += len(sets)
        distance, alpha = self.instance.network.distance, self.instance.params.alpha
        return node_bounds(self.weight, distance, alpha * distance, self.instance.radius, sets, cutoffs)

    def bound_flow(self, hubs: Hubs, cutoff: float, sweeps: int) -> float:
        """Bound the flow of `hubs`, but not below `cutoff`. An allocation above it goes to `known`."""
        instance, known = self.instance, self.known.get(hubs)
        if known is not None:
            cutoff = max(cutoff, known.flow)
            if known.upper <= cutoff or sweeps == 0:
                return max(cutoff, known.upper)
        self.allocations += 1
        nodes, choice = np.array(hubs), np.empty(instance.n, dtype=np.int64)
        affordable = 1 + int((self.run.remaining + 0.2) / (SLOWEST_STEP * (instance.n * self.p) ** 2))
        upper, flow, _ = allocate(
            self.weight, instance.network.distance, instance.params.alpha, instance.radius,
            nodes, cutoff, self.noise, min(sweeps, affordable), choice,
            self.params.sweeps_per_node, self.params.local_search,
        )  # fmt: skip
        if flow > cutoff:
            self.known[hubs] = Allocation(flow, upper, nodes[choice])
        elif known is not None:
            self.known[hubs] = known._replace(upper=min(upper, known.upper))
        return upper

    def heuristic_flow(self, hubs: Hubs) -> float:
        """The flow of a good allocation, which goes to `known`."""
        self.bound_flow(hubs, -np.inf, 0)
        return self.known[hubs].flow


def make_periods(instance: Instance, run: Run, least: float, params: SearchParams) -> list[Period]:
    weights = (instance.flows + instance.flows.transpose(0, 2, 1)) / 2 * coverable_pairs(instance)
    base, hub_cost = hub_cost_bounds(instance)
    return [
        Period(run, p, np.ascontiguousarray(weights[t]), base[t], hub_cost[t].copy(), least, params)
        for t, p in enumerate(instance.hub_counts)
    ]
