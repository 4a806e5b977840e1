"""Single allocation: branch and bound on the Lagrangian dual of the path formulation.

1. `subproblem` is a node of the search: the nodes that have no hub yet, and the sites left to them. Transfers
   with the other nodes are linear costs, so the problem shrinks as the search goes on.
2. `potentials` bounds the remaining transfers from below by one term for each end, for any distances. With
   these linear costs a facility location problem is a relaxation. Nodes share potentials in groups, which
   are split as sites drop out; so memory stays near n², and the bound nears that of the path formulation.
3. `location_bound` dualises that problem's assignment and capacity constraints, which bounds it by weak
   duality, and excludes the sites and allocations whose reduced cost would lift the bound to the incumbent.
4. `smoothed_dual` and `multipliers` choose the multipliers. Any would be valid, so they need no audit.
5. `relaxation` makes a round of steps 2 to 4: the slack of step 3 improves the potentials of the next round.
6. `branch_and_bound` repeats rounds until the bound stalls. Then `branching` splits on the number of hubs, on
   a site, or on an allocation. The local search of `heuristics` gives incumbents, and no bound.
7. `allocation_search` is a compiled search for the nodes in which all hubs are settled.
"""

from dataclasses import replace

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.hub_median.exact.single.branch_and_bound import BranchAndBound
from hubsweep.solvers.hub_median.exact.single.search_params import SearchParams
from hubsweep.solvers.hub_median.instance import Instance
from hubsweep.solvers.hub_median.presolve import infeasibility_reason, infeasible_message
from hubsweep.solvers.hub_median.problem_data import single_data


def solve(instance: Instance, options: NoOptions, run: Run, params: SearchParams | None = None) -> Result:
    if reason := infeasibility_reason(instance):
        return Result(infeasible=True, message=reason)
    n, m = instance.n, len(instance.sites.candidates)
    run.require_memory(16 * n * n + 100 * n * m, f"the search among {m} sites for {n} nodes")
    result = BranchAndBound(single_data(instance), run, params or SearchParams()).solve()
    return replace(result, message=infeasible_message(instance)) if result.infeasible else result
