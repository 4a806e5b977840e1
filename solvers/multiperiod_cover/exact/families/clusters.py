"""A family of hub sets: disjoint clusters of sites, and how many hubs each holds.

`cluster_of[k]` is the cluster of site k, or `CLOSED`. `quota[c]` hubs come from cluster c. There are p
cluster numbers, and those not in use have a quota of 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel

Shorts = NDArray[np.int16]

CLOSED = -1

LEAST_SAVING = 1e-100
"""Where no site saves anything, as when all flow is covered, the widest cluster is halved."""


class Members(NamedTuple):
    """Cluster c is `sites[start[c]:start[c + 1]]`."""

    sites: Ints
    start: Ints


class HubCosts(NamedTuple):
    """A design costs at least `base` plus `hub_cost` for each of the period's hubs."""

    hub_cost: Floats
    cheapest_first: Ints
    base: float


@inner_kernel
def list_members(cluster_of: Shorts, costs: HubCosts, members: Members) -> int:
    """Fill `members`, each cluster's cheapest site first. Returns the number of sites."""
    sites, start = members
    for c in range(len(start)):
        start[c] = 0
    for c in cluster_of:
        if c != CLOSED:
            start[c] += 1
    for c in range(1, len(start)):
        start[c] += start[c - 1]
    for place in range(len(cluster_of) - 1, -1, -1):
        k = costs.cheapest_first[place]
        if cluster_of[k] != CLOSED:
            start[cluster_of[k]] -= 1
            sites[start[cluster_of[k]]] = k
    return start[-1]


@inner_kernel
def least_cost(members: Members, quota: Shorts, costs: HubCosts, dearest: Floats) -> float:
    """m hubs of a cluster cost at least its m cheapest, which must come first in `members`.

    `dearest[c]` becomes the cost of the last of those.
    """
    cost = costs.base
    for c in range(len(quota)):
        for place in range(members.start[c], members.start[c] + quota[c]):
            dearest[c] = costs.hub_cost[members.sites[place]]
            cost += dearest[c]
    return cost


@inner_kernel
def bisect(
    distance: Floats, members: Members, quota: Shorts, saving: Floats, far: Bools
) -> tuple[int, int, int]:
    """Halve a cluster that is wide, and in which a hub saves much, between its two furthest sites.

    Marks one half in `far`. Returns the cluster, and the least and the most hubs that this half can hold.
    """
    sites, start = members
    chosen, most, first, second = 0, -1.0, 0, 0
    for c in range(len(quota)):
        if start[c + 1] - start[c] > quota[c]:
            width, a, b, saved = -1.0, 0, 0, LEAST_SAVING
            for x in range(start[c], start[c + 1]):
                saved = max(saved, saving[sites[x]])
                for y in range(start[c], x):
                    if distance[sites[x], sites[y]] > width:
                        width, a, b = distance[sites[x], sites[y]], sites[x], sites[y]
            if width * width * saved > most:
                chosen, most, first, second = c, width * width * saved, a, b
    count = 0
    for place in range(start[chosen], start[chosen + 1]):
        k = sites[place]
        far[k] = k == second or (k != first and distance[second, k] < distance[first, k])
        count += far[k]
    near = start[chosen + 1] - start[chosen] - count
    return chosen, max(0, quota[chosen] - near), min(quota[chosen], count)


@inner_kernel
def divide(cluster_of: Shorts, quota: Shorts, cluster: int, far: Bools, far_hubs: int) -> None:
    """Take `far_hubs` of the cluster's hubs from its far half, and the others from its near half.

    Each hub set of the family is in the part of exactly one `far_hubs`.
    """
    quota[cluster] -= far_hubs
    near_cluster, far_cluster = cluster if quota[cluster] > 0 else CLOSED, CLOSED
    if far_hubs > 0:
        far_cluster = 0
        while quota[far_cluster] > 0:
            far_cluster += 1
        quota[far_cluster] = far_hubs
    for k in range(len(cluster_of)):
        if cluster_of[k] == cluster:
            cluster_of[k] = far_cluster if far[k] else near_cluster
