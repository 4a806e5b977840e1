"""`exact`: all designs with one hub, then with two, and so on, until more hubs cannot be cheaper.

`Level` searches one number of hubs. If the proof takes more than a moment, an `Improver` gets a share of
the effort, so that a run that is stopped has a good design.
"""

import math

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.incomplete_cover.improver import Improver
from hubsweep.solvers.incomplete_cover.incumbent import Incumbent
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.level import SLICE, Level
from hubsweep.solvers.incomplete_cover.radius import refute_radius, shortest_paths
from hubsweep.solvers.incomplete_cover.watchlist import Watchlist

HEAD_START = 2 * SLICE
"""The effort that the proof gets before the improver has any."""


def solve(instance: Instance, options: NoOptions, run: Run) -> Result:
    shortest = shortest_paths(instance.link_length)
    return refute_radius(instance, shortest) or _Proof(instance, shortest, run).solve()


class _Proof:
    def __init__(self, instance: Instance, shortest: Floats, run: Run) -> None:
        self.instance, self.run = instance, run
        self.best, self.watchlist = Incumbent(instance, run), Watchlist(instance, shortest)
        self.improver: Improver | None = None
        self.effort = self.nodes = 0

    def solve(self) -> Result:
        best, bound = self.best, math.inf
        for size in range(1, self.instance.n + 1):
            # No design with fewer hubs beats the best, and it takes a tree to connect this many or more.
            least = self.instance.cost(size, size - 1)
            if least >= best.cost:
                break
            self.run.report_bound(least)
            if not self._search(size):
                bound = least
                break
        return Result(
            best.design,
            best.cost if best.design else None,
            min(bound, best.cost),
            nodes=self.nodes,
            details={"watched_nodes": len(self.watchlist.rules.watched)},
        )

    def _search(self, size: int) -> bool:
        """Find the best design with `size` hubs, if it beats the incumbent. False if time runs out."""
        level = Level(self.watchlist, size)
        finished = False
        while not finished and not self.run.expired:
            budget = self.instance.most_links(size, self.best.cost)
            if budget >= size - 1 and (found := level.advance(budget)):
                self.best.offer(found)
            finished = level.exhausted or self.instance.cost(size, size - 1) >= self.best.cost
            if not finished:
                self._improve(self.effort + level.effort)
        self.effort += level.effort
        self.nodes += level.nodes
        return finished

    def _improve(self, effort: int) -> None:
        """The improver gets as much effort as the proof while it gains, and a fifth once it stalls."""
        if effort < HEAD_START:
            return
        if self.improver is None:
            self.improver = Improver(self.best, Watchlist(self.instance, self.watchlist.shortest))
        share = min(effort, effort // 5 + 3 * self.improver.effort_at_last_gain)
        while self.improver.effort <= share and not self.run.expired:
            self.improver.step()
