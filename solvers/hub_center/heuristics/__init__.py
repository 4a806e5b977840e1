"""`local-search`: a tabu search that swaps hubs."""

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_center.heuristics.swap_search import SwapSearch, new_incumbent
from hubsweep.solvers.hub_center.instance import Instance
from hubsweep.solvers.hub_center.options import LocalSearchOptions
from hubsweep.solvers.hub_center.problem_data import problem_data


def solve(instance: Instance, options: LocalSearchOptions, run: Run) -> Result:
    data = problem_data(instance)
    incumbent = new_incumbent(data, run)
    search = SwapSearch(data, incumbent, run, run.rng)
    search.advance(options.iterations)
    return Result(incumbent.design, incumbent.objective, iterations=search.iterations)
