"""One period as `exact` sees it: bounds on a hub set's flow and cost, and the allocations found so far."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multiperiod_cover.allocation import allocate
from hubsweep.solvers.multiperiod_cover.clusters import Clusters, least_tolls
from hubsweep.solvers.multiperiod_cover.cost_bounds import hub_tolls
from hubsweep.solvers.multiperiod_cover.instance import BUDGET_TOLERANCE, Instance
from hubsweep.solvers.multiperiod_cover.stars import star_bounds

Hubs = tuple[int, ...]

NOISE = 1e-12
"""Rounding may move a sum of flows by this part of the period's flow."""

SLOWEST_STEP = 5e-9
"""Seconds for one pair and two hubs in a sweep, at worst: it caps the sweeps of a call near the deadline."""


class Allocation(NamedTuple):
    """`hub_of` covers `flow`. No allocation to the same hubs covers more than `upper`."""

    flow: float
    upper: float
    hub_of: Ints


class Period:
    def __init__(
        self, run: Run, clusters: Clusters, p: int, weight: Floats, base: float, toll: Floats, least: float
    ) -> None:
        self.run, self.instance, self.clusters, self.p, self.weight = run, run.instance, clusters, p, weight
        self.total = float(weight.sum())
        self.noise = NOISE * self.total
        self.known: dict[Hubs, Allocation] = {}
        self.families_bounded = self.allocations = 0
        self._base, self._cheapest, self._least = base, clusters.cheapest(toll, p), least

    def least_costs(self, families: Ints) -> Floats:
        """No design that has a hub set of the family in this period costs less."""
        costs = self._base + least_tolls(families, self._cheapest)
        return np.where(costs <= self._least * (1 + BUDGET_TOLERANCE), self._least, costs)

    def bounds(self, families: Ints, needed: Floats) -> Floats:
        """No hub set of the family covers more. A bound at or below `needed` may be loose."""
        self.families_bounded += len(families)
        clusters = self.clusters
        return star_bounds(self.weight, clusters.leg, clusters.hop, self.instance.radius, families, needed)

    def examine(self, hubs: Hubs, cutoff: float, sweeps: int) -> float:
        """Bound the flow of `hubs`, but not below `cutoff`. An allocation above it goes to `known`."""
        instance, known = self.instance, self.known.get(hubs)
        if known is not None:
            cutoff = max(cutoff, known.flow)
            if known.upper <= cutoff or sweeps == 0:
                return max(cutoff, known.upper)
        self.allocations += 1
        nodes, choice = np.array(hubs), np.empty(instance.n, dtype=np.int64)
        affordable = 1 + int((self.run.remaining + 0.2) / (SLOWEST_STEP * (instance.n * self.p) ** 2))
        upper, flow = allocate(
            self.weight, instance.network.distance, instance.params.alpha, instance.radius,
            nodes, cutoff, self.noise, min(sweeps, affordable), choice,
        )  # fmt: skip
        if flow > cutoff:
            self.known[hubs] = Allocation(flow, upper, nodes[choice])
        elif known is not None:
            self.known[hubs] = known._replace(upper=min(upper, known.upper))
        return upper

    def quick_flow(self, hubs: Hubs) -> float:
        """The flow of a good allocation, which goes to `known`."""
        self.examine(hubs, -np.inf, 0)
        return self.known[hubs].flow


def make_periods(instance: Instance, run: Run, least: float) -> list[Period]:
    clusters = Clusters(instance.network.distance, instance.params.alpha)
    weights = (instance.flows + instance.flows.transpose(0, 2, 1)) / 2 * _can_be_covered(instance)
    base, toll = hub_tolls(instance)
    return [
        Period(run, clusters, p, np.ascontiguousarray(weights[t]), base[t], toll[t], least)
        for t, p in enumerate(instance.hub_counts)
    ]


def _can_be_covered(instance: Instance) -> Floats:
    """1 for the pairs that are within the radius over some two hubs. No design covers the others."""
    distance = instance.network.distance
    between = instance.params.alpha * distance
    to_last_hub = np.array([(row[:, None] + between).min(axis=0) for row in distance])
    shortest = np.array([(row[:, None] + distance).min(axis=0) for row in to_last_hub])
    return np.where(np.minimum(shortest, shortest.T) <= instance.radius, 1.0, 0.0)
