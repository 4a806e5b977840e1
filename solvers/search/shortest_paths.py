"""Shortest paths on a full matrix of lengths, with infinity where there is no link. Loads no Numba."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats


def metric_closure(length: Floats) -> Floats:
    """The length of the shortest path between every two nodes (Floyd and Warshall)."""
    shortest = length.copy()
    for k in range(len(shortest)):
        np.minimum(shortest, shortest[:, k, None] + shortest[k], out=shortest)
    return shortest


def shortest_path(length: Floats, start: int, end: int) -> list[int]:
    """The nodes of a shortest path, for symmetric lengths that connect the two (Dijkstra, from `end`)."""
    to_end, following = length[end].copy(), np.full(len(length), end)
    settled = np.arange(len(length)) == end
    while not settled[start]:
        node = int(np.where(settled, np.inf, to_end).argmin())
        settled[node] = True
        shorter = to_end[node] + length[node] < to_end
        to_end[shorter], following[shorter] = to_end[node] + length[node, shorter], node
    path = [start]
    while path[-1] != end:
        path.append(int(following[path[-1]]))
    return path
