"""The formulation (1)–(27) of Setak, Karimi and Rastani (2013), and its valid inequalities (28)–(38).

For the flow from i to j: `a[i, j, k, m]` takes the hub link from k to m, `e[i, j, k]` leaves i by a spoke
to k and `f[i, j, k]` reaches j by a spoke from k. `y` marks hubs, `z` hub links, `g` spokes and `b` direct
links. One variable serves both directions of a link, which is (16)–(18).

The paper leaves g and b continuous. They are binary here: half a spoke or half a direct link can be
cheaper than any network that can be built. No constraint or cut relies on the triangle inequality.
"""

from collections.abc import Callable, Iterable
from itertools import combinations, permutations
from typing import Any

import pyomo.environ as pyo

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing.design import Pairs, RoutingDesign
from hubsweep.solvers.incomplete_routing.instance import Instance
from hubsweep.solvers.incomplete_routing.options import Cuts, ModelOptions
from hubsweep.solvers.mip import driver


def solve(instance: Instance, options: ModelOptions, run: Run) -> Result:
    formulation = _build(instance, options.cuts, run)
    if formulation is None:
        return Result(message=OUT_OF_TIME)
    return driver.solve_milp(formulation.model, run, formulation.decode, solver=options.solver)


def relax(instance: Instance, options: ModelOptions, run: Run) -> Result:
    formulation = _build(instance, options.cuts, run)
    if formulation is None:
        return Result(message=OUT_OF_TIME)
    return driver.solve_lp(formulation.model, run, solver=options.solver)


OUT_OF_TIME = "the time limit passed while the model was being built"

Family = tuple[Callable[..., Any], Iterable[tuple[int, ...]]]
"""A constraint and the indices that it holds for."""


def _build(instance: Instance, cuts: Cuts, run: Run) -> "Formulation | None":
    n = instance.network.n
    arcs = n * (n - 1) ** 2 * (n - 2)
    driver.require_room(run, variables=arcs, constraints=arcs / 2, nonzeros=5 * arcs)
    formulation = Formulation(instance, preprocess=cuts in ("preprocess", "all"))
    for rule, indices in formulation.constraints() + formulation.cuts(cuts):
        rows = pyo.ConstraintList()
        formulation.model.add_component(rule.__name__, rows)
        for index in indices:
            if run.expired:
                return None
            rows.add(rule(*index))
    return formulation


