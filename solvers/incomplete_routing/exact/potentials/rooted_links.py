"""The multipliers of hub links when each node is the root of its own commodities.

The cheapest paths from one root can be chosen to form a tree, so they cross a link in one direction only.
A link therefore collects from each root the multipliers of one direction, at most those of the larger, and
not of both. `reach[root, k]` is the multiplier of the row that asks for a way into the hub k.
"""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_routing.exact.potentials.multiplier_sums import (
    Corner,
    ramp,
    ramp_slope,
    transpose,
)
from hubsweep.solvers.search.jit import inner_kernel, summing_kernel


@summing_kernel
def rooted_link_sums(
    flow: Floats, at_hub: Floats, reach: Floats, ends: Ints, unit_cost: Floats, corner: Corner, width: Floats
) -> tuple[Floats, Floats]:
    """Each link's multipliers, and how far `[root, link]` is directed from its first end to its second.

    A root's choice of direction is smoothed over its `width`.
    """
    n = len(flow)
    total, forward = np.zeros(len(ends)), np.empty((n, len(ends)))
    block = np.zeros((at_hub.shape[1], _padded(n)), at_hub.dtype)
    weight = np.zeros(block.shape[1], at_hub.dtype)
    for root in range(n):
        transpose(at_hub, root * n, n, block)
        for q in range(n):
            weight[q] = flow[root, q]
        turn = Corner(0.0, 0.5, width[root], 1 / width[root] if width[root] else 0.0)
        for link in range(len(ends)):
            k, m, cost, there, back = ends[link, 0], ends[link, 1], unit_cost[link], corner.zero, corner.zero
            for q in range(len(weight)):
                there += weight[q] * ramp(block[m, q] - block[k, q] - cost, corner)
                back += weight[q] * ramp(block[k, q] - block[m, q] - cost, corner)
            excess = (there + reach[root, m]) - (back + reach[root, k])
            total[link] += back + reach[root, k] + ramp(excess, turn)
            forward[root, link] = ramp_slope(excess, turn)
    return total, forward


@summing_kernel
def rooted_link_slopes(
    flow: Floats, at_hub: Floats, ends: Ints, unit_cost: Floats, corner: Corner, y: Floats, forward: Floats,
    hub_slope: Floats,
) -> Floats:  # fmt: skip
    """Write the derivatives of `y` times `rooted_link_sums` by the potentials. Returns those by `reach`."""
    n, hubs = len(flow), at_hub.shape[1]
    block, reach_slope = np.zeros((hubs, _padded(n)), at_hub.dtype), np.zeros((n, hubs))
    crossing = np.empty(block.shape[1], at_hub.dtype)
    for root in range(n):
        transpose(at_hub, root * n, n, block)
        slope = np.zeros_like(block)
        for link in range(len(ends)):
            k, m, cost = ends[link, 0], ends[link, 1], unit_cost[link]
            there = np.float32(y[link] * forward[root, link])
            back = np.float32(y[link]) - there
            reach_slope[root, m] += there
            reach_slope[root, k] += back
            for q in range(len(crossing)):
                rise = block[m, q] - block[k, q]
                crossing[q] = there * ramp_slope(rise - cost, corner) - back * ramp_slope(
                    -rise - cost, corner
                )
            for q in range(len(crossing)):
                slope[m, q] += crossing[q]
            for q in range(len(crossing)):
                slope[k, q] -= crossing[q]
        for q in range(n):
            for k in range(hubs):
                hub_slope[root * n + q, k] = flow[root, q] * slope[k, q]
    return reach_slope


@inner_kernel
def _padded(n: int) -> int:
    """A length at which a loop runs in whole vectors."""
    return (n + 31) // 32 * 32
