"""Covering rows: sets of sites of which every hub set with trips below the limit holds one.

Take a trip, and sites among which it has no route below the limit. Its first or its last hub must be
another site, so the other sites are a row. The more sites are taken, the shorter and stronger the row.
"""

from copy import copy

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.hub_center.problem_data import ProblemData
from hubsweep.solvers.search.bitsets import pack
from hubsweep.solvers.search.jit import inner_kernel, kernel


class CoveringRows:
    """`member[r, k]` says that site k is in row r, which comes from `trips[r]`. No row contains another.

    `multiplier` keeps each row's Lagrangian multiplier from one master to the next.
    """

    def __init__(self, data: ProblemData) -> None:
        self.data, self.limit = data, np.inf
        self.trips = np.zeros((0, 2), dtype=np.int64)
        self.member = np.zeros((0, len(data.node)), dtype=bool)
        self.multiplier = np.zeros(0)

    def at(self, limit: float) -> "CoveringRows":
        """The rows for a lower limit. They still hold there, and may get shorter."""
        rows = copy(self)
        rows.limit, rows.member = limit, self.member.copy()
        _shorten(self.data, rows.trips, limit, rows.member)
        rows._drop_redundant(0)
        return rows

    def add(self, trips: list[tuple[int, int]], hubs: Ints) -> None:
        """Add a row for each of the `trips`, which `hubs` leave too long. It holds none of `hubs`."""
        ends, member = np.array(trips), np.ones((len(trips), len(self.data.node)), dtype=bool)
        member[:, hubs] = False
        _shorten(self.data, ends, self.limit, member)
        known = len(self.trips)
        self.trips, self.member = np.vstack([self.trips, ends]), np.vstack([self.member, member])
        self.multiplier = np.append(self.multiplier, np.zeros(len(trips)))
        self._drop_redundant(known)

    def _drop_redundant(self, first_new: int) -> None:
        keep = _minimal_rows(pack(self.member), first_new)
        self.trips, self.member, self.multiplier = self.trips[keep], self.member[keep], self.multiplier[keep]


@kernel
def _shorten(data: ProblemData, trips: Ints, limit: float, member: Bools) -> None:
    """Take sites out of each row while its trip has no route below `limit` among the sites outside.

    The sites with the fewest routes go first, as they keep the fewest others in.
    """
    size = len(data.node)
    first, last, shortest, routes = np.empty(size), np.empty(size), np.empty(size), np.empty(size, np.int64)
    for r in range(len(trips)):
        for k in range(size):
            first[k], last[k] = data.collect[k, trips[r, 0]], data.deliver[k, trips[r, 1]]
            shortest[k] = first[k] + last[k]  # over k and any one site outside the row
        for k in range(size):
            if not member[r, k]:
                _take_out(data, first, last, k, shortest)
        for k in range(size):
            routes[k] = (
                _count_routes(data, first, last, k, limit) if member[r, k] and shortest[k] >= limit else -1
            )
            member[r, k] &= routes[k] != 0
        while True:
            site = -1
            for k in range(size):
                if routes[k] > 0 and shortest[k] >= limit and (site < 0 or routes[k] < routes[site]):
                    site = k
            if site < 0:
                break
            member[r, site], routes[site] = False, 0
            _take_out(data, first, last, site, shortest)


@inner_kernel
def _take_out(data: ProblemData, first: Floats, last: Floats, k: int, shortest: Floats) -> None:
    before, after, transfer, arrive = first[k], last[k], data.transfer[k], data.arrive[k]
    for l in range(len(first)):
        shortest[l] = min(shortest[l], before + transfer[l] + last[l], first[l] + arrive[l] + after)


@inner_kernel
def _count_routes(data: ProblemData, first: Floats, last: Floats, k: int, limit: float) -> int:
    before, after, transfer, arrive, count = first[k], last[k], data.transfer[k], data.arrive[k], 0
    for l in range(len(first)):
        count += min(before + transfer[l] + last[l], first[l] + arrive[l] + after) < limit
    return count


@kernel
def _minimal_rows(words: Ints, first_new: int) -> Bools:
    """Which rows contain no other. Those before `first_new` were compared with each other before."""
    keep = np.ones(len(words), np.bool_)
    for new in range(first_new, len(words)):
        for old in range(new):
            if keep[old] and is_subset(words, old, new):
                keep[new] = False
                break
            if keep[old] and is_subset(words, new, old):
                keep[old] = False
    return keep


@inner_kernel
def is_subset(words: Ints, a: int, b: int) -> bool:
    """Whether bitset number a lies within bitset number b."""
    word = 0
    while word < words.shape[1] and not words[a, word] & ~words[b, word]:
        word += 1
    return word == words.shape[1]
