"""The models P-S and P-M of Kalaycılar (2006), chapter 3, with its equation numbers.

    Y[k]           k is a hub (X_kk in P-S)
    Z[k, l]        the hubs k < l are linked; one variable for both directions, which the thesis omits to say
    M[i, j, k, l]  the trip from i to j takes the link from k to l
    X[i, k]        P-S: the non-hub i is allocated to k
    X[i, k, j]     P-M: the non-hub i starts its trip to j, and ends its trip from j, at k

P-M also gets (5). Its printed X_iij, "the hub i serves j itself", is the same event as X_jii and is
written so here: left apart, X_iij and X_jji would join two hubs without a link.

k and l run over the candidates, and the Y of an open hub is 1.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, permutations
from typing import Any

import pyomo.environ as pyo

from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_cover.design import IncompleteCoverDesign
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.mip.driver import require_room

Rows = Iterator[Any]

SCALED_RADIUS = 1000.0
"""Lengths are scaled to this radius, so that the solver's absolute tolerance does not depend on the unit."""


class Formulation:
    """P-S or P-M. With `hubs` given, those are the hubs and only links and routes remain to be chosen."""

    def __init__(self, instance: Instance, hubs: Sequence[int] | None = None) -> None:
        self.instance, self.hubs_given = instance, hubs is not None
        self.nodes = range(instance.n)
        self.sites = sorted(instance.sites.candidates.tolist() if hubs is None else hubs)
        # A trip and its return are alike, so only the published model itself needs both.
        self.trips = list((permutations if hubs is None else combinations)(self.nodes, 2))
        self.length = (instance.network.distance * (SCALED_RADIUS / instance.limit)).tolist()
        self.model = pyo.ConcreteModel()
        self.Y: dict[int, Any] = {}
        self.Z: dict[tuple[int, int], Any] = {}
        self.X: dict[tuple[int, ...], Any] = {}
        self.M: dict[tuple[int, int], dict[tuple[int, int], Any]] = {}

    def build(self, run: Run) -> bool:
        """Fill `model`. False if the time ran out first."""
        size = len(self.trips) * max(0, len(self.sites) - 2) ** 2
        require_room(run, variables=size, constraints=size, nonzeros=5 * size)
        model, single = self.model, self.instance.single
        model.binaries, model.rows = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList()
        self._add_design()
        for rows in (one_hub_2, open_hub_3, linked_hubs_4) if single else (linked_hubs_4,):
            self._add(rows(self))
        for i, j in self.trips:
            if run.expired:
                return False
            self._add_trip(i, j)
        return True

    def _add_design(self) -> None:
        new, params = self.model.binaries.add, self.instance.params
        self.Y = {k: new() for k in self.sites}
        self.Z = {link: new() for link in combinations(self.sites, 2)}
        for k, hub in self.Y.items():
            if self.hubs_given or self.instance.n == 1 or self.instance.sites.is_open[k]:
                hub.setlb(1)
        spokes = [(i, k) for i in self.nodes for k in self.sites if k != i]
        if self.instance.single:
            self.X = {spoke: new() for spoke in spokes}
        else:
            self.X = {(i, k, j): new() for i, k in spokes for j in self.nodes if j != i}
        self.model.cost = pyo.Objective(  # (1) and (13)
            expr=params.hub_cost * sum(self.Y.values()) + params.hub_link_cost * sum(self.Z.values())
        )

    def _add_trip(self, i: int, j: int) -> None:
        new = self.model.binaries.add
        self.M[i, j] = {(k, l): new() for k, l in permutations(self.sites, 2) if l != i and k != j}
        for rows in SINGLE_TRIP_ROWS if self.instance.single else MULTIPLE_TRIP_ROWS:
            self._add(rows(self, i, j))

    def _add(self, rows: Rows) -> None:
        for row in rows:
            if row is not True:  # where nodes cannot be hubs, some rows have no variable left
                self.model.rows.add(row)

    def link(self, k: int, l: int) -> Any:
        return self.Z[k, l] if k < l else self.Z[l, k]

    def spoke(self, i: int, k: int, j: int) -> Any:
        """Whether the non-hub i uses the hub k on its trips to and from j."""
        return self.X.get((i, k) if self.instance.single else (i, k, j), 0)

    def leaving(self, i: int, j: int, k: int) -> Any:
        arcs = self.M[i, j]
        return sum(arcs[k, l] for l in self.sites if (k, l) in arcs)

    def entering(self, i: int, j: int, l: int) -> Any:
        arcs = self.M[i, j]
        return sum(arcs[k, l] for k in self.sites if (k, l) in arcs)

    def design(self) -> IncompleteCoverDesign:
        hub_of = None
        if self.instance.single:
            chosen = {spoke[0]: spoke[1] for spoke, x in self.X.items() if x.value > 0.5}
            hub_of = tuple(chosen.get(i, i) for i in self.nodes)
        return IncompleteCoverDesign(
            hubs=tuple(k for k, y in self.Y.items() if y.value > 0.5),
            links=tuple(link for link, z in self.Z.items() if z.value > 0.5),
            hub_of=hub_of,
        )


