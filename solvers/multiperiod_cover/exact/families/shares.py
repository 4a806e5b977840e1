"""How each pair's flow is shared between its two nodes.

A design loses a pair at both of its nodes, so any two shares that are not negative and add up to the flow
give a valid bound. The bound counts a share only if its node would miss the pair wherever the partner goes,
which often holds for just one of the two. So the shares are multipliers too: subgradient steps move each
pair's flow to the node that has lately missed it more often.
"""

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.multiperiod_cover.exact.families.clusters import Members, Shorts
from hubsweep.solvers.multiperiod_cover.exact.families.losses import Counts
from hubsweep.solvers.search.jit import inner_kernel

SAMPLE_EVERY = 4
"""Misses are counted in one of this many families that their bound does not prune."""


class Shares:
    """`misses[i, j]` counts the families, out of `samples` since the last step, in which i missed j."""

    def __init__(self, n: int, samples_per_step: int) -> None:
        self.misses = np.zeros((n, n), np.int32)
        self._samples, self._samples_per_step = 0, samples_per_step
        self._tilt = np.zeros((n, n))  # antisymmetric, from -1 to 1

    def of(self, weight: Floats) -> Floats:
        """At [j, i], node i's share of the pair whose flow is twice `weight[i, j]`."""
        return np.multiply(weight, 1 + self._tilt, order="C")

    def step(self, new_samples: int) -> None:
        self._samples += new_samples
        if self._samples >= self._samples_per_step:
            self._tilt += (self.misses.T - self.misses) / self._samples
            self._tilt.clip(-1, 1, out=self._tilt)
            self.misses[:], self._samples = 0, 0


@inner_kernel
def count_misses(
    nearest: Counts,
    members: Members,
    quota: Shorts,
    reached: Counts,
    loss: Floats,
    hub_of: Counts,
    misses: NDArray[np.int32],
) -> None:
    """Count what each node misses at the best of the clusters' first sites. `hub_of` is work space."""
    sites, start = members
    for i in range(len(loss)):
        hub_of[i] = sites[0]
    for c in range(len(quota)):
        for k in sites[start[c] : start[c] + quota[c]]:
            for i in range(len(loss)):
                hub_of[i] = k if loss[k, i] < loss[hub_of[i], i] else hub_of[i]
    for c in range(len(quota)):
        for k in sites[start[c] : start[c] + quota[c]]:
            for rank in range(len(loss)):
                i = nearest[k, rank]
                if hub_of[i] == k:
                    for j in range(len(loss)):
                        misses[i, j] += reached[k, j] <= rank
