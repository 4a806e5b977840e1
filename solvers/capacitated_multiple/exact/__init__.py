"""Branch and cut on the hub set, with Benders cuts from the path formulation.

1. Relaxation (`master.py`): an LP over the hub variables y minimises the fixed costs plus θ, the routing
   cost, which Benders cuts bound from below. `Master.solve` computes a node's bound by weak duality.
2. Cuts (`benders_cuts.py`, at points chosen by `stabilisation.py`): with Lagrangian multipliers on the
   capacities, routing separates into a min-cost flow for each pair (`subproblem.py`). Its duals are extended
   to all candidate hubs (`cut_coefficients.py`). They are then feasible for any y, so the cut is valid.
3. Reduced-cost fixing opens or closes hubs at a node (`branch_and_cut.py`, `search_node.py`).
4. Enumeration (`enumeration.py`): once the cuts leave few of a node's hub sets, each is pruned by its
   Lagrangian bound or routed as a transportation problem (`hub_set_search.py`, `../routing/`).
5. Branching (`branch_and_cut.py`): on the number of hubs while that is fractional, then on the most
   fractional y. The node of least bound comes next. Rounding and local search give upper bounds.
"""

from contextlib import suppress

import numpy as np

from hubsweep.solvers.capacitated_multiple.design import CapacitatedDesign
from hubsweep.solvers.capacitated_multiple.exact.branch_and_cut import BranchAndCut
from hubsweep.solvers.capacitated_multiple.exact.search_params import DEFAULTS, SearchParams
from hubsweep.solvers.capacitated_multiple.instance import Instance
from hubsweep.solvers.capacitated_multiple.presolve import infeasibility
from hubsweep.solvers.capacitated_multiple.routing.greedy import feasible_prefix, greedy_routing
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.search.deadline import OutOfTime


def solve(instance: Instance, options: NoOptions, run: Run, params: SearchParams = DEFAULTS) -> Result:
    if reason := infeasibility(instance):
        return Result(infeasible=True, message=reason)
    data = instance.data
    if data.min_capacity == 0:
        return Result(CapacitatedDesign(hubs=(), first_hub=()), 0.0, 0.0)
    order = np.argsort(
        -data.capacity / (data.fixed_cost + 1e-9 * data.fixed_cost.max() + 1e-30), kind="stable"
    )
    start = greedy_routing(data, feasible_prefix(data, order))
    if start.cost == 0:
        return Result(start.design(), 0.0, 0.0)
    search = BranchAndCut(data, start, run, params)
    with suppress(OutOfTime):
        if params.heuristics:
            moves = params.start_effort // len(start.hubs)
            search.hub_sets.local_search(start, order[: params.candidates], moves)
        search.solve()
    return Result(
        search.incumbent.design,
        search.incumbent.upper_bound,
        search.lower_bound,
        nodes=search.nodes,
        iterations=search.master.pooled,
        details={"hub_sets": search.hub_sets.evaluated},
    )
