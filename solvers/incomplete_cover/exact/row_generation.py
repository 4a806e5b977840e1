"""Row generation: relax the problem to the trips among a growing set of active nodes."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_cover.exact.hub_search import PairRoutes
from hubsweep.solvers.incomplete_cover.exact.link_search import CoverData
from hubsweep.solvers.incomplete_cover.exact.search_params import SearchParams
from hubsweep.solvers.incomplete_cover.instance import Instance
from hubsweep.solvers.search.bitsets import bit, count_bits, pack
from hubsweep.solvers.search.farthest_first import farthest_first
from hubsweep.solvers.search.jit import inner_kernel, kernel


class Relaxation:
    """The active nodes, and for each pair of them the routes that could be within the radius.

    `shortest` is `shortest_trips`, over all possible hubs and links. No network has a shorter one, whether
    or not the triangle inequality holds, so a route that is too long by it is too long in every design.
    """

    def __init__(self, instance: Instance, shortest: Floats, params: SearchParams) -> None:
        distance, n = instance.network.distance, instance.n
        self.shortest, self.params, self.sites = shortest, params, instance.sites
        self.data = CoverData(
            distance,
            instance.params.alpha,
            instance.limit,
            instance.single,
            np.zeros(0, np.int64),
            params.allocation_node_limit,
        )
        spokes = _usable_spokes(distance, shortest, instance.limit) if instance.single else distance
        self.spokes = (
            np.where(instance.sites.allowed, spokes, np.inf) if instance.sites.restricted else spokes
        )
        self._words = len(pack(np.ones(n, dtype=bool)))
        none = np.zeros((0, self._words), dtype=np.int64)
        self.routes = PairRoutes(none, np.tile(none, (n, 1, 1)), none)
        self.add(farthest_first(distance, min(n, params.initial_active_nodes)))

    def add(self, nodes: list[int]) -> None:
        known = self.data.active.tolist()
        active = known + nodes
        self.data = self.data._replace(active=np.array(active, dtype=np.int64))
        if self.routes.partners.nbytes > self.params.route_bytes:
            return
        pairs = [(i, j) for place, i in enumerate(nodes, len(known)) for j in active[:place]]
        alone, ends = np.zeros((2, len(pairs), self._words), dtype=np.int64)
        partners = np.zeros((len(self.shortest), *alone.shape), dtype=np.int64)
        added = PairRoutes(alone, partners, ends)
        for pair, (i, j) in enumerate(pairs):
            _fill_routes(self.spokes[i], self.spokes[j], self.shortest, self.data.limit, added, pair)
        self.routes = PairRoutes(
            *(np.concatenate(both, axis=-2) for both in zip(self.routes, added, strict=True))
        )

    def double_node_limit(self) -> None:
        self.data = self.data._replace(allocation_node_limit=2 * self.data.allocation_node_limit)


def _usable_spokes(distance: Floats, shortest: Floats, limit: float) -> Floats:
    """With single allocation i can use k only if it reaches every other node from there, even as a hub."""
    second, longest = np.sort(np.vstack([shortest, np.zeros(len(shortest))]), axis=0)[-2:]
    onward = np.where(shortest == longest, second, longest)
    return np.where(distance + onward <= limit, distance, np.inf)


@kernel
def _fill_routes(
    first: Floats, last: Floats, shortest: Floats, limit: float, routes: PairRoutes, pair: int
) -> None:
    """`first` and `last` are the spokes of the pair's two nodes."""
    alone, partners, n = routes.alone, routes.partners, len(first)
    for k in range(n):
        if first[k] == np.inf and last[k] == np.inf:
            continue
        if first[k] + last[k] <= limit:
            alone[pair, k >> 6] |= bit(k)
        for l in range(n):
            if min(first[k] + last[l], first[l] + last[k]) + shortest[k, l] <= limit:
                partners[k, pair, l >> 6] |= bit(l)
    for word in range(alone.shape[1]):
        routes.ends[pair, word] = alone[pair, word]
    _greedy_vertex_cover(partners, routes.ends, pair)


@inner_kernel
def _greedy_vertex_cover(partners: Ints, ends: Ints, pair: int) -> None:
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
