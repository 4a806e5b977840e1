"""Branch and bound on Lagrangian relaxations of the path and the arc formulation.

1. Model: a binary y for each hub, hub link and spoke (`design_variables`), and a path for each pair of nodes.
   Linking constraints let a path use only what is built; `side_constraints` hold on y alone.
2. Bound (`relaxation`): dualise both kinds. What remains is a shortest path for each pair (`pricing`) and the
   sign of each y's reduced cost. No dualised term is positive for a feasible design, so by weak duality any
   multipliers of the right signs give a lower bound, converged or not.
3. Multipliers start from a dual ascent (`initial_multipliers`) and follow a primal-dual method after
   Chambolle and Pock (2011): `multipliers`, with `path_equilibration` over the paths in the `path_pool`.
4. Large networks start with a second bound (`potentials`), which needs no shortest paths, and hand its
   multipliers to the first once few hubs are undecided. Its rooted form adds that the paths of one node cross
   a link in one direction only, with each pair's path counted at both its ends. That is the stronger where
   the hub links are nearly a tree; a search that does not end within a few nodes starts again with it.
5. Reduced-cost fixing (`branch_and_bound`) and `propagation` fix variables.
6. `branching` is on the most fractional hub, else the most fractional link; with roots, on the fractional
   variable with the most flow, which is mostly a hub. The node of least bound is next. Incumbents come from
   `heuristics.local_search` and from `rounding`. `search_params` has the tuning.
"""

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing.exact.branch_and_bound import BranchAndBound
from hubsweep.solvers.incomplete_routing.exact.search_params import SearchParams
from hubsweep.solvers.incomplete_routing.heuristics.local_search import LocalSearch
from hubsweep.solvers.incomplete_routing.instance import Instance
from hubsweep.solvers.incomplete_routing.options import ExactOptions
from hubsweep.solvers.incomplete_routing.problem_data import problem_data
from hubsweep.solvers.search.tolerances import ITERATIVE_BOUND_GAP


def solve(instance: Instance, options: ExactOptions, run: Run, params: SearchParams | None = None) -> Result:
    params = params or SearchParams()
    local_search = LocalSearch(problem_data(instance), run, ITERATIVE_BOUND_GAP)
    use_local_search = options.start == "local-search"
    if use_local_search:
        local_search.stop_at = params.start_share * run.time_limit
        local_search.iterate(0)
        local_search.stop_at = run.time_limit
    search = BranchAndBound(local_search, run, params, use_local_search)
    search.solve()
    return Result(
        search.incumbent.design,
        search.incumbent.objective,
        bound=search.lower_bound(),
        nodes=search.nodes,
        iterations=search.relaxation.iterations + search.ascent.iterations,
    )
