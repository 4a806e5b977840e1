"""Large neighbourhood search: good designs for `exact` while its branch and bound is under way.

Each step removes a few neighbouring hubs from the current network, fixes the rest with their links, and
lets the exact search complete it at no greater cost.
A hub that must be open stays, and only loses its links.
"""

import math

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_cover.exact.candidate_network import CandidateNetwork, Solution, fully_linked
from hubsweep.solvers.incomplete_cover.exact.coverage import UNDECIDED, YES
from hubsweep.solvers.incomplete_cover.exact.fixed_cardinality import FixedCardinalitySearch
from hubsweep.solvers.incomplete_cover.exact.link_search import FIXED_0, FIXED_1, FREE
from hubsweep.solvers.incomplete_cover.exact.row_generation import Relaxation
from hubsweep.solvers.incomplete_cover.exact.start import generous_construction, spread_hubs
from hubsweep.solvers.incomplete_cover.heuristics.repair import repair
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.search.incumbent import Incumbent

MOST_REMOVED = 4
"""A step removes at most this many hubs."""

STEP_WORK = 50
"""A step gives up after this many nodes."""

STEP_OVERHEAD = 500_000
"""The effort of setting up a step."""

STEPS_BEFORE_WORSE = 30
"""After this many steps without a gain, the network may grow by a hub and a link over the incumbent."""


class LargeNeighbourhoodSearch:
    """Give it its own `relaxation`: the nodes that it activates would slow the branch and bound."""

    def __init__(
        self, instance: Instance, run: Run, incumbent: Incumbent[Solution], relaxation: Relaxation
    ) -> None:
        self.incumbent, self.relaxation = incumbent, relaxation
        self.instance, self.run = instance, run
        self.effort = self.effort_at_last_gain = 0
        self._current: CandidateNetwork | None = None
        self._incumbent_cost, self._idle_steps = math.inf, 0

    def step(self) -> None:
        self.effort += STEP_OVERHEAD
        self._idle_steps += 1
        best, cost = self.incumbent.solution, self.incumbent.upper_bound
        if isinstance(best, CandidateNetwork) and cost < self._incumbent_cost:
            self._current, self._incumbent_cost = best, cost  # the branch and bound found it
        elif self._current is None:
            self._start()
        else:
            self._destroy_and_repair(self._current)

    def _accept(self, candidate: CandidateNetwork) -> None:
        self._current = candidate
        if self.incumbent.offer(candidate, self.instance.cost(len(candidate.hubs), candidate.links)):
            self._incumbent_cost, self._idle_steps = self.incumbent.upper_bound, 0
            self.effort_at_last_gain = self.effort

    def _start(self) -> None:
        """From enough hubs, drop hubs while all links make up for them, then drop links."""
        if (hubs := self._first_hubs()) is None:
            return
        for hub in hubs[~self.instance.sites.is_open[hubs]][::-1]:
            if not self.run.expired and len(hubs) > 1 and self._fully_linked(hubs[hubs != hub]).is_feasible():
                hubs = hubs[hubs != hub]
        candidate = self._fully_linked(hubs)
        answer = candidate.covers(candidate.all_nodes)
        if answer == YES:
            self._accept(self._drop_links(candidate))
        elif answer == UNDECIDED:
            self.relaxation.double_node_limit()

    def _first_hubs(self) -> Ints | None:
        """None if the time runs out."""
        if self.instance.sites.restricted:
            return spread_hubs(self.instance, self.relaxation.data, self.run)
        partial = generous_construction(self.instance)
        if repair(partial, self.run) is None:
            return None
        self.incumbent.offer(partial.design(), self.instance.cost(len(partial.hubs), len(partial.links)))
        return np.array(partial.hubs)

    def _fully_linked(self, hubs: Ints) -> CandidateNetwork:
        return fully_linked(self.relaxation.data, hubs)

    def _drop_links(self, candidate: CandidateNetwork) -> CandidateNetwork:
        """Drop each link that can go, the longest first. Links go in batches, halved when one fails."""
        ends = np.argwhere(np.triu(candidate.linked))
        length = candidate.data.distance[candidate.hubs[ends[:, 0]], candidate.hubs[ends[:, 1]]]
        batches = [ends[np.argsort(-length, kind="stable")]]
        while batches and not self.run.expired:
            batch, linked = batches.pop(), candidate.linked.copy()
            linked[batch[:, 0], batch[:, 1]] = linked[batch[:, 1], batch[:, 0]] = False
            sparser = CandidateNetwork(candidate.data, candidate.hubs, linked)
            if sparser.is_feasible():
                candidate = sparser
            elif len(batch) > 1:
                batches += reversed(np.array_split(batch, 2))
        return candidate

    def _destroy_and_repair(self, current: CandidateNetwork) -> None:
        rng, hubs, instance = self.run.rng, current.hubs, self.instance
        nearness = instance.network.distance[rng.choice(hubs), hubs] * rng.exponential(size=len(hubs))
        removed, rest = np.split(np.argsort(nearness), [rng.integers(1, MOST_REMOVED + 1)])
        stays = instance.sites.is_open[hubs[removed]]
        fixed = [*hubs[rest].tolist(), *hubs[removed[stays]].tolist()]
        # One hub is excluded, or the search would often find the same network again.
        excluded = hubs[removed[~stays]][:1].tolist()
        size = max(len(fixed), len(rest) + max(1, len(removed) + int(rng.choice([-1, 0, 0, 1]))))
        allowed = instance.cost(len(hubs), current.links)
        if self._idle_steps % STEPS_BEFORE_WORSE == 0:
            allowed = max(allowed, self.incumbent.upper_bound + instance.cost(1, 1))
        budget = instance.most_links(size, math.nextafter(allowed, math.inf))
        if budget < size - 1 or size + len(excluded) > len(instance.sites.candidates):
            return
        state = _initial_link_state(current, removed, rest, size)
        search = FixedCardinalitySearch(self.relaxation, size, fixed, excluded, state)
        while budget >= size - 1 and search.work < STEP_WORK and not (search.exhausted or self.run.expired):
            if found := search.advance(budget, STEP_WORK):
                self._accept(found)
                budget = found.links - 1
        self.effort += search.effort


def _initial_link_state(current: CandidateNetwork, removed: Ints, rest: Ints, size: int) -> Ints:
    """Links of new hubs and between the removed hubs' neighbours are free. The others are fixed."""
    state = np.full((size, size), FREE)
    beside = current.linked[removed][:, rest].any(axis=0)
    as_they_are = np.where(current.linked[rest][:, rest], FIXED_1, FIXED_0)
    state[: len(rest), : len(rest)] = np.where(np.outer(beside, beside), FREE, as_they_are)
    return state
