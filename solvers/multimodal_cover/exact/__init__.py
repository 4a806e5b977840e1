"""Enumerate hub sets by a Lagrangian bound, and solve the allocation to each by branch and bound.

1. `allocation_costs` splits each pair's cost between its two nodes so that, for any two hubs, the parts add
   up to at most that cost. With these linear costs, a capacitated p-median problem is a relaxation.
2. `location_bound` dualises its assignment and capacity constraints, which by weak duality bounds all sets.
3. `hub_sets` branches on the next hub to open, under that bound, and lists the sets whose bounds lie in an
   interval. A full set's bound lets nodes split between its hubs (`search.transportation`), a relaxation.
4. `allocation` searches one set depth-first: a node takes a hub, or may not take it. Its bound comes from
   `dual_ascent`, which improves the split of step 1 for these hubs (after Kolmogorov's TRW-S) and never lets
   the parts exceed a pair's cost, and from the transportation problem on the result. Most sets end at once.
   Reduced costs, of step 1's table and of this bound, forbid hubs that no better design gives to a node.
5. `branch_and_bound` takes the intervals in rising order, so a stopped run has a bound on all that it has not
   searched. `local_search` and `heuristics.allocation_rule` give the first incumbent, and no bound.
6. A set that a first try does not finish is searched under rising ceilings on the cost. A search that finds
   no design proves its ceiling a bound for the set. Searches over the choices of least regret give designs.

Steps 1 to 3 look only at the candidates. Every hub set begins with the open hubs.
"""

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.multimodal_cover.exact.branch_and_bound import BranchAndBound
from hubsweep.solvers.multimodal_cover.exact.search_params import SearchParams
from hubsweep.solvers.multimodal_cover.instance import Instance
from hubsweep.solvers.multimodal_cover.presolve import infeasibility_reason


def solve(instance: Instance, options: NoOptions, run: Run, params: SearchParams | None = None) -> Result:
    if reason := infeasibility_reason(instance):
        return Result(infeasible=True, message=reason)
    n, p = instance.n, instance.p
    run.require_memory(16 * n * n * p, f"the search for {p} hubs among {n} nodes")
    return BranchAndBound(instance, run, params or SearchParams()).solve()
