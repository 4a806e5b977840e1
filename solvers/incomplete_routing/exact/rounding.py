"""Designs from a fractional y, for the incumbent."""

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.incomplete_routing.exact.design_variables import planes
from hubsweep.solvers.incomplete_routing.heuristics.local_search import LocalSearch
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData

PROMISING_Y = 0.002


class Rounding:
    """With `improve`, the local search has one try at each rounding."""

    def __init__(self, search: LocalSearch, improve: bool) -> None:
        self.search, self.data, self.improve = search, search.data, improve
        self._tried: set[int] = set()

    def offer(self, y: Floats) -> None:
        """Round y, and improve the links."""
        is_hub, linked = _rounded(self.data, y)
        solution = self.search.repaired(is_hub, linked)
        if self._is_new(is_hub.tobytes() + linked.tobytes()):
            solution = self.search.with_improved_links(solution)
        self.search.offer(solution)

    def descend_from(self, y: Floats) -> None:
        """Round a y that may be spread over many hubs, and search among those."""
        is_hub, linked = _rounded(self.data, _gathered(self.data, y))
        if self._is_new(is_hub.tobytes()):
            self.search.promising = planes(y, len(is_hub))[0] > PROMISING_Y
            self.search.descend(self.search.repaired(is_hub, linked))
        elif planes(y, len(is_hub))[0][is_hub].min() > 0.5:
            self.offer(y)
        else:
            self.search.offer(self.search.repaired(is_hub, linked))

    def _is_new(self, key: bytes) -> bool:
        is_new = self.improve and hash(key) not in self._tried
        self._tried.add(hash(key))
        return is_new


def _rounded(data: ProblemData, y: Floats) -> tuple[Bools, Bools]:
    """The hubs and the links whose y exceeds a half. The hubs obey the sites and their limits."""
    hubs, links, spokes = planes(y, len(data.distance))
    priority = np.where(data.is_open, 2.0, np.where(data.allowed, hubs, -1.0))
    is_hub, order = priority > 0.5, np.argsort(-priority)
    is_hub[order[:2]], is_hub[order[data.most_hubs :]] = True, False
    linked = np.triu(links > 0.5, 1) | (spokes > 0.5)
    return is_hub, linked | linked.T


def _gathered(data: ProblemData, y: Floats) -> Floats:
    """`y` with one whole hub wherever neighbouring hubs share one: the largest takes from the nearest."""
    y = y.copy()
    hubs = planes(y, len(data.distance))[0]
    left, count = hubs.copy(), round(hubs.sum())
    hubs[:] = 0.0
    for _ in range(count):
        hub = int(left.argmax())
        nearest = np.argsort(data.distance[hub], kind="stable")
        left[nearest] = np.clip(np.cumsum(left[nearest]) - 1, 0, left[nearest])
        hubs[hub], left[hub] = 1.0, 0.0
    return y
