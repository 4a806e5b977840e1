"""One period as `exact` sees it: bounds on a hub set's flow and cost, and the allocations found so far."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multiperiod_cover.exact.allocation.branch_and_bound import allocate
from hubsweep.solvers.multiperiod_cover.exact.allocation.node_bound import node_bounds
from hubsweep.solvers.multiperiod_cover.exact.clusters import ClusterTree, least_hub_costs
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
        clusters: ClusterTree,
        p: int,
        weight: Floats,
        base: float,
        hub_cost: Floats,
        least: float,
        params: SearchParams,
    ) -> None:
        self.params = params
        self.run, self.instance, self.clusters, self.p, self.weight = run, run.instance, clusters, p, weight
        self.total = float(weight.sum())
        self.noise = ROUNDING_NOISE * self.total
        self.known: dict[Hubs, Allocation] = {}
        self.families_bounded = self.allocations = 0
        self._base, self._cheapest, self._least = base, clusters.cheapest(hub_cost, p), least

    def least_costs(self, families: Ints) -> Floats:
        """No design that has a hub set of the family in this period costs less."""
        costs = self._base + least_hub_costs(families, self._cheapest)
        return np.where(costs <= self._least * (1 + BUDGET_TOLERANCE), self._least, costs)

    def bounds(self, families: Ints, cutoffs: Floats) -> Floats:
        """No hub set of the family covers more. A bound at or below `cutoffs` may be loose."""
        self.families_bounded += len(families)
        clusters = self.clusters
        return node_bounds(
            self.weight, clusters.leg, clusters.transfer, self.instance.radius, families, cutoffs
        )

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
    clusters = ClusterTree(instance.network.distance, instance.params.alpha, instance.sites.free)
    weights = (instance.flows + instance.flows.transpose(0, 2, 1)) / 2 * coverable_pairs(instance)
    base, hub_cost = hub_cost_bounds(instance)
    return [
        Period(run, clusters, p, np.ascontiguousarray(weights[t]), base[t], hub_cost[t], least, params)
        for t, p in enumerate(instance.hub_counts)
    ]
