"""The search among all designs with a given number of hubs, in slices of bounded work."""

import sys
from collections.abc import Sequence

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.incomplete_cover.exact import hub_search, link_search
from hubsweep.solvers.incomplete_cover.exact.candidate_network import CandidateNetwork
from hubsweep.solvers.incomplete_cover.exact.coverage import NO, YES
from hubsweep.solvers.incomplete_cover.exact.row_generation import Relaxation
from hubsweep.solvers.search.bitsets import pack

NODE_OVERHEAD = 1000
"""The effort of a node of the link search, apart from its loops."""


class FixedCardinalitySearch:
    """The designs with `size` hubs. `exhausted` says that none is left to find.

    To search only some of them, name `fixed_hubs`, which take the first places, nodes that are `excluded`,
    and the `initial_state` of the links between places. `fixed_hubs` must hold the open hubs.
    """

    def __init__(
        self,
        relaxation: Relaxation,
        size: int,
        fixed_hubs: Sequence[int] = (),
        excluded: Sequence[int] = (),
        initial_state: Ints | None = None,
    ) -> None:
        n = len(relaxation.shortest)
        free = relaxation.sites.allowed.copy()
        free[[*fixed_hubs, *excluded]] = False
        if len(fixed_hubs) == size:  # the hub search must have a hub to choose: leave it only the last
            free, fixed_hubs = np.arange(n) == fixed_hubs[-1], fixed_hubs[:-1]
        self.relaxation, self.size, self.exhausted = relaxation, size, False
        self.effort = 0
        self._data = relaxation.data
        self._hubs = hub_search.new_hub_search(
            np.array(fixed_hubs, np.int64), size, pack(free), relaxation.routes
        )
        if initial_state is None:
            initial_state = np.full((size, size), link_search.FREE)
        self._links = link_search.new_link_search(n, initial_state)

    @property
    def nodes(self) -> int:
        return int(self._hubs.counters[hub_search.STEPS] + self._links.counters[link_search.NODES])

    def advance(self, budget: int, most_work: int = sys.maxsize) -> CandidateNetwork | None:
        """Search one slice further for a feasible network of at most `budget` links.

        The budget must never grow, and must fall below a network's links once that is returned.
        """
        self._add_new_rows()
        rows = len(self._data.active) + self.size
        node_effort = rows * self.size * (rows + self.size) + NODE_OVERHEAD
        before, work = self.work, min(most_work, 1 + self.relaxation.params.slice_effort // node_effort)
        status = hub_search.advance(self._hubs, self.relaxation.routes, self._links, self._data, budget, work)
        self.effort += (self.work - before) * node_effort
        self.exhausted = status == link_search.EXHAUSTED
        if status != link_search.FOUND:
            return None
        candidate = CandidateNetwork(self._data, self._hubs.hubs, self._links.state == link_search.FIXED_1)
        answer = candidate.covers(candidate.all_nodes)
        if answer == YES:
            return candidate
        if answer == NO and (violated := candidate.violated_nodes()):
            self.relaxation.add(violated)
        else:  # an allocation was left undecided, here or in the search
            self.relaxation.double_node_limit()
        return None

    @property
    def work(self) -> int:
        """The search so far, in nodes of the link search."""
        steps = self._hubs.counters[hub_search.STEPS] // hub_search.STEPS_PER_NODE
        return int(steps + self._links.counters[link_search.NODES])

    def _add_new_rows(self) -> None:
        """Take in the nodes that became active since the last slice."""
        more_nodes = len(self.relaxation.data.active) > len(self._data.active)
        self._data = self.relaxation.data
        if more_nodes:
            self._hubs = hub_search.with_routes(self._hubs, self.relaxation.routes)
            if self._links.counters[link_search.DEPTH] >= 0:
                link_search.begin(self._links, self._data, self._hubs.hubs)
