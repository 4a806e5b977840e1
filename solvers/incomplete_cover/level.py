"""The search among all designs with a given number of hubs, in slices of bounded work."""

from collections.abc import Sequence

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.incomplete_cover import hub_search, link_search
from hubsweep.solvers.incomplete_cover.coverage import NO, YES
from hubsweep.solvers.incomplete_cover.trial import Trial
from hubsweep.solvers.incomplete_cover.watchlist import Watchlist
from hubsweep.solvers.search.bitsets import pack

SLICE = 10_000_000
"""Effort is an estimate of the inner loops' steps, not a time, so that runs repeat. A slice takes ~10 ms."""

NODE_OVERHEAD = 1000


class Level:
    """The designs with `size` hubs. `exhausted` says that none is left to find.

    To search only some of them, name hubs that are `given`, which take the first places, nodes that are
    `barred`, and the `first_state` of the links between places.
    """

    def __init__(
        self,
        watchlist: Watchlist,
        size: int,
        given: Sequence[int] = (),
        barred: Sequence[int] = (),
        first_state: Ints | None = None,
    ) -> None:
        n = len(watchlist.shortest)
        free = np.ones(n, dtype=bool)
        free[[*given, *barred]] = False
        self.watchlist, self.size, self.exhausted = watchlist, size, False
        self.effort = 0
        self._rules = watchlist.rules
        self._hubs = hub_search.new_hub_search(np.array(given, np.int64), size, pack(free), watchlist.routes)
        if first_state is None:
            first_state = np.full((size, size), link_search.OPEN)
        self._links = link_search.new_link_search(n, first_state)

    @property
    def nodes(self) -> int:
        return int(self._hubs.counters[hub_search.STEPS] + self._links.counters[link_search.NODES])

    def advance(self, budget: int, most_work: int = SLICE) -> Trial | None:
        """Search one slice further for a feasible network of at most `budget` links.

        The budget must never grow, and must fall below a network's links once that is returned.
        """
        self._catch_up()
        rows = len(self._rules.watched) + self.size
        node_effort = rows * self.size * (rows + self.size) + NODE_OVERHEAD
        before, work = self.work, min(most_work, 1 + SLICE // node_effort)
        verdict = hub_search.advance(
            self._hubs, self.watchlist.routes, self._links, self._rules, budget, work
        )
        self.effort += (self.work - before) * node_effort
        self.exhausted = verdict == link_search.EXHAUSTED
        if verdict != link_search.FOUND:
            return None
        trial = Trial(self._rules, self._hubs.hubs, self._links.state == link_search.KEPT)
        answer = trial.serves(trial.everyone)
        if answer == YES:
            return trial
        if answer == NO and (witnesses := trial.witnesses()):
            self.watchlist.add(witnesses)
        else:  # an allocation was left undecided, here or in the search
            self.watchlist.double_patience()
        return None

    @property
    def work(self) -> int:
        """The search so far, in nodes of the link search."""
        steps = self._hubs.counters[hub_search.STEPS] // hub_search.STEPS_PER_NODE
        return int(steps + self._links.counters[link_search.NODES])

    def _catch_up(self) -> None:
        """Take in the nodes that came under watch since the last slice."""
        more_nodes = len(self.watchlist.rules.watched) > len(self._rules.watched)
        self._rules = self.watchlist.rules
        if more_nodes:
            self._hubs = hub_search.with_routes(self._hubs, self.watchlist.routes)
            if self._links.counters[link_search.DEPTH] >= 0:
                link_search.begin(self._links, self._rules, self._hubs.hubs)
