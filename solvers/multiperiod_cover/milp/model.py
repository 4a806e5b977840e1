"""The model of Khosravian, Shahandeh and Moslehi (2019), with (8) and (9) mended.

    max  Σ W_ijt y_ijklt                              (1)
    min  Σ OP_kt r_kt + Σ CL_kt s_kt                  (2)
         2 y_ijklt ≤ x_ikt + x_jlt                    (6)
         (D_ik + α D_kl + D_lj) y_ijklt ≤ β           (7)
         Σ_kl y_ijklt ≤ 1                             (17), optional

`y_ijklt` routes i → k → l → j in period t. `location` has (2) to (5), (8), (9) and the budget.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.mip.driver import require_room, solve_lp
from hubsweep.solvers.multiperiod_cover.instance import Instance
from hubsweep.solvers.multiperiod_cover.milp import location
from hubsweep.solvers.multiperiod_cover.milp.lexicographic import Lexicographic
from hubsweep.solvers.multiperiod_cover.options import MilpOptions
from hubsweep.solvers.multiperiod_cover.presolve import presolve

NOT_BUILT = Result(message="the time ran out while the model was built")


def solve(instance: Instance, options: MilpOptions, run: Run) -> Result:
    if infeasible := presolve(instance):
        return infeasible
    model = build(instance, options, run, relaxed=False)
    return NOT_BUILT if model is None else Lexicographic(instance, model, run, options.solver).solve()


def relax(instance: Instance, options: MilpOptions, run: Run) -> Result:
    """The linear relaxation of Problem 1."""
    if infeasible := presolve(instance):
        return infeasible
    model = build(instance, options, run, relaxed=True)
    if model is None:
        return NOT_BUILT
    model.most_flow = pyo.Objective(expr=model.flow, sense=pyo.maximize)
    return solve_lp(model, run, solver=options.solver)


def build(instance: Instance, options: MilpOptions, run: Run, *, relaxed: bool) -> Any:
    """The model without an objective, or None if the time runs out. Pairs without flow get no variables."""
    has_flow = (instance.flows > 0).sum(axis=0)
    pairs = np.argwhere(has_flow).tolist()
    paths = 0
    for i, j in pairs:
        paths += has_flow[i, j] * np.count_nonzero(_radius_7(instance, i, j, relaxed))
        require_room(run, variables=paths, constraints=paths, nonzeros=4 * paths)
    model = location.location_model(instance, 0.0 if relaxed else location.BUDGET_MARGIN)
    model.y = pyo.VarList(domain=pyo.Binary)
    model.path_needs_hubs, model.one_path = pyo.ConstraintList(), pyo.ConstraintList()
    flow_1 = []
    for i, j in pairs:
        if run.expired:
            return None
        most = _radius_7(instance, i, j, relaxed)
        for t in np.flatnonzero(instance.flows[:, i, j]).tolist():
            routes = _add_paths(model, i, j, t, most)
            flow = float(instance.flows[t, i, j])
            flow_1 += [MonomialTermExpression((flow, y)) for y in routes]
            if routes and options.cuts == "17":
                model.one_path.add(_one_path_17(routes))
    model.flow = pyo.Expression(expr=LinearExpression(flow_1))
    return model


def _radius_7(instance: Instance, i: int, j: int, relaxed: bool) -> Floats:
    """(7) has one variable, so it is an upper bound on y, for each k and l. A binary below 1 is 0."""
    length = location.path_lengths(instance, i, j)
    too_long = length > instance.radius
    most = np.ones_like(length)
    most[too_long] = instance.params.beta / length[too_long] if relaxed else 0.0
    return most


def _add_paths(model: Any, i: int, j: int, t: int, most: Floats) -> list[Any]:
    first, last = ([model.x[node, k, t] for k in model.N] for node in (i, j))
    routes = []
    for (k, l), limit in zip(np.argwhere(most).tolist(), most[most > 0].tolist(), strict=True):
        y = model.y.add()
        if limit < 1:
            y.setub(limit)
        model.path_needs_hubs.add(_path_needs_hubs_6(y, first[k], last[l]))
        routes.append(y)
    return routes


def _path_needs_hubs_6(y: Any, first: Any, last: Any) -> Any:
    return 0, LinearExpression([first, last, MonomialTermExpression((-2, y))]), None


def _one_path_17(routes: list[Any]) -> Any:
    return LinearExpression(routes) <= 1
