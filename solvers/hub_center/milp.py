"""`milp` and `lp`: the radius formulation for single allocation, and the path formulation for multiple.

    z                 the longest trip
    hub[k]            k is a hub
    x[i, k]           single: i is allocated to k; x[k, k] is hub[k]
    inward[k]         single: the longest leg from a node of k to k; outward[k] is the longest leg back
    y[k, l]           multiple: the share of one trip that goes over k, then l

The radius formulation is that of Ernst et al. (2009). Their form needs symmetry, the triangle inequality
and self trips; the rows here need none of them, and are theirs where all three hold.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import SolverOptions
from hubsweep.solvers.hub_center.design import HubCenterDesign
from hubsweep.solvers.hub_center.instance import Instance
from hubsweep.solvers.mip.driver import require_room, solve_lp, solve_milp
from hubsweep.solvers.search.shortest_paths import metric_closure

Rows = Iterator[Any]

NOT_BUILT = Result(message="the time ran out while the model was built")

SCALED_DISTANCE = 1000.0
"""The median distance in the rows, so that the solver's absolute tolerance does not depend on the unit."""


def solve(instance: Instance, options: SolverOptions, run: Run) -> Result:
    formulation = Formulation(instance)
    if not formulation.build(run):
        return NOT_BUILT
    return solve_milp(formulation.model, run, formulation.design, solver=options.solver)


def relax(instance: Instance, options: SolverOptions, run: Run) -> Result:
    formulation = Formulation(instance)
    return solve_lp(formulation.model, run, solver=options.solver) if formulation.build(run) else NOT_BUILT


class Formulation:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.nodes = instance, range(instance.n)
        self.sites: list[int] = instance.sites.candidates.tolist()
        distance = instance.network.distance
        unit = float(np.median(distance[distance > 0])) / SCALED_DISTANCE if distance.any() else 1.0
        self.distance = distance / unit
        self.symmetric = np.array_equal(distance, distance.T)
        self.model = model = pyo.ConcreteModel()
        model.z = pyo.Var(domain=pyo.NonNegativeReals)
        model.hub = pyo.Var(self.sites, domain=pyo.Binary)
        for k in instance.sites.open.tolist():
            model.hub[k].setlb(1)
        model.count = pyo.Constraint(expr=sum(model.hub.values()) == instance.p)
        model.radius = pyo.Objective(expr=unit * model.z)
        self.x: dict[tuple[int, int], Any] = {}

    def build(self, run: Run) -> bool:
        """Add the variables and rows of the allocation. False if the time ran out first."""
        n, m = self.instance.n, len(self.sites)
        if self.instance.single:
            size = n * m * (2 if self.instance.params.self_trips else n / 2)
            require_room(run, variables=n * m, constraints=size, nonzeros=3 * size)
        else:
            size = n * n * m / 2
            require_room(run, variables=size, constraints=size, nonzeros=4 * size)
        self.model.rows = pyo.ConstraintList()
        for row in self._radius_rows() if self.instance.single else self._path_rows():
            if run.expired:
                return False
            self.model.rows.add(row)
        return True

    def design(self) -> HubCenterDesign:
        hubs = tuple(k for k in self.sites if self.model.hub[k].value > 0.5)
        if not self.instance.single:
            return HubCenterDesign(hubs=hubs)
        hub_of = tuple(next(k for k in hubs if self.x[i, k].value > 0.5) for i in self.nodes)
        return HubCenterDesign(hubs=hubs, hub_of=hub_of)

    def _radius_rows(self) -> Rows:
        model = self.model
        model.spokes = pyo.VarList(domain=pyo.Binary)
        self.x = {
            (i, k): model.hub[k] if i == k else model.spokes.add() for i in self.nodes for k in self.sites
        }
        model.radii = pyo.VarList(domain=pyo.NonNegativeReals)
        inward = {k: model.radii.add() for k in self.sites}
        outward = inward if self.symmetric else {k: model.radii.add() for k in self.sites}
        yield from self._allocation(inward, outward)
        yield from self._trips_over_one_hub(inward, outward)
        yield from self._trips_over_two_hubs(inward, outward)

    def _allocation(self, inward: dict[int, Any], outward: dict[int, Any]) -> Rows:
        """Each node has one hub, whose radii hold it."""
        x, d = self.x, self.distance.tolist()
        for i in self.nodes:
            yield sum(x[i, k] for k in self.sites) == 1
            for k in self.sites:
                if k != i:
                    yield x[i, k] <= x[k, k]
                    yield inward[k] >= d[i][k] * x[i, k]
                    if not self.symmetric:
                        yield outward[k] >= d[k][i] * x[i, k]

    def _trips_over_one_hub(self, inward: dict[int, Any], outward: dict[int, Any]) -> Rows:
        """Without self trips both radii may belong to one node, so each pair of nodes needs a row."""
        x, d, z = self.x, self.distance.tolist(), self.model.z
        for k in self.sites:
            if self.instance.params.self_trips:
                yield z >= inward[k] + outward[k]
            else:
                yield from (z >= d[i][k] * x[i, k] + d[k][j] * x[j, k] for i, j in self._trips())

    def _trips_over_two_hubs(self, inward: dict[int, Any], outward: dict[int, Any]) -> Rows:
        """z ≥ inward[k] + alpha·d[k, l] + outward[l], if k and l are hubs.

        If l is none, the trip from the farthest node of k to l is still at least inward[k] plus `floor`, the
        discounted shortest path. That trip may not count if l is itself a node of k. Likewise for k.
        """
        x, alpha = self.x, self.instance.params.alpha
        floors = min(alpha, 1.0) * metric_closure(self.distance)
        for k, l in permutations(self.sites, 2):
            if k < l or not self.symmetric:
                floor = float(floors[k, l])
                apart = 1 if self.instance.params.self_trips else 1 - x[k, l] - x[l, k]
                rest = (alpha * float(self.distance[k, l]) - floor) * (x[k, k] + x[l, l] - 1)
                yield self.model.z >= inward[k] + floor * apart + rest + outward[l]

    def _path_rows(self) -> Rows:
        """Each trip is shared among routes over hubs. Their mean length is least on the shortest one."""
        model = self.model
        model.shares = pyo.VarList(domain=pyo.NonNegativeReals)
        for i, j in self._trips():
            routes = self._useful_routes(i, j)
            y = {route: model.shares.add() for route in routes}
            over: dict[int, list[Any]] = {k: [] for k in self.sites}
            for route, share in y.items():
                for k in set(route):
                    over[k].append(share)
            yield sum(y.values()) == 1
            yield from (sum(shares) <= model.hub[k] for k, shares in over.items())
            yield model.z >= sum(length * y[route] for route, length in routes.items())

    def _useful_routes(self, i: int, j: int) -> dict[tuple[int, int], float]:
        """The routes over one site, and those over two that are the shortest over these two."""
        d, sites = self.distance, self.sites
        length = d[i, sites, None] + self.instance.params.alpha * d[np.ix_(sites, sites)] + d[sites, j]
        alone = length.diagonal()
        useful = (length <= length.T) & (length < np.minimum.outer(alone, alone))
        np.fill_diagonal(useful, True)
        return {(sites[k], sites[l]): float(length[k, l]) for k, l in np.argwhere(useful).tolist()}

    def _trips(self) -> Iterator[tuple[int, int]]:
        """The trips that count. With symmetric distances a trip stands for its return too."""
        for i in self.nodes:
            for j in range(i if self.symmetric else 0, self.instance.n):
                if i != j or self.instance.params.self_trips:
                    yield i, j
