"""The few nodes whose trips the search looks at. Leaving the others out only relaxes the problem."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_cover.hub_search import Routes
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.incomplete_cover.link_search import Rules
from hubsweep.solvers.search.bitsets import bit, count_bits, pack
from hubsweep.solvers.search.jit import inner_kernel, kernel

FIRST_NODES = 6
FIRST_PATIENCE = 64
ROUTE_BYTES = 100e6
"""Past this size no more pairs get routes. The link search still sees every watched node."""


class Watchlist:
    """`shortest[k, l]` is the shortest path over all possible links. No hub network has a shorter one,
    whether or not the triangle inequality holds, so a route that is late by it is late in every design."""

    def __init__(self, instance: Instance, shortest: Floats) -> None:
        distance, n = instance.network.distance, instance.n
        self.shortest = shortest
        self.rules = Rules(
            distance,
            instance.params.alpha,
            instance.limit,
            instance.single,
            np.zeros(0, np.int64),
            FIRST_PATIENCE,
        )
        self.spokes = _usable_spokes(distance, shortest, instance.limit) if instance.single else distance
        self.everyone = pack(np.ones(n, dtype=bool))
        none = np.zeros((0, len(self.everyone)), dtype=np.int64)
        self.routes = Routes(none, np.tile(none, (n, 1, 1)), none)
        self.add(_spread_out(distance, min(n, FIRST_NODES)))

    def add(self, nodes: list[int]) -> None:
        known = self.rules.watched.tolist()
        watched = known + nodes
        self.rules = self.rules._replace(watched=np.array(watched, dtype=np.int64))
        if self.routes.partners.nbytes > ROUTE_BYTES:
            return
        pairs = [(i, j) for place, i in enumerate(nodes, len(known)) for j in watched[:place]]
        alone, ends = np.zeros((2, len(pairs), len(self.everyone)), dtype=np.int64)
        partners = np.zeros((len(self.shortest), *alone.shape), dtype=np.int64)
        added = Routes(alone, partners, ends)
        for pair, (i, j) in enumerate(pairs):
            _fill_routes(self.spokes[i], self.spokes[j], self.shortest, self.rules.limit, added, pair)
        self.routes = Routes(
            *(np.concatenate(both, axis=-2) for both in zip(self.routes, added, strict=True))
        )

    def double_patience(self) -> None:
        self.rules = self.rules._replace(patience=2 * self.rules.patience)


def _spread_out(distance: Floats, count: int) -> list[int]:
    """Nodes far from each other, starting with an end of the longest trip."""
    nodes = [int(distance.max(axis=1).argmax())]
    while len(nodes) < count:
        nearest = distance[nodes].min(axis=0)
        nearest[nodes] = -1
        nodes.append(int(nearest.argmax()))
    return nodes


def _usable_spokes(distance: Floats, shortest: Floats, limit: float) -> Floats:
    """With single allocation i can use k only if every other node, even as a hub, is in time from there."""
    second, longest = np.sort(np.vstack([shortest, np.zeros(len(shortest))]), axis=0)[-2:]
    onward = np.where(shortest == longest, second, longest)
    return np.where(distance + onward <= limit, distance, np.inf)


@kernel
def _fill_routes(
    first: Floats, last: Floats, shortest: Floats, limit: float, routes: Routes, pair: int
) -> None:
    """`first` and `last` are the spokes of the pair's two nodes."""
    alone, partners, n = routes.alone, routes.partners, len(first)
    for k in range(n):
        if first[k] + last[k] <= limit:
            alone[pair, k >> 6] |= bit(k)
        for l in range(n):
            if min(first[k] + last[l], first[l] + last[k]) + shortest[k, l] <= limit:
                partners[k, pair, l >> 6] |= bit(l)
    for word in range(alone.shape[1]):
        routes.ends[pair, word] = alone[pair, word]
    _cover_routes(partners, routes.ends, pair)


@inner_kernel
def _cover_routes(partners: Ints, ends: Ints, pair: int) -> None:
    """Add to `ends` the node on most routes that have no end in it, until there is no such route."""
    while True:
        most, chosen = 0, -1
        for k in range(len(partners)):
            if not ends[pair, k >> 6] & bit(k):
                count = 0
                for word in range(ends.shape[1]):
                    count += count_bits(partners[k, pair, word] & ~ends[pair, word])
                if count > most:
                    most, chosen = count, k
        if chosen < 0:
            return
        ends[pair, chosen >> 6] |= bit(chosen)
