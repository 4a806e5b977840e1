"""The formulation of Karimi, Bashiri and Nickel (2016), with their equation numbers.

Z[i, k] allocates node i to hub k, and X[i, k, m, j] routes the pair i ≠ j over the hubs k and m.

    min  Σ w_ij C_ikmj X_ikmj + Σ F_k Z_kk                                      (1)
         Σ_k Z_kk = p                                                           (2)
         Σ_k Z_ik = 1                                              for all i    (3)
         Σ_km X_ikmj ≥ 1                                           for i ≠ j    (4)
         Σ_i (Σ_j w_ij) Z_ik ≤ Γ_k Z_kk                            for all k    (5)
         Σ_jm (w_ij X_ikmj + w_ji X_jmki) = Σ_j (w_ij + w_ji) Z_ik for all i, k (6)
         X ≥ 0, Z binary                                                        (7), (8)

Self-flows count in (5) only. The paper has an X for each combination of modes. Those of one route differ
only in cost and in being on time, so only the cheapest on time is built: every bound is the same.

k and m run over the candidates, and the Z_kk of an open hub is 1.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import permutations, product
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.mip.driver import require_room, solve_lp, solve_milp
from hubsweep.solvers.multimodal_cover.design import MultimodalDesign
from hubsweep.solvers.multimodal_cover.instance import COMBINATIONS, Instance
from hubsweep.solvers.multimodal_cover.options import ModelOptions
from hubsweep.solvers.multimodal_cover.presolve import infeasibility_reason, infeasible_message

NEGLIGIBLE_FLOW = 1e-5
"""A flow below this share of the largest is too small for (5) and (6) to tie variables together."""

UNPROVED = "(13) cuts off designs in which two hubs serve no other node, so this run proves nothing."


def solve(instance: Instance, options: ModelOptions, run: Run) -> Result:
    def search(model: PathModel, proves: bool) -> Result:
        return solve_milp(model.pyomo, run, model.design, solver=options.solver, proves=proves)

    return _build_and_solve(instance, options, run, search)


def relax(instance: Instance, options: ModelOptions, run: Run) -> Result:
    return _build_and_solve(
        instance, options, run, lambda model, _: solve_lp(model.pyomo, run, solver=options.solver)
    )


def _build_and_solve(
    instance: Instance, options: ModelOptions, run: Run, call_solver: Callable[["PathModel", bool], Result]
) -> Result:
    if reason := infeasibility_reason(instance):
        return Result(infeasible=True, message=reason)
    costs, routes = [], 0
    for i in range(instance.network.n):
        costs.append(_route_costs(instance, i))
        routes += int(np.isfinite(costs[-1]).sum())
        require_room(run, variables=routes, constraints=2 * instance.n**2, nonzeros=3 * routes)
        if run.expired:
            return Result()
    model = PathModel(instance, np.stack(costs))
    families = (*FORMULATION, *CUTS[options.cuts])
    for constraints in families:
        if run.expired:
            return Result()
        model.add(constraints)
    proves = _link_carries_two_13 not in families
    result = call_solver(model, proves)
    if not proves:
        return replace(result, infeasible=False, message=UNPROVED, details={"proves": False})
    return replace(result, message=infeasible_message(instance)) if result.infeasible else result


def _route_costs(instance: Instance, i: int) -> Floats:
    """C[a, b, j] from origin i over the a-th and b-th candidates, by the cheapest combination on time.

    It is infinite where there is none.
    """
    params, distance, n = instance.params, instance.network.distance, instance.network.n
    hubs = instance.sites.candidates
    legs = (
        distance[i, hubs, None, None],
        params.alpha * distance[np.ix_(hubs, hubs)][:, :, None],
        distance[hubs],
    )
    best = np.full((len(hubs), len(hubs), n), np.inf)
    for digits in COMBINATIONS[params.modes]:
        time, cost = np.zeros((2, *best.shape))
        for leg, down, up in zip(legs, digits, digits[::-1], strict=True):
            fast = np.where(np.arange(n) < i, down == "1", up == "1")
            time += leg * np.where(fast, params.fast_time, 1.0)
            cost += leg * np.where(fast, params.fast_cost, 1.0)
        best = np.minimum(best, np.where(time <= instance.deadline, cost, np.inf))
    best[:, :, i] = np.inf
    return best


class PathModel:
    """The variables and the objective (1).

    `sites` holds the pairs (a, k) for which k is the a-th candidate. `route[i, a, b, j]` numbers the X over
    the a-th and b-th candidates that exist, and is else −1.
    """

    def __init__(self, instance: Instance, cost: Floats) -> None:
        self.instance, self.nodes = instance, range(instance.network.n)
        self.candidates: list[int] = instance.sites.candidates.tolist()
        self.sites = list(enumerate(self.candidates))
        exists = np.isfinite(cost)
        self.route = np.where(exists, exists.cumsum().reshape(cost.shape) - 1, -1)
        flow = instance.network.flow
        self.unit = float(flow.max()) or 1.0  # rows are in this unit, so that tolerances suit any flows
        self.flow = flow * ~np.eye(len(flow), dtype=bool) / self.unit
        self.pyomo = pyo.ConcreteModel()
        self.pyomo.Z = self.Z = pyo.Var(self.nodes, self.candidates, domain=pyo.Binary)
        for k in instance.sites.open.tolist():
            self.Z[k, k].setlb(1)
        self.pyomo.X = pyo.Var(range(int(exists.sum())), domain=pyo.NonNegativeReals)
        self._X = list(self.pyomo.X.values())
        routing = self.X(self.route, flow[:, None, None, :] * np.where(exists, cost, 0.0))
        fixed = sum(float(instance.fixed_cost[k]) * self.Z[k, k] for k in self.candidates)
        self.pyomo.cost = pyo.Objective(expr=routing + fixed)

    def X(self, routes: Ints, weights: Floats | float = 1.0) -> Any:
        """The weighted sum of those of `routes` that exist."""
        routes, weights = np.broadcast_arrays(routes, weights)
        used = (routes >= 0) & (weights != 0)
        terms = zip(weights[used].tolist(), routes[used].tolist(), strict=True)
        return LinearExpression([MonomialTermExpression((weight, self._X[r])) for weight, r in terms])

    def spokes(self) -> Iterator[tuple[int, int, int]]:
        """(i, a, k) for each node i and each other node k that is the a-th candidate."""
        return ((i, a, k) for i in self.nodes for a, k in self.sites if i != k)

    def add(self, constraints: "Constraints") -> None:
        rows = pyo.ConstraintList()
        self.pyomo.add_component(constraints.__name__.lstrip("_"), rows)
        for row in constraints(self):
            rows.add(row)

    def design(self) -> MultimodalDesign:
        shares = np.array([[self.Z[i, k].value for k in self.candidates] for i in self.nodes])
        return MultimodalDesign(hub_of=tuple(self.candidates[a] for a in shares.argmax(axis=1)))


Constraints = Callable[[PathModel], Iterator[Any]]


def _hub_count_2(model: PathModel) -> Iterator[Any]:
    yield sum(model.Z[k, k] for k in model.candidates) == model.instance.p


def _one_hub_3(model: PathModel) -> Iterator[Any]:
    for i in model.nodes:
        yield sum(model.Z[i, k] for k in model.candidates) == 1


def _covered_4(model: PathModel) -> Iterator[Any]:
    for i, j in permutations(model.nodes, 2):
        yield model.X(model.route[i, :, :, j]) >= 1


def _capacity_5(model: PathModel) -> Iterator[Any]:
    outflow = (model.instance.outflow / model.unit).tolist()
    # No load exceeds the total flow, and a far larger coefficient would defeat the solver's tolerances.
    capacity = np.minimum(model.instance.capacity / model.unit, 100 * sum(outflow)).tolist()
    for k in model.candidates:
        yield sum(outflow[i] * model.Z[i, k] for i in model.nodes) <= capacity[k] * model.Z[k, k]


def _divergence_6(model: PathModel) -> Iterator[Any]:
    flow, route = model.flow, model.route
    for i, (a, k) in product(model.nodes, model.sites):
        if total := float(flow[i].sum() + flow[:, i].sum()):
            sent, received = model.X(route[i, a], flow[i]), model.X(route[:, :, a, i], flow[:, i, None])
            yield sent + received == total * model.Z[i, k]


def _without_flow(model: PathModel) -> Iterator[Any]:
    """Not in the paper, whose flows are all positive: what (5) and (6) imply only where there is flow."""
    for i, _, k in model.spokes():
        if model.instance.outflow[i] <= NEGLIGIBLE_FLOW * model.unit:
            yield model.Z[i, k] <= model.Z[k, k]
    for i, j in permutations(model.nodes, 2):
        if model.flow[i, j] <= NEGLIGIBLE_FLOW:
            for a, k in model.sites:
                yield model.X(model.route[i, a, :, j]) == model.Z[i, k]
                yield model.X(model.route[i, :, a, j]) == model.Z[j, k]


def _hub_sends_9(model: PathModel) -> Iterator[Any]:
    for (a, k), (b, m) in permutations(model.sites, 2):
        yield model.X(model.route[k, a, b]) >= model.Z[k, k] + model.Z[m, m] - 1


def _hub_receives_10(model: PathModel) -> Iterator[Any]:
    for (a, k), (b, m) in permutations(model.sites, 2):
        yield model.X(model.route[:, b, a, k]) >= model.Z[k, k] + model.Z[m, m] - 1


def _spoke_is_used_11(model: PathModel) -> Iterator[Any]:
    for i, a, k in model.spokes():
        yield model.X(model.route[i, a, a, k]) == model.Z[i, k]


def _hub_is_linked_12(model: PathModel) -> Iterator[Any]:
    """A single hub has no link, so this holds only for p > 1."""
    if model.instance.p > 1:
        for a, k in model.sites:
            yield model.X(model.route[k, a][:, model.candidates].diagonal()) >= model.Z[k, k]


def _link_carries_two_13(model: PathModel) -> Iterator[Any]:
    """Not valid: the link between two hubs that serve no other node carries one pair each way."""
    for (a, k), (b, m) in permutations(model.sites, 2):
        if model.route[k, a, b, m] >= 0:
            yield model.X(model.route[:, a, b, :]) >= model.X(model.route[k, a, b, m], 2.0)


def _cluster_size_14(model: PathModel) -> Iterator[Any]:
    largest = len(model.nodes) - model.instance.p + 1
    for k in model.candidates:
        yield sum(model.Z[i, k] for i in model.nodes) <= largest * model.Z[k, k]


FORMULATION: tuple[Constraints, ...] = (
    _hub_count_2,
    _one_hub_3,
    _covered_4,
    _capacity_5,
    _divergence_6,
    _without_flow,
)
CUTS: dict[str, tuple[Constraints, ...]] = {
    "none": (),
    "9-10": (_hub_sends_9, _hub_receives_10),
    "11": (_spoke_is_used_11,),
    "12": (_hub_is_linked_12,),
    "13": (_link_carries_two_13,),
    "14": (_cluster_size_14,),
}
CUTS["all"] = tuple(constraints for families in CUTS.values() for constraints in families)
