"""The Benders decomposition of Khosravian, Shahandeh and Moslehi (2019), written as a maximisation.

The master picks hubs and allocations x, and estimates the covered flow by Z. With A_ijkl = 1 where the
path i → k → l → j is short enough, the subproblem for a design x̄ is

    max  Σ W_ijt A_ijkl y_ijklt                       (28)
         y_ijklt ≤ x̄_ikt,   y_ijklt ≤ x̄_jlt           (29), (30), mended; duals e and f
         Σ_kl y_ijklt ≤ 1                             (31); dual g

and its dual gives the cut Z ≤ Σ e_ijklt x_ikt + Σ f_ijklt x_jlt + Σ g_ijt (37).
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.mip.driver import require_room
from hubsweep.solvers.multiperiod_cover.instance import Instance
from hubsweep.solvers.multiperiod_cover.milp import location
from hubsweep.solvers.multiperiod_cover.milp.lexicographic import Lexicographic, covered_pairs
from hubsweep.solvers.multiperiod_cover.milp.model import NOT_BUILT
from hubsweep.solvers.multiperiod_cover.options import BendersOptions
from hubsweep.solvers.multiperiod_cover.presolve import presolve
from hubsweep.solvers.multiperiod_cover.schedule import cheapest_schedule


def solve(instance: Instance, options: BendersOptions, run: Run) -> Result:
    if infeasible := presolve(instance):
        return infeasible
    scale = location.row_scale(float(instance.flows.sum()))
    model = location.location_model(instance)
    model.Z = pyo.Var(domain=pyo.NonNegativeReals)  # the flow times `scale`
    model.flow = pyo.Expression(expr=model.Z / scale)
    model.cuts = pyo.ConstraintList()
    if options.cuts == "46-47" and not _add_coverage(model, instance, scale, run):
        return NOT_BUILT

    def add_cut(hub_of: Ints) -> None:
        constant, slope = dual_solution(instance, hub_of)
        model.cuts.add(_optimality_cut_37(model, scale * constant, scale * slope))

    return Lexicographic(instance, model, run, options.solver, add_cut).solve(_first_design(instance))


def _first_design(instance: Instance) -> Ints:
    """The cheapest hubs, which fit any budget, with each node at its nearest."""
    is_hub = cheapest_schedule(instance)
    nearest = np.where(is_hub[:, None, :], instance.network.distance, np.inf).argmin(axis=2)
    return np.where(is_hub, np.arange(instance.n), nearest)


def dual_solution(instance: Instance, hub_of: Ints) -> tuple[float, Floats]:
    """Σ g, and the sum of e and f on each x[i, k, t], for an optimal dual solution at the design `hub_of`.

    The dual asks for e + f + g ≥ W on every short path, and splits by pair and period. A covered pair takes
    g = W. Any other puts W on e where k is not i's hub, and else on f, as l is then not j's hub. Those
    cost nothing at this design, so the dual's value is the covered flow, which proves it optimal.
    """
    covered = covered_pairs(instance, hub_of)
    missed = instance.flows * ~covered
    slope = np.zeros((instance.n, instance.n, instance.periods))
    for i, j in np.argwhere(missed.any(axis=0)):
        short = location.path_lengths(instance, i, j) <= instance.radius
        for t in np.flatnonzero(missed[:, i, j]):
            paths_from = short.sum(axis=1)
            paths_from[hub_of[t, i]] = 0
            slope[i, :, t] += missed[t, i, j] * paths_from
            slope[j, :, t] += missed[t, i, j] * short[hub_of[t, i]]
    return float((instance.flows * covered).sum()), slope


def _optimality_cut_37(model: Any, constant: float, slope: Floats) -> Any:
    terms = zip(slope.ravel().tolist(), model.x.values(), strict=True)
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]]) + constant >= model.Z


def _add_coverage(model: Any, instance: Instance, scale: float, run: Run) -> bool:
    """Add (46) and (47), where `h[i, j, t]` says that a pair is covered. False if the time runs out."""
    triples = [tuple(triple) for triple in np.argwhere(instance.flows.transpose(1, 2, 0)).tolist()]
    rows = len(triples) * instance.n
    require_room(run, variables=len(triples), constraints=rows, nonzeros=3 * rows)
    model.h = pyo.Var(triples, bounds=(0, 1))
    model.coverage = pyo.ConstraintList()
    for i, j, t in triples:
        if run.expired:
            return False
        short = location.path_lengths(instance, i, j) <= instance.radius
        first = [model.x[i, k, t] for k in model.N]
        for l in model.N:
            reaching = [first[k] for k in np.flatnonzero(short[:, l]).tolist()]
            model.coverage.add(_coverage_46(model.h[i, j, t], reaching, model.x[j, l, t]))
    model.coverage.add(_flow_47(model, scale * instance.flows))
    return True


def _coverage_46(h: Any, reaching: list[Any], last: Any) -> Any:
    """With j at l, the pair is covered only if i is at a hub from which the path is short enough."""
    taken = [MonomialTermExpression((-1, h)), MonomialTermExpression((-1, last))]
    return -1, LinearExpression(reaching + taken), None


def _flow_47(model: Any, flows: Floats) -> Any:
    return pyo.quicksum(float(flows[t, i, j]) * h for (i, j, t), h in model.h.items()) >= model.Z
