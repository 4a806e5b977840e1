"""Shortest paths for compiled code. `shortest_paths` has those that load no Numba."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.search.jit import kernel


@kernel
def floyd_warshall(length: Floats) -> None:
    """Turn link lengths into shortest paths, in place. Infinity stands for no link."""
    size = len(length)
    for via in range(size):
        for k in range(size):
            first = length[k, via]
            if first < np.inf:
                for l in range(size):
                    length[k, l] = min(length[k, l], first + length[via, l])
