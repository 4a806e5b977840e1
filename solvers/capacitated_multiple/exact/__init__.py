"""Branch and cut on the hub set, with Benders cuts from the path formulation.

1. Relaxation (`master.py`): an LP over the hub variables y minimises the fixed costs plus θ, the routing
   cost, which Benders cuts bound from below. `Master.solve` computes a node's bound by weak duality. With
   many hubs among many candidates, each block of pairs has its own θ, cuts and loads (`load_master.py`).
2. Cuts (`benders_cuts.py`, at points chosen by `stabilisation.py`): with Lagrangian multipliers on the
   capacities (`multipliers.py`), routing separates into a min-cost flow for each pair (`subproblem.py`). Its
   duals are extended to all candidates (`cut_coefficients.py`). They are then feasible for any y, so the cut
   is valid.
3. Reduced-cost fixing opens or closes hubs at a node (`branch_and_cut.py`, `search_node.py`).
4. Enumeration (`enumeration.py`): once the cuts leave few of a node's hub sets, each is pruned by its
   Lagrangian bound or routed as a transportation problem (`hub_set_search.py`, `../routing/`).
5. Branching (`branch_and_cut.py`): on the most fractional y; without blocks, first on the number of hubs
   while that is fractional. The node of least bound comes next. Rounding and local search give upper bounds.

`subproblem.py`, `cut_coefficients.py` and `search_node.py` are in `search/path_benders/`.

The root fixes the y of open and closed nodes, so cuts are computed over the candidates alone. With every hub
given, only the transportation problem is left.
"""

from contextlib import suppress

import numpy as np

from hubsweep.solvers.capacitated_multiple.exact.branch_and_cut import BranchAndCut
from hubsweep.solvers.capacitated_multiple.exact.search_params import DEFAULTS, SearchParams
from hubsweep.solvers.capacitated_multiple.instance import Instance, ProblemData
from hubsweep.solvers.capacitated_multiple.presolve import design_without_flow, infeasibility
from hubsweep.solvers.capacitated_multiple.routing.greedy import feasible_prefix, greedy_routing
from hubsweep.solvers.capacitated_multiple.routing.transportation import Routing, route
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.search.deadline import OutOfTime
from hubsweep.solvers.search.site_order import open_first


def solve(instance: Instance, options: NoOptions, run: Run, params: SearchParams = DEFAULTS) -> Result:
    if reason := infeasibility(instance):
        return Result(infeasible=True, message=reason)
    data, sites = instance.data, instance.sites
    if data.min_capacity == 0:
        cost = float(data.fixed_cost[sites.open].sum())
        return Result(design_without_flow(instance), cost, cost)
    capacity_per_cost = data.capacity / (data.fixed_cost + 1e-9 * data.fixed_cost.max() + 1e-30)
    order = open_first(sites, np.argsort(-capacity_per_cost, kind="stable"))
    start = greedy_routing(data, feasible_prefix(data, order, len(sites.open)))
    if start.cost == 0:
        return Result(start.design(), 0.0, 0.0)
    if not sites.free.size:
        return _route_given_hubs(data, start, run)
    search = BranchAndCut(data, sites, start, run, params)
    with suppress(OutOfTime):
        if params.heuristics:
            moves = params.start_effort // len(start.hubs)
            search.hub_sets.local_search(start, order[: len(sites.open) + params.candidates], moves)
        search.solve()
    return Result(
        search.incumbent.design,
        search.incumbent.upper_bound,
        search.lower_bound,
        nodes=search.nodes,
        iterations=search.rounds,
        details={"hub_sets": search.hub_sets.evaluated},
    )


def _route_given_hubs(data: ProblemData, start: Routing, run: Run) -> Result:
    """The optimal routing over the hubs of `start`; at a time limit, `start` and the bound reached."""
    bounds = [float(data.fixed_cost[start.hubs].sum())]

    def should_stop(bound: float) -> bool:
        bounds.append(float(bound))
        return run.expired

    if routing := route(data, start.hubs, should_stop=should_stop):
        return Result(routing.design(), routing.cost, routing.cost, details={"hub_sets": 1})
    return Result(start.design(), start.cost, max(bounds), details={"hub_sets": 1})
