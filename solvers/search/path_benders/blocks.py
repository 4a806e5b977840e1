"""Blocks of pairs, each with cuts of its own.

A block joins two regions, so only sites near them have a coefficient, and its cuts are sparse.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.search.farthest_first import farthest_first
from hubsweep.solvers.search.path_benders.cut_coefficients import Pairs


class Cuts(NamedTuple):
    """Routing `block[c]` costs at least `constant[c]`, less `coefficient[c, k]` for each hub k, less
    `price[c, k]` for each of the block's units that enters at k. Without capacities `price` has no columns.
    """

    block: Ints
    constant: Floats
    coefficient: Floats
    price: Floats

    def take(self, chosen: Ints | Bools) -> "Cuts":
        return Cuts(self.block[chosen], self.constant[chosen], self.coefficient[chosen], self.price[chosen])

    def at(self, y: Floats) -> Floats:
        """What each asks for at `y`, before its prices."""
        return self.constant - self.coefficient @ y


def pair_blocks(flow: Floats, access: Floats, node_of: Ints, regions: int) -> list[Pairs]:
    """The pairs with flow, by the regions of their two ends.

    `access[i, k]` is the cost between node i and the site k, which lies at the node `node_of[k]`.
    """
    region = access[:, farthest_first(access[node_of], regions)].argmin(axis=1)
    origin, destination = np.nonzero(flow)
    block = region[origin] * regions + region[destination]
    order = np.argsort(block, kind="stable")
    return [
        Pairs(origin[rows], destination[rows], flow[origin[rows], destination[rows]])
        for rows in np.split(order, np.flatnonzero(np.diff(block[order])) + 1)
    ]
