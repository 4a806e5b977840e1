"""Some nodes in clusters, each of which will have one hub, and what that rules out.

A cluster's *domain* is the sites that could be its hub. Its radii at a site k are the longest leg from a
member to k and the longest leg back. The trips between two clusters are below the limit exactly if the
inward radius of one, the transfer and the outward radius of the other are, in both directions.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.hub_center.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel, kernel


class Clusters(NamedTuple):
    """`cluster_of[i]` is -1 for a node in no cluster. The other arrays are clusters × sites.

    The radii `inward` and `outward` are infinite outside the domain. Whichever hub a cluster gets, the way
    from site k to its farthest member is at least `to_members[s, k]`, and that back `from_members[s, k]`.
    """

    cluster_of: Ints
    inward: Floats
    outward: Floats
    to_members: Floats
    from_members: Floats


def no_clusters(data: ProblemData) -> Clusters:
    sites, n = data.collect.shape
    return Clusters(np.full(n, -1), *(np.zeros((0, sites)) for _ in range(4)))


def without_long_spokes(data: ProblemData, remote: Ints, limit: float) -> ProblemData:
    """`data` with infinite legs to the hubs over which a node cannot reach some `remote` node in time."""
    data = data._replace(collect=data.collect.copy(), deliver=data.deliver.copy())
    _drop_spokes(data, remote, limit)
    return data


@kernel
def _drop_spokes(data: ProblemData, remote: Ints, limit: float) -> None:
    sites, n = data.collect.shape
    leg, to_node, from_node = np.empty(sites), np.empty(sites), np.empty(sites)
    if data.self_trips:
        for k in range(sites):
            for i in range(n):
                if data.collect[k, i] + data.deliver[k, i] >= limit:
                    data.collect[k, i] = data.deliver[k, i] = np.inf
    for j in remote:
        for k in range(sites):
            leg[k] = data.deliver[k, j]
        _shortest_ways(leg, data.arrive, to_node)
        for k in range(sites):
            leg[k] = data.collect[k, j]
        _shortest_ways(leg, data.transfer, from_node)
        for k in range(sites):
            for i in range(n):
                if (
                    i != j
                    and max(data.collect[k, i] + to_node[k], data.deliver[k, i] + from_node[k]) >= limit
                ):
                    data.collect[k, i] = data.deliver[k, i] = np.inf


@inner_kernel
def _shortest_ways(leg: Floats, link: Floats, way: Floats) -> None:
    """`way[k]` is the least `leg[l] + link[l, k]`."""
    for k in range(len(way)):
        way[k] = np.inf
    for l in range(len(leg)):
        length = leg[l]
        if length < np.inf:
            for k in range(len(way)):
                way[k] = min(way[k], length + link[l, k])


@kernel
def child(
    data: ProblemData, parent: Clusters, node: int, s: int, low: int, high: int, limit: float
) -> tuple[Clusters, bool]:
    """Put `node`, unless it is -1, in cluster s, which may be new. Keep only its sites in range(low, high).

    Gives the clusters after propagation, and whether each has a site left.
    """
    size = max(len(parent.inward), s + 1)
    clusters = Clusters(
        parent.cluster_of.copy(),
        _with_rows(parent.inward, size),
        _with_rows(parent.outward, size),
        _with_rows(parent.to_members, size),
        _with_rows(parent.from_members, size),
    )
    inward, outward, changed = clusters.inward, clusters.outward, np.zeros(size, np.bool_)
    changed[s] = True
    if node >= 0:
        clusters.cluster_of[node] = s
    for k in range(len(data.node)):
        owner = clusters.cluster_of[data.node[k]]
        for t in range(size):  # a hub is in its own cluster
            if (owner >= 0 and owner != t) or (t == s and not low <= k < high):
                changed[t] |= inward[t, k] < np.inf
                inward[t, k] = outward[t, k] = np.inf
        if node >= 0:
            collect, deliver = data.collect[k, node], data.deliver[k, node]
            if max(collect + outward[s, k], inward[s, k] + deliver) >= limit:  # trips within the cluster
                collect = deliver = np.inf
            inward[s, k], outward[s, k] = max(inward[s, k], collect), max(outward[s, k], deliver)
    return clusters, _propagate(data, clusters, changed, limit)


@kernel
def _with_rows(array: Floats, rows: int) -> Floats:
    longer = np.zeros((rows, array.shape[1]))
    for s in range(len(array)):
        for k in range(array.shape[1]):
            longer[s, k] = array[s, k]
    return longer


@inner_kernel
def _propagate(data: ProblemData, clusters: Clusters, changed: Bools, limit: float) -> bool:
    """Arc consistency: drop a cluster's site if it suits no site of another. False if a domain is empty."""
    _, inward, outward, to_members, from_members = clusters
    t = 0
    while t < len(changed):
        if not changed[t]:
            t += 1
            continue
        for s in range(len(changed)):
            if s != t:
                _revise(clusters, t, s, limit)
        _shortest_ways(outward[t], data.arrive, to_members[t])
        if data.symmetric:
            for k in range(len(data.node)):
                from_members[t, k] = to_members[t, k]
        else:
            _shortest_ways(inward[t], data.transfer, from_members[t])
        if to_members[t, 0] == np.inf:
            return False
        for s in range(len(changed)):
            changed[s] = s != t and (_revise(clusters, s, t, limit) or changed[s])
        t = 0
    return True


