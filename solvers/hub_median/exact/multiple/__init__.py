"""Multiple allocation: branch and cut on the hub set, with Benders cuts from the path formulation.

1. Relaxation (`mip/block_master.py`): an LP over the hub variables y minimises the fixed costs plus one θ
   for each block of pairs, which stands for their routing cost. The bound is computed by weak duality.
2. Cuts (`benders_cuts.py`): at a given y each pair solves a small min-cost flow, whose duals are extended
   to all sites. They are then feasible for any y, so their sum over a block bounds its θ. No path is
   stored, and neither symmetry nor the triangle inequality is used.
3. Reduced-cost fixing opens or closes sites (`branch_and_cut.py`). Later cuts skip those closed at the root.
4. Branching (`branch_and_cut.py`): on the number of hubs while that is fractional, then on the most
   fractional y. The node of least bound comes next. Rounding and local search give upper bounds.

The min-cost flows and the rules of steps 3 and 4 are in `search/path_benders/`.
"""

from contextlib import suppress
from functools import partial

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.hub_median.exact.multiple.branch_and_cut import BranchAndCut
from hubsweep.solvers.hub_median.exact.multiple.search_params import DEFAULTS, SearchParams
from hubsweep.solvers.hub_median.heuristics.multiple import MultipleDescent, hub_set_cost
from hubsweep.solvers.hub_median.instance import Instance
from hubsweep.solvers.hub_median.problem_data import multiple_design, problem_data
from hubsweep.solvers.search.deadline import OutOfTime
from hubsweep.solvers.search.incumbent import Incumbent
from hubsweep.solvers.search.tolerances import LP_BOUND_GAP


def solve(instance: Instance, options: NoOptions, run: Run, params: SearchParams = DEFAULTS) -> Result:
    data = problem_data(instance)
    incumbent: Incumbent[Ints] = Incumbent(run, partial(multiple_design, data), LP_BOUND_GAP)
    descent = MultipleDescent(data, run)
    hubs = descent.first_hubs()
    incumbent.offer(hubs, hub_set_cost(data, hubs))
    search = BranchAndCut(data, incumbent, descent, run, params)
    with suppress(OutOfTime):
        search.solve()
    return Result(
        incumbent.design,
        incumbent.objective,
        search.lower_bound,
        nodes=search.nodes,
        iterations=search.rounds,
    )
