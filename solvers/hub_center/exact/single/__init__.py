"""Single allocation: is there a design that keeps all trips below a limit? Decided by a search on clusters.

A search node has put some nodes in clusters and left the hubs open to choice (`clusters`), so sites that
are near each other do not multiply the tree. It is pruned if no choice of hubs suits those nodes
(`completion`). Otherwise one choice is tried on all nodes. If a node fails, it joins each cluster in turn,
and a new one while there are fewer than p. Every design falls in exactly one of these branches.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.hub_center.exact.search_params import SearchParams
from hubsweep.solvers.hub_center.exact.single.clusters import (
    Clusters,
    admissions,
    child,
    no_clusters,
    without_long_spokes,
)
from hubsweep.solvers.hub_center.exact.single.completion import (
    IMPOSSIBLE,
    UNDECIDED,
    allocate,
    place_hubs,
    with_empty_clusters,
)
from hubsweep.solvers.hub_center.problem_data import ProblemData, Solution
from hubsweep.solvers.search.farthest_first import farthest_first
from hubsweep.solvers.search.incumbent import Incumbent


class _Branch(NamedTuple):
    """The arguments of `child`."""

    parent: Clusters
    node: int
    cluster: int
    low: int
    high: int


class ClusterSearch:
    """Branches on the node with the fewest choices for its `failures`, the dead ends that it has caused.

    Restarts bring such nodes to the top of the tree.
    """

    def __init__(
        self, data: ProblemData, distance: Floats, incumbent: Incumbent[Solution], params: SearchParams
    ) -> None:
        self.data, self.incumbent, self.params = data, incumbent, params
        self.remote = np.array(farthest_first(distance, min(len(distance), params.remote_nodes)))
        self.failures = np.ones(len(distance))

    def nodes(self, limit: float) -> Iterator[None]:
        """Pause at each node, and after each offer to the incumbent. Ends only if the answer is no."""
        data, root = without_long_spokes(self.data, self.remote, limit), no_clusters(self.data)
        for s, k in enumerate(np.flatnonzero(data.is_open).tolist()):
            root, consistent = child(data, root, int(data.node[k]), s, k, k + 1, limit)
            if not consistent:
                return
        budget = self.params.first_restart
        while True:
            stack = self._branches(data, root, limit)
            for _ in range(budget):
                yield
                if not stack:
                    return
                branch = stack.pop()
                clusters, consistent = child(data, *branch, limit)
                branches = self._branches(data, clusters, limit) if consistent else []
                if not branches and branch.node >= 0:
                    self.failures[branch.node] += 1
                stack += branches
            budget *= 2

    def _branches(self, data: ProblemData, clusters: Clusters, limit: float) -> list[_Branch]:
        """The children, the most promising last. None if the node is pruned or gives a design."""
        size, outside = len(clusters.inward), clusters.cluster_of < 0
        share, merit = admissions(data, clusters, limit)
        choices = (share > 0).sum(axis=0)
        critical = outside & ~share[:size].any(axis=0)
        if (homeless := critical & (choices == 0)).any():
            self.failures[homeless] += 1 / homeless.sum()
            return []
        if size + outside[data.node].sum() < data.p:  # each further cluster needs a site as its member
            return []
        if not critical.any():
            complete = with_empty_clusters(data, clusters)
            status, hubs = place_hubs(data, complete, merit, limit, self.params.placement_steps)
            if status == IMPOSSIBLE:
                return []
            if status == UNDECIDED and size == data.p:
                return _split_domain(clusters)
            critical = outside if status == UNDECIDED else self._unserved(data, complete, hubs, limit)
            if not critical.any():
                return []
        room = (choices - 1 + share.sum(axis=0)) / self.failures
        node = int(np.where(critical, room, np.inf).argmin())
        order = np.argsort(share[:, node], kind="stable")
        return [_Branch(clusters, node, s, 0, len(data.node)) for s in order.tolist() if share[s, node] > 0]

    def _unserved(self, data: ProblemData, clusters: Clusters, hubs: Ints, limit: float) -> Bools:
        """The nodes that cannot be allocated to `hubs`. If there is none, the design is offered."""
        cluster_of = allocate(data, clusters, hubs, limit)
        if cluster_of.min() >= 0:
            self.incumbent.offer(Solution(hubs, hubs[cluster_of]), _radius(data, hubs[cluster_of]))
        return cluster_of < 0


def _split_domain(clusters: Clusters) -> list[_Branch]:
    """Halve the largest domain."""
    domains = np.isfinite(clusters.inward)
    s = int(domains.sum(axis=1).argmax())
    sites = np.flatnonzero(domains[s])
    middle = int(sites[len(sites) // 2])
    return [_Branch(clusters, -1, s, 0, middle), _Branch(clusters, -1, s, middle, domains.shape[1])]


def _radius(data: ProblemData, hub_of: Ints) -> float:
    nodes = np.arange(len(hub_of))
    lengths = data.collect[hub_of, nodes][:, None] + data.transfer[np.ix_(hub_of, hub_of)]
    lengths += data.deliver[hub_of, nodes]
    lengths[nodes, nodes] *= data.self_trips
    return float(lengths.max())