@inner_kernel
def _revise(clusters: Clusters, s: int, t: int, limit: float) -> bool:
    """Drop the sites of cluster s that are too far from the members of t. True if there was one."""
    _, inward, outward, to_members, from_members = clusters
    dropped = False
    for k in range(inward.shape[1]):
        if limit <= max(inward[s, k] + to_members[t, k], outward[s, k] + from_members[t, k]) < np.inf:
            inward[s, k] = outward[s, k] = np.inf
            dropped = True
    return dropped


@kernel
def admissions(data: ProblemData, clusters: Clusters, limit: float) -> tuple[Floats, Floats]:
    """`share[s, i]`: the part of cluster s's domain that could serve node i too. The last s is new.

    `merit[s, k]` counts the nodes that site k could serve as the hub of s, each by how few choices it has.
    """
    (sites, n), size = data.collect.shape, len(clusters.inward)
    share, merit = np.zeros((size + 1, n)), np.zeros((size + 1, sites))
    onward, back = np.full((size + 1, sites), np.inf), np.full((size + 1, sites), np.inf)
    weight = np.full(n, 0.01)
    for s in range(min(size + 1, data.p)):
        count = 0
        for k in range(sites):
            if clusters.inward[s, k] < np.inf if s < size else clusters.cluster_of[data.node[k]] < 0:
                out, home = (clusters.outward[s, k], clusters.inward[s, k]) if s < size else (0.0, 0.0)
                for t in range(size):
                    if t != s:
                        out, home = (
                            max(out, clusters.to_members[t, k]),
                            max(home, clusters.from_members[t, k]),
                        )
                onward[s, k], back[s, k], count = out, home, count + 1
                for i in range(n):
                    share[s, i] += max(data.collect[k, i] + out, data.deliver[k, i] + home) < limit
        for i in range(n):
            share[s, i] /= max(1, count)
            weight[i] += share[s, i]
    for i in range(n):
        weight[i] = weight[i] ** -2 if clusters.cluster_of[i] < 0 else 0.0
    for s in range(size + 1):
        for k in range(sites):
            out, home, total = onward[s, k], back[s, k], 0.0
            if out < np.inf:
                for i in range(n):
                    total += weight[i] * (max(data.collect[k, i] + out, data.deliver[k, i] + home) < limit)
            merit[s, k] = total
    return share, merit
