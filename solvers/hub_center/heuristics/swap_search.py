"""Tabu search for hubs whose trips are all shorter than the incumbent's longest.

Most swaps leave the longest trip as it is, so the search minimises the *excess*: by how much each node's
longest trip is too long, summed. It counts only active nodes, which were ends of a longest trip before.
Hubs without excess are tested on all nodes, and either improve the incumbent or make more nodes active.
"""

from functools import partial

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_center.heuristics.evaluation import Evaluation, evaluate
from hubsweep.solvers.hub_center.problem_data import ProblemData, Solution, design_of
from hubsweep.solvers.search.farthest_first import farthest_first
from hubsweep.solvers.search.incumbent import Incumbent
from hubsweep.solvers.search.jit import kernel
from hubsweep.solvers.search.throttle import Throttle
from hubsweep.solvers.search.tolerances import SUM_BOUND_GAP

ENTERING = 2
"""How many sites near a critical node an iteration tries, each in place of every hub."""

SHIFTS = 3
"""How many sites near each hub it tries in place of that hub."""

LEAVING = 12
"""The most hubs that it tries to close."""

RESTART_AFTER = 200
"""After this many iterations without a gain the search moves to random hubs."""


def new_incumbent(data: ProblemData, run: Run) -> Incumbent[Solution]:
    """An incumbent that holds the open hubs and sites far from each other."""
    incumbent: Incumbent[Solution] = Incumbent(run, partial(design_of, data), SUM_BOUND_GAP, Throttle())
    offer_hubs(data, incumbent, filled(data, np.flatnonzero(data.is_open)), np.inf)
    return incumbent


def filled(data: ProblemData, hubs: Ints) -> Ints:
    """`hubs`, and sites far from them and from each other to make p."""
    if len(hubs) == data.p:
        return hubs
    return np.array(farthest_first(data.deliver[:, data.node], data.p, hubs.tolist()))


def offer_hubs(data: ProblemData, incumbent: Incumbent[Solution], hubs: Ints, limit: float) -> Evaluation:
    """Evaluate p hubs on all nodes, and offer the result."""
    found = evaluate(data, hubs, np.arange(data.collect.shape[1]), limit)
    incumbent.offer(Solution(hubs.copy(), found.hub[found.origin.argsort()]), float(found.length.max()))
    return found


class SwapSearch:
    def __init__(
        self, data: ProblemData, incumbent: Incumbent[Solution], run: Run, rng: np.random.Generator
    ) -> None:
        self.data, self.incumbent, self.run, self.rng = data, incumbent, run, rng
        self.hubs = incumbent.best.hubs.copy()
        self.active = np.zeros(data.collect.shape[1], dtype=bool)
        self.tabu_until = np.zeros(len(data.node), dtype=np.int64)
        self.nearest_sites = np.argsort((data.collect + data.deliver).T, axis=1, kind="stable")
        self.iterations = self.last_gain = 0

    def advance(self, iterations: int) -> None:
        for _ in range(iterations):
            node = self._critical_node()
            if node is None or len(self.data.node) == self.data.p:
                return
            self.iterations += 1
            if self.iterations - self.last_gain > RESTART_AFTER:
                self._restart()
            else:
                self._swap_near(node)

    def _critical_node(self) -> int | None:
        """A random end of a trip that is too long. None if the time is over or the radius is 0."""
        while not self.run.expired and (limit := self.incumbent.cutoff) > 0:
            found = evaluate(self.data, self.hubs, np.flatnonzero(self.active), limit)
            if found.length.max() < limit:
                found = offer_hubs(self.data, self.incumbent, self.hubs, limit)
                row = found.length.argmax()
                ends = [found.origin[row], found.destination[row]]
                if self.incumbent.cutoff < limit:
                    self.last_gain = self.iterations
                elif self.active[ends].all():  # other nodes spoil the allocation
                    return int(ends[self.rng.integers(2)])
                self.active[ends] = True
            else:
                rows = np.flatnonzero(found.length >= limit)
                row = rows[self.rng.integers(len(rows))]
                return int((found.origin, found.destination)[self.rng.integers(2)][row])
        return None

    def _swap_near(self, node: int) -> None:
        """Make the best of some swaps for sites near `node` or near the leaving hub. Both become tabu."""
        data, hubs, rng = self.data, self.hubs, self.rng
        is_hub = np.zeros(len(data.node), dtype=bool)
        is_hub[hubs] = True
        leaving = rng.permutation(np.flatnonzero(self._not_tabu(is_hub & ~data.is_open)[hubs]))[:LEAVING]
        may_enter = self._not_tabu(~is_hub)
        entering = np.hstack(
            [
                self._draw_near(data.node[hubs[leaving]], may_enter, SHIFTS),
                self._draw_near(np.array([node]), may_enter, ENTERING).repeat(len(leaving), axis=0),
            ]
        )
        active = np.flatnonzero(self.active)
        old, new = _swap_best(data, hubs, leaving, entering, active, self.incumbent.cutoff)
        self.tabu_until[old] = self.iterations + rng.integers(1, 8)
        self.tabu_until[new] = self.iterations + rng.integers(0, 3)

    def _draw_near(self, nodes: Ints, eligible: Bools, count: int) -> Ints:
        """For each node, `count` eligible sites. The r-th nearest has a chance in proportion to about 1/r."""
        sites = self.nearest_sites[nodes]
        sites = sites[eligible[sites]].reshape(len(nodes), -1)
        ranks = ((sites.shape[1] + 1) ** self.rng.random((len(nodes), count))).astype(np.int64) - 1
        return np.take_along_axis(sites, ranks.clip(max=sites.shape[1] - 1), axis=1)

    def _not_tabu(self, eligible: Bools) -> Bools:
        """The eligible sites that are not tabu, or all eligible ones if there is none."""
        free = eligible & (self.tabu_until < self.iterations)
        return free if free.any() else eligible

    def _restart(self) -> None:
        self.hubs = np.argsort(self.rng.random(len(self.data.node)) - self.data.is_open)[: self.data.p]
        self.last_gain = self.iterations


@kernel
def _swap_best(
    data: ProblemData, hubs: Ints, leaving: Ints, entering: Ints, active: Ints, limit: float
) -> tuple[int, int]:
    """Swap some `hubs[leaving[r]]` for a site in `entering[r]`, for the least excess. Gives both sites."""
    least, best_place, best_site = np.inf, 0, 0
    for row, place in enumerate(leaving):
        old = hubs[place]
        for site in entering[row]:
            hubs[place], excess = site, 0.0
            for length in evaluate(data, hubs, active, limit).length:
                if length >= limit:
                    excess += length - 0.999 * limit  # so that a trip as long as the incumbent's counts
            if excess < least:
                least, best_place, best_site = excess, place, site
        hubs[place] = old
    old, hubs[best_place] = hubs[best_place], best_site
    return old, best_site
