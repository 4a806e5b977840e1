"""Try to complete some clusters to a design: place their hubs, then allocate the other nodes."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.hub_center.exact.single.clusters import Clusters
from hubsweep.solvers.hub_center.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel, kernel

IMPOSSIBLE, PLACED, UNDECIDED = range(3)


def with_empty_clusters(data: ProblemData, clusters: Clusters) -> Clusters:
    """p clusters. The hub of an empty one may be any site that is in no cluster, and has radii of 0."""
    missing = data.p - len(clusters.inward)
    if not missing:
        return clusters
    radii = np.where(clusters.cluster_of[data.node] < 0, np.zeros((missing, 1)), np.inf)
    return clusters._replace(
        inward=np.concatenate([clusters.inward, radii]), outward=np.concatenate([clusters.outward, radii])
    )


@kernel
def place_hubs(
    data: ProblemData, clusters: Clusters, merit: Floats, limit: float, steps: int
) -> tuple[int, Ints]:
    """A different site for each cluster, such that all trips between clusters are below `limit`.

    Backtracking with forward checking: the smallest domain first, and its site of most `merit`. The empty
    clusters share the last row of `merit`. They are alike, so a site that fails for one fails for all.
    `domain[s, :size[depth, s]]` lists the sites left at a depth; a dropped one is moved behind them.
    """
    (count, sites), empty = clusters.inward.shape, len(merit) - 1
    domain, size = np.empty((count, sites), np.int64), np.zeros((count + 1, count), np.int64)
    for s in range(count):
        for k in range(sites):
            domain[s, size[0, s]] = k
            size[0, s] += clusters.inward[s, k] < np.inf
    hubs, placed, depth = np.full(count, -1), np.empty(count, np.int64), 0
    for _ in range(steps + 2 * count + 1):  # enough to decide if no cluster has a choice
        if depth == count:
            return PLACED, hubs
        s = -1
        for t in range(count):
            if hubs[t] < 0 and (s < 0 or size[depth, t] < size[depth, s]):
                s = t
        if size[depth, s] == 0:
            if depth == 0:
                return IMPOSSIBLE, hubs
            depth -= 1
            hubs[placed[depth]] = -1
            continue
        best = 0
        for place in range(size[depth, s]):
            if merit[min(s, empty), domain[s, place]] > merit[min(s, empty), domain[s, best]]:
                best = place
        hubs[s], placed[depth] = domain[s, best], s
        _drop(domain[s], size[depth], s, best)
        for t in range(count):
            if min(s, t) >= empty and hubs[t] < 0:
                for place in range(size[depth, t] - 1, -1, -1):
                    if domain[t, place] == hubs[s]:
                        _drop(domain[t], size[depth], t, place)
            size[depth + 1, t] = size[depth, t]
            if hubs[t] < 0:
                _forward_check(data, clusters, s, hubs[s], t, domain[t], size[depth + 1], limit)
        depth += 1
    return UNDECIDED, hubs


@inner_kernel
def _drop(domain: Ints, size: Ints, s: int, place: int) -> None:
    size[s] -= 1
    domain[place], domain[size[s]] = domain[size[s]], domain[place]


@inner_kernel
def _forward_check(
    data: ProblemData, clusters: Clusters, s: int, k: int, t: int, domain: Ints, size: Ints, limit: float
) -> None:
    """Drop the sites of cluster t that do not go with site k as the hub of s."""
    inward, outward = clusters.inward, clusters.outward
    for place in range(size[t] - 1, -1, -1):
        l = domain[place]
        there = inward[s, k] + data.transfer[k, l] + outward[t, l]
        back = inward[t, l] + data.arrive[k, l] + outward[s, k]
        if l == k or max(there, back) >= limit:
            _drop(domain, size, t, place)


@kernel
def allocate(data: ProblemData, clusters: Clusters, hubs: Ints, limit: float) -> Ints:
    """The cluster of every node, or -1 for those that fail.

    Each takes the nearest hub that keeps its trips below `limit`, the most remote node first. If some fail
    before any is added, only those are marked, and the others' clusters are not yet a design.
    """
    size, n = len(hubs), len(clusters.cluster_of)
    cluster_of, radii, ways = clusters.cluster_of.copy(), np.empty((2, size)), np.zeros((2, size))
    for s in range(size):
        cluster_of[data.node[hubs[s]]] = s
        radii[0, s], radii[1, s] = clusters.inward[s, hubs[s]], clusters.outward[s, hubs[s]]
        _extend_ways(data, hubs, s, radii, ways)
    spoke, failed = np.full(n, -1.0), False
    for i in range(n):
        if cluster_of[i] < 0:
            cluster_of[i], spoke[i] = _nearest_cluster(data, hubs, ways, i, limit)
            failed |= cluster_of[i] < 0
    while not failed:
        i = int(spoke.argmax())
        if spoke[i] < 0:
            break
        s, spoke[i] = _nearest_cluster(data, hubs, ways, i, limit)[0], -1.0
        cluster_of[i] = s
        if s >= 0:
            radii[0, s] = max(radii[0, s], data.collect[hubs[s], i])
            radii[1, s] = max(radii[1, s], data.deliver[hubs[s], i])
            _extend_ways(data, hubs, s, radii, ways)
    return cluster_of


@inner_kernel
def _extend_ways(data: ProblemData, hubs: Ints, s: int, radii: Floats, ways: Floats) -> None:
    """`ways[0, t]` is the longest way from hub t to a node, and `ways[1, t]` back. Add the nodes of s."""
    for t in range(len(hubs)):
        ways[0, t] = max(ways[0, t], data.transfer[hubs[t], hubs[s]] + radii[1, s])
        ways[1, t] = max(ways[1, t], radii[0, s] + data.transfer[hubs[s], hubs[t]])


@inner_kernel
def _nearest_cluster(data: ProblemData, hubs: Ints, ways: Floats, i: int, limit: float) -> tuple[int, float]:
    nearest, least = -1, np.inf
    for s in range(len(hubs)):
        collect, deliver = data.collect[hubs[s], i], data.deliver[hubs[s], i]
        if collect + deliver < least and max(collect + ways[0, s], ways[1, s] + deliver) < limit:
            nearest, least = s, collect + deliver
    return nearest, least
