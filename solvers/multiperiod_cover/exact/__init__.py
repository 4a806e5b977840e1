"""`exact`: the best design for one budget, or the whole Pareto front.

Periods interact only through the cost of changing hubs. A plan is a hub set for each period.

1. Relaxation (`search.py`): each period takes its own best hub set among those that a design of cost c could
   use (`cost_bounds.py`). Every design of cost c is such a choice, so the periods' sum bounds the front at c.
2. Each period is a branch and bound (`hub_sets.py`) that picks a cluster of sites for each hub, and halves
   the clusters. Its bound gives each node one hub and a share of each pair's flow, and lets the partners use
   any site, which covers every pair that a single allocation covers. Lagrangian multipliers tighten it, and
   their reduced costs remove sites and allocations (`families/`).
3. For one hub set, dual descent bounds the allocation's linear relaxation, by weak duality. A depth-first
   search branches on whether a node takes its best hub (`allocation/`).
4. Where the bound of step 1 exceeds the best plans (`pareto_archive.py`, `local_search.py`), a labelling
   algorithm (`label_dp.py`) finds the non-dominated plans with each hub set at its upper bound, which bounds
   the front. Sets on no plan above the cutoff are pruned and step 3 tightens the rest, until none is left.
"""

from dataclasses import replace

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.multiperiod_cover.exact.search import TwoStageSearch
from hubsweep.solvers.multiperiod_cover.exact.search_params import SearchParams
from hubsweep.solvers.multiperiod_cover.instance import Instance
from hubsweep.solvers.multiperiod_cover.presolve import presolve


def solve(instance: Instance, options: NoOptions, run: Run, params: SearchParams | None = None) -> Result:
    if infeasible := presolve(instance):
        return infeasible
    search = TwoStageSearch(instance, run, params or SearchParams())
    proved = search.bound_periods() and search.close_gaps()
    points = search.archive.answer(search.upper_bound)
    first = replace(
        points[0],
        nodes=sum(period.families_bounded for period in search.periods),
        iterations=sum(period.allocations for period in search.periods),
        message=None if proved or run.expired else "too many hub sets are nearly as good to join them all",
    )
    return replace(first, points=(first, *points[1:])) if search.archive.whole_front else first
