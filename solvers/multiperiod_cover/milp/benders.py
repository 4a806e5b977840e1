"""The Benders decomposition of Khosravian, Shahandeh and Moslehi (2019), written as a maximisation.

The master picks hubs and allocations x, and estimates the covered flow by Z. With A_ijkl = 1 where the
path i → k → l → j is short enough, the subproblem for a design x̄ is

    max  Σ W_ijt A_ijkl y_ijklt                       (28)
         y_ijklt ≤ x̄_ikt,   y_ijklt ≤ x̄_jlt           (29), (30), mended; duals e and f
         Σ_kl y_ijklt ≤ 1                             (31); dual g

It splits by pair and period, so this is the multi-cut form: Z ≤ Σ W_ijt h_ijt (47),
and each term of the cut Z ≤ Σ e_ijklt x_ikt + Σ f_ijklt x_jlt + Σ g_ijt (37) bounds its own h_ijt. Summed
into one row, every optimal dual counts a missed pair's flow once for each of its short paths, and the bound
stays far above the total flow.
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
    triples = [tuple(triple) for triple in np.argwhere(instance.flows.transpose(1, 2, 0)).tolist()]
    rows = len(triples) * (instance.n if options.cuts == "46-47" else 1)
    require_room(run, variables=len(triples), constraints=rows, nonzeros=3 * rows)
    model.h = pyo.Var(triples, bounds=(0, 1))  # the upper bound is the cut of a covered pair, where g = W
    model.estimate = pyo.Constraint(expr=_flow_47(model, scale * instance.flows))
    model.cuts = pyo.ConstraintList()
    if options.cuts == "46-47" and not _add_coverage(model, instance, run):
        return NOT_BUILT
    added: set[tuple[int, int, int, int]] = set()

    def add_cuts(hub_of: Ints) -> None:
        for t, i, j in np.argwhere(instance.flows * ~covered_pairs(instance, hub_of)).tolist():
            if run.expired:
                return
            if (cut := (i, j, t, int(hub_of[t, i]))) not in added:
                added.add(cut)
                model.cuts.add(_optimality_cut_37(model, i, j, t, *dual_support(instance, i, j, cut[3])))

    return Lexicographic(instance, model, run, options.solver, add_cuts).solve(_first_design(instance))


def _first_design(instance: Instance) -> Ints:
    """The cheapest hubs, which fit any budget, with each node at its nearest."""
    is_hub = cheapest_schedule(instance)
    nearest = np.where(is_hub[:, None, :], instance.network.distance, np.inf).argmin(axis=2)
    return np.where(is_hub, np.arange(instance.n), nearest)


def dual_support(instance: Instance, i: int, j: int, hub: int) -> tuple[Ints, Ints]:
    """The k with some e > 0 and the l with some f > 0, in an optimal dual of a missed pair with i at `hub`.

    The dual asks for e + f + g ≥ W on every short path. Put W on e where k is not i's hub, and else on f, as
    l is then not j's hub. Those cost nothing at this design, so the dual's value is 0, which is optimal.
    """
    short = location.path_lengths(instance, i, j) <= instance.radius
    first = np.flatnonzero(short.any(axis=1))
    return first[first != hub], np.flatnonzero(short[hub])


def _optimality_cut_37(model: Any, i: int, j: int, t: int, first: Ints, last: Ints) -> Any:
    """One pair's cut, divided by W. As x is binary and h at most 1, larger coefficients are reduced to 1."""
    chosen = [model.x[i, k, t] for k in first.tolist()] + [model.x[j, l, t] for l in last.tolist()]
    return 0, LinearExpression([*chosen, MonomialTermExpression((-1, model.h[i, j, t]))]), None


def _add_coverage(model: Any, instance: Instance, run: Run) -> bool:
    """Add (46), with which `h[i, j, t]` says that a pair is covered. False if the time runs out."""
    model.coverage = pyo.ConstraintList()
    for i, j, t in model.h:
        if run.expired:
            return False
        short = location.path_lengths(instance, i, j) <= instance.radius
        first = [model.x[i, k, t] for k in model.N]
        for l in model.N:
            reaching = [first[k] for k in np.flatnonzero(short[:, l]).tolist()]
            model.coverage.add(_coverage_46(model.h[i, j, t], reaching, model.x[j, l, t]))
    return True


def _coverage_46(h: Any, reaching: list[Any], last: Any) -> Any:
    """With j at l, the pair is covered only if i is at a hub from which the path is short enough."""
    taken = [MonomialTermExpression((-1, h)), MonomialTermExpression((-1, last))]
    return -1, LinearExpression(reaching + taken), None


def _flow_47(model: Any, flows: Floats) -> Any:
    return pyo.quicksum(float(flows[t, i, j]) * h for (i, j, t), h in model.h.items()) >= model.Z
