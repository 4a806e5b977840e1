"""`exact`: bisection on the radius, with an exact test of whether all trips can be shorter than a limit.

1. Bisection (below): a test that succeeds gives a better incumbent, and one that fails makes its limit a
   lower bound. The optimum is proved when the test fails just below the incumbent's radius.
2. Multiple allocation (`multiple/`): a trip needs a hub from each set of sites that meets all its short
   routes. Some such rows are a relaxation. It is a hitting set problem, solved by branch and bound with
   Lagrangian bounds. Hubs that solve it either pass on all trips or yield more rows.
3. Single allocation (`single/`): only some nodes are put in clusters, each with the sites that could be
   its hub. Leaving out nodes is a relaxation. If hubs for the clusters do not serve some other node, the
   search branches on the cluster of that node.
4. The tabu search of `../heuristics/` gets a share of the effort, so that a stopped run has a good design.
"""

from contextlib import suppress

import numpy as np

from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.hub_center.exact.multiple import RowGeneration
from hubsweep.solvers.hub_center.exact.search_params import DEFAULTS, SearchParams
from hubsweep.solvers.hub_center.exact.single import ClusterSearch
from hubsweep.solvers.hub_center.heuristics.swap_search import SwapSearch, new_incumbent
from hubsweep.solvers.hub_center.instance import Instance
from hubsweep.solvers.hub_center.problem_data import ProblemData, problem_data
from hubsweep.solvers.search.deadline import OutOfTime, check_deadline

NODES_PER_TURN = 200
"""The tabu search takes its turn after this many nodes."""


def solve(instance: Instance, options: NoOptions, run: Run, params: SearchParams = DEFAULTS) -> Result:
    search = _Bisection(instance, run, params)
    with suppress(OutOfTime):
        search.solve()
    incumbent = search.incumbent
    return Result(
        incumbent.design,
        incumbent.objective,
        min(search.lower_bound, incumbent.upper_bound),
        nodes=search.nodes,
        iterations=search.tests,
    )


class _Bisection:
    def __init__(self, instance: Instance, run: Run, params: SearchParams) -> None:
        data = problem_data(instance)
        self.data, self.run, self.params = data, run, params
        self.incumbent = new_incumbent(data, run)
        self.search = (
            ClusterSearch(data, instance.network.distance, self.incumbent, params)
            if data.single
            else RowGeneration(data, self.incumbent, params)
        )
        self.swaps: SwapSearch | None = None
        self.lower_bound = _longest_shortest_route(data)
        self.nodes = self.tests = 0

    def solve(self) -> None:
        descents = 0
        while self.lower_bound < (cutoff := self.incumbent.cutoff):
            self.run.report_bound(self.lower_bound)
            near = self.lower_bound >= (1 - self.params.bisection_gap) * cutoff
            descents = descents + 1 if near and descents < self.params.descents else 0
            self._test(cutoff if descents else (self.lower_bound + cutoff) / 2)

    def _test(self, limit: float) -> None:
        """Find a design whose trips are shorter than `limit`, or make `limit` the lower bound."""
        self.tests += 1
        before = self.incumbent.upper_bound
        for _ in self.search.nodes(limit):
            if self.incumbent.upper_bound < before and self.incumbent.cutoff < limit:
                return
            check_deadline(self.run)
            self.nodes += 1
            if self.nodes % NODES_PER_TURN == 0:
                self.swaps = self.swaps or SwapSearch(
                    self.data, self.incumbent, self.run, np.random.default_rng(0)
                )
                self.swaps.advance(round(NODES_PER_TURN * self.params.swaps_per_node))
        self.lower_bound = limit


def _longest_shortest_route(data: ProblemData) -> float:
    """A first lower bound: the longest trip from a remote node, even if every site is a hub."""
    i = int(data.collect.max(axis=0).argmax())
    to_last = (data.collect[:, i, None] + data.transfer).min(axis=0)
    lengths = (to_last[:, None] + data.deliver).min(axis=0)
    lengths[i] *= data.self_trips
    return float(lengths.max())