class Formulation:
    """The variables and the objective, and a method for each constraint."""

    def __init__(self, instance: Instance, preprocess: bool) -> None:
        self.instance, self.n = instance, instance.network.n
        self.nodes = range(self.n)
        self.pairs = list(permutations(self.nodes, 2))
        self.links = list(combinations(self.nodes, 2))
        self.model = pyo.ConcreteModel()
        self.y = self._variables("y", self.nodes, pyo.Binary)
        for k, y in self.y.items():
            y.bounds = int(instance.sites.is_open[k]), int(instance.sites.allowed[k])
        self.z, self.g, self.b = (self._link_variables(name) for name in "zgb")
        # Arcs into i or out of j are in no balance (2)–(4), so they would stay at 0.
        self.a = self._variables(
            "a", [(i, j, k, m) for i, j in self.pairs for k, m in self.pairs if k != j and m != i]
        )
        self.e = self._variables("e", [(i, j, k) for i, j in self.pairs for k in self._but(i)])
        self.f = self._variables("f", [(i, j, k) for i, j in self.pairs for k in self._but(j)])
        if preprocess:  # (37) and (38); g has no diagonal, which is (36)
            for i, j in self.pairs:
                self.e[i, j, j].setub(0)
                self.f[i, j, i].setub(0)
        self.model.cost = pyo.Objective(expr=self.cost_1())

    def _variables(
        self, name: str, indices: Iterable[Any], domain: Any = pyo.NonNegativeReals
    ) -> dict[Any, Any]:
        """A plain dictionary is much faster to index than a Pyomo variable."""
        keys = list(indices)
        variables = pyo.Var(range(len(keys)), domain=domain)
        self.model.add_component(name, variables)
        return dict(zip(keys, variables.values(), strict=True))

    def _link_variables(self, name: str) -> dict[Any, Any]:
        variables = self._variables(name, self.links, pyo.Binary)
        return variables | {(j, i): variable for (i, j), variable in variables.items()}

    def _but(self, *excluded: int) -> list[int]:
        return [node for node in self.nodes if node not in excluded]

    def _out_of(self, i: int, j: int, k: int) -> Any:
        return sum(self.a[i, j, k, m] for m in self.nodes if m != i and m != k)

    def _into(self, i: int, j: int, k: int) -> Any:
        return sum(self.a[i, j, m, k] for m in self.nodes if m != j and m != k)

    def constraints(self) -> list[Family]:
        params, each = self.instance.params, [(i,) for i in self.nodes]
        inner = list(permutations(self.nodes, 3))
        carried = ((i, j, k, m) for i, j in self.pairs for k, m in self.links)
        return [
            (self.leave_2, self.pairs),
            (self.arrive_3, self.pairs),
            (self.balance_4, inner),
            (self.origin_is_no_hub_5, self.e),
            (self.destination_is_no_hub_6, self.f),
            (self.enter_hubs_only_7, inner),
            (self.leave_hubs_only_8, inner),
            (self.roles_of_ends_9, self.pairs),
            (self.spoke_has_a_non_hub_10, self.links),
            (self.direct_link_has_no_hub_11, self.links),
            (self.two_hubs_12, [()]),
            (self.hub_link_exists_13, carried),
            (self.first_spoke_exists_14, self.e),
            (self.last_spoke_exists_15, self.f),
            (self.one_spoke_26, each if params.allocation == "single" else []),
            (self.tree_27, [()] if params.tree else []),
            (self.no_direct_link, [] if params.direct_links else self.links),
            (self.spoke_at_every_node, each if params.spoke_at_every_node else []),
        ]

    def cuts(self, chosen: Cuts) -> list[Family]:
        each = [(i,) for i in self.nodes]
        families: dict[str, list[Family]] = {
            "28-29": [(self.hub_link_joins_hubs_28_29, self.pairs)],
            "30-31": [(self.first_spokes_30, each), (self.last_spokes_31, each)],
            "32": [(self.enough_spokes_32, [()])],
            "33": [(self.hub_has_a_link_33, each)],
            "34-35": [(self.arcs_out_34, self.f), (self.arcs_in_35, self.e)],
        }
        return [family for name, group in families.items() if chosen in (name, "all") for family in group]

    def cost_1(self) -> Any:
        params, network = self.instance.params, self.instance.network
        d, w, fixed = network.distance.tolist(), network.flow.tolist(), self.instance.hub_costs.tolist()
        terms = [params.alpha * w[i][j] * d[k][m] * a for (i, j, k, m), a in self.a.items()]
        terms += [w[i][j] * d[i][k] * e for (i, j, k), e in self.e.items()]
        terms += [w[i][j] * d[k][j] * f for (i, j, k), f in self.f.items()]
        terms += [fixed[k] * y for k, y in self.y.items()]
        for i, j in self.links:
            joined = (w[i][j] + w[j][i] + params.link_rate) * d[i][j]
            terms += [
                joined * self.g[i, j],
                joined * self.b[i, j],
                params.hub_link_rate * d[i][j] * self.z[i, j],
            ]
        return pyo.quicksum(terms)

    def leave_2(self, i: int, j: int) -> Any:
        spokes = sum(self.e[i, j, k] for k in self._but(i))
        return self._out_of(i, j, i) + spokes + self.g[i, j] + self.b[i, j] == 1

    def arrive_3(self, i: int, j: int) -> Any:
        spokes = sum(self.f[i, j, k] for k in self._but(j))
        return self._into(i, j, j) + spokes + self.g[i, j] + self.b[i, j] == 1

    def balance_4(self, i: int, j: int, k: int) -> Any:
        return self._out_of(i, j, k) + self.f[i, j, k] == self._into(i, j, k) + self.e[i, j, k]

    def origin_is_no_hub_5(self, i: int, j: int, k: int) -> Any:
        return self.e[i, j, k] + self.y[i] <= 1

    def destination_is_no_hub_6(self, i: int, j: int, k: int) -> Any:
        return self.f[i, j, k] + self.y[j] <= 1

    def enter_hubs_only_7(self, i: int, j: int, k: int) -> Any:
        return self._into(i, j, k) + self.e[i, j, k] <= self.y[k]

    def leave_hubs_only_8(self, i: int, j: int, k: int) -> Any:
        return self._out_of(i, j, k) + self.f[i, j, k] <= self.y[k]

    def roles_of_ends_9(self, i: int, j: int) -> Any:
        """Both sums hold a[i, j, i, j], which so counts twice."""
        return self._out_of(i, j, i) + self._into(i, j, j) + self.g[i, j] <= self.y[i] + self.y[j]

    def spoke_has_a_non_hub_10(self, i: int, j: int) -> Any:
        return self.g[i, j] + self.y[i] + self.y[j] <= 2

    def direct_link_has_no_hub_11(self, i: int, j: int) -> Any:
        return 2 * self.b[i, j] + self.y[i] + self.y[j] <= 2

    def two_hubs_12(self) -> Any:
        return sum(self.y.values()) >= 2

    def hub_link_exists_13(self, i: int, j: int, k: int, m: int) -> Any:
        return self.a.get((i, j, k, m), 0) + self.a.get((i, j, m, k), 0) <= self.z[k, m]

    def first_spoke_exists_14(self, i: int, j: int, k: int) -> Any:
        return self.e[i, j, k] <= self.g[i, k]

    def last_spoke_exists_15(self, i: int, j: int, k: int) -> Any:
        return self.f[i, j, k] <= self.g[k, j]

    def one_spoke_26(self, i: int) -> Any:
        """It binds non-hubs only: a hub may have a spoke to each of the n − 2 possible non-hubs."""
        return sum(self.g[i, j] for j in self._but(i)) <= 1 + (self.n - 3) * self.y[i]

    def tree_27(self) -> Any:
        return sum(self.z[link] for link in self.links) == sum(self.y.values()) - 1

    def no_direct_link(self, i: int, j: int) -> Any:
        return self.b[i, j] == 0

    def spoke_at_every_node(self, i: int) -> Any:
        """The paper does not print this row, but its optima for up to 20 nodes obey it."""
        return sum(self.g[i, j] for j in self._but(i)) >= 1

    def hub_link_joins_hubs_28_29(self, k: int, m: int) -> Any:
        return self.z[k, m] <= self.y[k]

    def first_spokes_30(self, i: int) -> Any:
        """A non-hub has a spoke, which serves one of its n − 1 destinations without any e."""
        used = sum(self.e[i, j, k] for j in self._but(i) for k in self._but(i, j))
        return used + sum(self.b[i, j] for j in self._but(i)) <= (self.n - 2) * (1 - self.y[i])

    def last_spokes_31(self, j: int) -> Any:
        used = sum(self.f[i, j, k] for i in self._but(j) for k in self._but(i, j))
        return used + sum(self.b[i, j] for i in self._but(j)) <= (self.n - 2) * (1 - self.y[j])

    def enough_spokes_32(self) -> Any:
        return sum(self.g[link] for link in self.links) >= self.n - sum(self.y.values())

    def hub_has_a_link_33(self, k: int) -> Any:
        return sum(self.z[k, m] for m in self._but(k)) >= self.y[k]

    def arcs_out_34(self, i: int, j: int, k: int) -> Any:
        return self._out_of(i, j, k) <= self.y[k]

    def arcs_in_35(self, i: int, j: int, m: int) -> Any:
        return self._into(i, j, m) <= self.y[m]

    def decode(self) -> RoutingDesign:
        def built(variables: dict[Any, Any]) -> Pairs:
            return tuple(link for link in self.links if variables[link].value > 0.5)

        hubs = tuple(k for k in self.nodes if self.y[k].value > 0.5)
        return RoutingDesign(
            hubs=hubs,
            # Without (28)–(29) a solution may pay for a z at a non-hub, which no flow can use.
            hub_links=tuple((k, m) for k, m in built(self.z) if k in hubs and m in hubs),
            spokes=tuple((j, i) if i in hubs else (i, j) for i, j in built(self.g)),
            direct_links=built(self.b),
        )
