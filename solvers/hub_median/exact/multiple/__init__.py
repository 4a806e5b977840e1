"""Multiple allocation: depth-first search on the sites.

More hubs never make a path dearer, so routing over all sites that are not closed, with the fixed costs of
the open ones, bounds a node.
"""

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.hub_median.heuristics.iterated_search import iterated_search
from hubsweep.solvers.hub_median.heuristics.multiple import MultipleDescent, hub_set_cost
from hubsweep.solvers.hub_median.instance import Instance
from hubsweep.solvers.hub_median.problem_data import multiple_design, problem_data
from hubsweep.solvers.search.incumbent import Incumbent


def solve(instance: Instance, options: NoOptions, run: Run) -> Result:
    data = problem_data(instance)
    incumbent: Incumbent[Ints] = Incumbent(run, lambda hubs: multiple_design(data, hubs))
    start, _ = iterated_search(MultipleDescent(data, run), run, 0, np.random.default_rng(0))
    incumbent.offer(start.hubs, start.cost)
    stack = [(0.0, np.flatnonzero(data.is_open), np.flatnonzero(~data.is_open))]
    while stack and not run.expired:
        _, opened, free = stack.pop()
        free = free[:0] if len(opened) == data.most_hubs else free
        if len(opened) + len(free) >= data.least_hubs:
            bound = hub_set_cost(data, np.append(opened, free)) - data.fixed_cost[free].sum()
            if not len(free):
                incumbent.offer(opened, bound)
            elif bound < incumbent.cutoff:
                stack += [(bound, opened, free[1:]), (bound, np.append(opened, free[0]), free[1:])]
    bound = min([incumbent.upper_bound, *(node[0] for node in stack)])
    return Result(incumbent.design, incumbent.objective, bound)
