"""Every hub set, link set and allocation in turn. Shares no code with the product."""

import math
from itertools import combinations, product

import numpy as np


def optimum(network, alpha, beta, allocation, hub_cost=1.0, hub_link_cost=1.0, open_hubs="", closed_hubs=""):
    """The least cost, or None. Skips only the counts of hubs and links that cost no less than the best."""
    best = math.inf
    opened, closed = (
        {network.names.index(name) for name in key.split("/") if name} for key in (open_hubs, closed_hubs)
    )
    for size in range(1, network.n + 1):
        for links in range(size * (size - 1) // 2 + 1):
            cost = hub_cost * size + hub_link_cost * links
            if cost < best and any(
                least_radius(network.distance, hubs, links, alpha, allocation) <= beta * (1 + 1e-9)
                for hubs in combinations(range(network.n), size)
                if opened <= set(hubs) and closed.isdisjoint(hubs)
            ):
                best = cost
    return best if best < math.inf else None


def least_radius(distance, hubs, links, alpha, allocation):
    """Over all ways to choose `links` links among `hubs`, and all allocations."""
    n, size = len(distance), len(hubs)
    if links < size - 1:
        return math.inf
    choices = list(combinations(combinations(range(size), 2), links))
    ends = np.array(choices, dtype=int).reshape(len(choices), links, 2)
    linked = np.tile(np.eye(size, dtype=bool), (len(choices), 1, 1))
    linked[np.arange(len(choices))[:, None], ends[..., 0], ends[..., 1]] = True
    paths = np.where(linked | linked.transpose(0, 2, 1), alpha * distance[np.ix_(hubs, hubs)], np.inf)
    for k in range(size):
        paths = np.minimum(paths, paths[:, :, k, None] + paths[:, None, k, :])
    usable = [[hubs.index(i)] if i in hubs else range(size) for i in range(n)]
    spoke = np.array(
        [[distance[i, hubs[k]] if k in usable[i] else np.inf for k in range(size)] for i in range(n)]
    )
    i, j = np.triu_indices(n, 1)
    if allocation == "multiple":
        trips = (spoke[i, :, None] + paths[:, None] + spoke[j, None, :]).min(axis=(2, 3))
    else:
        hub_of = np.array(list(product(*usable)))
        k, l = hub_of[:, i], hub_of[:, j]
        trips = spoke[i, k] + paths[:, k, l] + spoke[j, l]
    return trips.max(axis=-1, initial=0).min()
