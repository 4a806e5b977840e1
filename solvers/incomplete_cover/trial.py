"""Try one hub network on all the nodes, or on some."""

from collections.abc import Iterable

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Ints
from hubsweep.solvers.incomplete_cover import coverage
from hubsweep.solvers.incomplete_cover.coverage import NO, YES, Allocation
from hubsweep.solvers.incomplete_cover.link_search import Rules
from hubsweep.solvers.incomplete_cover.solution import IncompleteCoverDesign


class Trial:
    """`linked[k, l]` says whether the hubs in places k and l of `hubs` are linked."""

    def __init__(self, rules: Rules, hubs: Ints, linked: Bools) -> None:
        self.rules, self.hubs, self.linked = rules, hubs.copy(), linked
        self.between = np.where(linked, rules.alpha * rules.distance[hubs][:, hubs], np.inf)
        np.fill_diagonal(self.between, 0)
        coverage.close_paths(self.between)
        self.everyone = np.arange(len(rules.distance))
        self._leg = np.empty((len(self.everyone), len(hubs)))
        self._room: Allocation = coverage.new_allocation(len(self.everyone), len(hubs))

    @property
    def links(self) -> int:
        return int(self.linked.sum()) // 2

    def serves(self, nodes: Ints) -> int:
        """YES, NO or UNDECIDED: whether all trips among the hubs and `nodes` can be on time."""
        rules, leg, room = self.rules, self._leg, self._room
        rows = coverage.load_legs(rules.distance, self.hubs, nodes, leg)
        if rules.single:
            return coverage.allocate(leg, rows, self.between, rules.limit, room, rules.patience)
        coverage.fill_reach(leg, rows, self.between, room.reach)
        return YES if coverage.all_on_time(leg, rows, room.reach, rules.limit) else NO

    def is_feasible(self) -> bool:
        """Whether the network is known to serve everyone. The watched nodes are the quick way to a no."""
        return self.serves(self.rules.watched) != NO and self.serves(self.everyone) == YES

    def witnesses(self) -> list[int]:
        """For a network that fails: a few nodes, remote ones first, that show it if they are watched."""
        known = self.rules.watched.tolist()
        remoteness = self.rules.distance[self.hubs].min(axis=0)
        others = [node for node in np.argsort(-remoteness).tolist() if node not in known]
        found: list[int] = []
        while others and not self._fails(known + found):
            low, high = 0, len(others) - 1
            while low < high:  # for the shortest start of `others` that fails: its last node is needed
                middle = (low + high) // 2
                if self._fails(known + found + others[: middle + 1]):
                    high = middle
                else:
                    low = middle + 1
            found.append(others[low])
            others = others[:low]
        return found

    def _fails(self, nodes: Iterable[int]) -> bool:
        return self.serves(np.fromiter(nodes, np.int64)) == NO

    def design(self) -> IncompleteCoverDesign:
        """The design of a network for which `serves(everyone)` was the last call, and said YES."""
        hubs, hub_of = self.hubs.tolist(), None
        if self.rules.single:
            rows = hubs + [node for node in self.everyone.tolist() if node not in hubs]
            hub_of = tuple(self.hubs[self._room.hub_of[np.argsort(rows)]].tolist())
        links = sorted((hubs[k], hubs[l]) for k, l in np.argwhere(self.linked).tolist() if hubs[k] < hubs[l])
        return IncompleteCoverDesign(hubs=tuple(sorted(hubs)), links=tuple(links), hub_of=hub_of)