def one_hub_2(f: Formulation) -> Rows:
    for i in f.nodes:
        yield f.Y.get(i, 0) + sum(f.X[i, k] for k in f.sites if k != i) == 1


def open_hub_3(f: Formulation) -> Rows:
    for (_, k), x in f.X.items():
        yield x <= f.Y[k]


def linked_hubs_4(f: Formulation) -> Rows:
    """Also (16)."""
    for (k, l), z in f.Z.items():
        yield 2 * z <= f.Y[k] + f.Y[l]


def open_link_5(f: Formulation, i: int, j: int) -> Rows:
    for (k, l), m in f.M[i, j].items():
        yield m <= f.link(k, l)


def direct_link_6(f: Formulation, i: int, j: int) -> Rows:
    if (i, j) in f.M[i, j]:
        yield f.link(i, j) <= f.M[i, j][i, j]


def departure_7(f: Formulation, i: int, j: int) -> Rows:
    yield f.Y.get(i, 0) == f.leaving(i, j, i) + f.spoke(j, i, i)


def balance_8(f: Formulation, i: int, j: int) -> Rows:
    """Also (19)."""
    for k in f.sites:
        if k not in (i, j):
            yield f.spoke(i, k, j) + f.entering(i, j, k) == f.spoke(j, k, i) + f.leaving(i, j, k)


def radius_9(f: Formulation, i: int, j: int) -> Rows:
    """Also (20)."""
    length, alpha = f.length, f.instance.params.alpha
    spokes = sum(length[i][k] * f.spoke(i, k, j) + length[j][k] * f.spoke(j, k, i) for k in f.sites)
    yield spokes + sum(alpha * length[k][l] * m for (k, l), m in f.M[i, j].items()) <= SCALED_RADIUS


def _spokes_of_trip(f: Formulation, i: int, j: int) -> list[tuple[int, int, Any]]:
    """The spokes at both ends, once for a trip and its return."""
    ends = ((i, j), (j, i)) if i < j else ()
    return [(end, k, f.X[end, k, other]) for end, other in ends for k in f.sites if k != end]


def open_first_hub_14(f: Formulation, i: int, j: int) -> Rows:
    for _, k, x in _spokes_of_trip(f, i, j):
        yield x <= f.Y[k]


def own_first_hub_15(f: Formulation, i: int, j: int) -> Rows:
    for end, _, x in _spokes_of_trip(f, i, j):
        if end in f.Y:
            yield x + f.Y[end] <= 1


def departure_17(f: Formulation, i: int, j: int) -> Rows:
    yield f.leaving(i, j, i) + sum(f.spoke(i, k, j) for k in f.sites) + f.spoke(j, i, i) == 1


def arrival_18(f: Formulation, i: int, j: int) -> Rows:
    yield f.entering(i, j, j) + sum(f.spoke(j, l, i) for l in f.sites) + f.spoke(i, j, j) == 1


TripRows = tuple[Callable[[Formulation, int, int], Rows], ...]
SINGLE_TRIP_ROWS: TripRows = (open_link_5, direct_link_6, departure_7, balance_8, radius_9)
MULTIPLE_TRIP_ROWS: TripRows = (
    open_link_5, open_first_hub_14, own_first_hub_15, departure_17, arrival_18, balance_8, radius_9,
)  # fmt: skip
