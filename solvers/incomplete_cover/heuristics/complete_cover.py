"""Hub covering on a complete hub network: the fewest hubs, the first phase of `heur3`.

The thesis takes the models of Kara and Tansel (single allocation) and Campbell (multiple). These have the
same optima, with each route's length settled before the solve instead of standing in a row.

    Y[k]     k is a hub
    X[i, k]  single allocation: i is allocated to k
    W[k, l]  multiple allocation: both k and l are hubs
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.mip.driver import require_room


class CompleteCover:
    """`between[k, l]` is the length of the way from hub k to hub l, infinite if either is closed."""

    def __init__(self, instance: Instance, between: Floats) -> None:
        self.instance, self.between, self.nodes = instance, between, range(instance.n)
        self.model = pyo.ConcreteModel()
        self.model.Y = pyo.Var(self.nodes, domain=pyo.Binary)
        for k, hub in self.model.Y.items():
            hub.bounds = (int(instance.sites.is_open[k]), int(instance.sites.allowed[k]))
        self.model.hubs = pyo.Objective(expr=sum(self.model.Y.values()))
        self.X: list[dict[int, Any]] = []

    def build(self, run: Run) -> bool:
        """Fill `model`. False if the time ran out first."""
        n = self.instance.n
        require_room(run, variables=n**2 / 2, constraints=n**2, nonzeros=n**4 / 100)
        self.model.rows = pyo.ConstraintList()
        self.model.rows.add(sum(self.model.Y.values()) >= 1)
        for row in self._single_rows() if self.instance.single else self._multiple_rows():
            if run.expired:
                return False
            self.model.rows.add(row)
        return True

    def _covering_routes(self, i: int, j: int) -> Bools:
        """For each first hub k and last hub l, whether that route from i to j is within the radius."""
        distance = self.instance.network.distance
        return distance[i, :, None] + self.between + distance[j] <= self.instance.limit

    def _single_rows(self) -> Iterator[Any]:
        Y = self.model.Y
        self.model.X = pyo.VarList(domain=pyo.Binary)
        for i, usable in enumerate(self._usable_hubs()):
            self.X.append({k: Y[k] if k == i else self.model.X.add() for k in sorted({i, *usable})})
            yield sum(self.X[i].values()) == 1
            yield from (x <= Y[k] for k, x in self.X[i].items() if k != i)
        for i, j in combinations(self.nodes, 2):
            covered = self._covering_routes(i, j).tolist()
            for k, x in self.X[i].items():
                if too_far := [other for l, other in self.X[j].items() if not covered[k][l]]:
                    yield x + sum(too_far) <= 1

    def _usable_hubs(self) -> Iterator[list[int]]:
        """For each node, the hubs from which it can reach every other node by some last hub."""
        distance = self.instance.network.distance
        onward = np.array([(self.between + distance[j]).min(axis=1) for j in self.nodes])
        for i in self.nodes:
            farthest = np.delete(onward, i, axis=0).max(axis=0, initial=0)
            yield np.flatnonzero(distance[i] + farthest <= self.instance.limit).tolist()

    def _multiple_rows(self) -> Iterator[Any]:
        Y = self.model.Y
        self.model.W = W = pyo.Var(
            list(combinations(self.instance.sites.candidates.tolist(), 2)), bounds=(0, 1)
        )
        for (k, l), both in W.items():
            yield from (both <= Y[k], both <= Y[l])
        for i, j in combinations(self.nodes, 2):
            covered = self._covering_routes(i, j)
            alone = covered.diagonal()  # a hub that serves the pair by itself needs no partner
            partners = np.triu(covered | covered.T, 1) & ~alone & ~alone[:, None]
            singles = sum(Y[k] for k in np.flatnonzero(alone).tolist())
            yield singles + sum(W[k, l] for k, l in np.argwhere(partners).tolist()) >= 1
            # Implied for whole Y, but they tighten the relaxation: some first and some last hub is open.
            for ends in (covered.any(axis=1), covered.any(axis=0)):
                yield sum(Y[k] for k in np.flatnonzero(ends).tolist()) >= 1

    def hubs(self) -> list[int]:
        return [k for k in self.nodes if self.model.Y[k].value > 0.5]

    def hub_of(self, node: int) -> int:
        """The hub of `node`; with multiple allocation, its nearest."""
        if self.instance.single:
            return max(self.X[node], key=lambda k: self.X[node][k].value)
        return min(self.hubs(), key=lambda k: self.instance.network.distance[node, k])
