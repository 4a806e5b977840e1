"""The multipliers of hub links when each node is the root of the paths that start or end at it.

Break ties so that cheapest paths are unique. Those of one root then form a tree, and cross a link in one
direction only. A link therefore collects from each root the multipliers of one direction, at most those of
the larger, and not of both. `reach[root, k]` is the multiplier of the row that asks for a way into the hub k.

A pair's path is in the trees of both its ends, so they may divide its multiplier in any way. For the excess e
in one direction, the first end gets half of max(0, e + t) and the second half of max(0, e - t). Together that
is at least max(0, e), whatever t is. `split[pair, direction, link]` has t for the first links; later ones
have t = 0. Direction 0 leads from the link's first hub to its second.
"""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_routing.exact.potentials.commodities import Commodities
from hubsweep.solvers.incomplete_routing.exact.potentials.multiplier_sums import Corner, ramp, ramp_slope
from hubsweep.solvers.search.jit import inner_kernel, summing_kernel


@summing_kernel
def directed_sums(
    groups: Commodities, at_hub: Floats, split: Floats, ends: Ints, unit_cost: Floats, corner: Corner
) -> Floats:
    """At `[direction, root, link]`, the multipliers that the link collects if the root directs it so."""
    total = np.zeros((2, len(groups.flow), len(ends)), at_hub.dtype)
    rise, t = np.zeros((2, len(ends)), at_hub.dtype)
    for pair in range(len(at_hub)):
        i, j, weight = groups.clusters[pair, 0], groups.clusters[pair, 1], groups.weight[pair] / 2
        if weight > 0:
            _rises(at_hub[pair], ends, rise)
            for direction in range(2):
                sign, half = np.float32(1 - 2 * direction), total.dtype.type(weight)
                first, second, own = total[direction, i], total[1 - direction, j], split[pair, direction]
                for link in range(len(own)):
                    t[link] = own[link]
                for link in range(len(rise)):
                    excess = sign * rise[link] - unit_cost[link]
                    first[link] += half * ramp(excess + t[link], corner)
                    second[link] += half * ramp(excess - t[link], corner)
    return total


@summing_kernel
def rooted_link_sums(directed: Floats, reach: Floats, ends: Ints, width: Floats) -> tuple[Floats, Floats]:
    """Each link's multipliers, and at `[direction, root, link]` how far the root directs the link so.

    A root's choice of direction is smoothed over its `width`.
    """
    total, chosen = np.zeros(len(ends)), np.empty_like(directed)
    onward, back = np.empty((2, len(ends)))
    for root in range(len(reach)):
        turn = Corner(0.0, 0.5, width[root], 1 / width[root] if width[root] else 0.0)
        for link in range(len(ends)):
            onward[link] = directed[0, root, link] + reach[root, np.uint64(ends[link, 1])]
            back[link] = directed[1, root, link] + reach[root, np.uint64(ends[link, 0])]
        for link in range(len(ends)):
            excess = onward[link] - back[link]
            total[link] += back[link] + ramp(excess, turn)
            chosen[0, root, link] = ramp_slope(excess, turn)
            chosen[1, root, link] = 1 - ramp_slope(excess, turn)
    return total, chosen


@summing_kernel
def rooted_link_slopes(
    groups: Commodities, at_hub: Floats, split: Floats, ends: Ints, unit_cost: Floats, corner: Corner,
    y: Floats, hub_slope: Floats, split_slope: Floats,
) -> None:  # fmt: skip
    """Write the derivatives of `y` times `directed_sums` over zeros. `ends` starts with `split`'s links."""
    rise, t, net, difference = np.zeros((4, len(ends)), at_hub.dtype)
    for pair in range(len(at_hub)):
        i, j, half = groups.clusters[pair, 0], groups.clusters[pair, 1], np.float32(groups.weight[pair] / 2)
        if half > 0:
            _rises(at_hub[pair], ends, rise)
            net[:] = 0.0
            for direction in range(2):
                sign = np.float32(1 - 2 * direction)
                first, second, own = y[direction, i], y[1 - direction, j], split[pair, direction]
                for link in range(len(own)):
                    t[link] = own[link]
                for link in range(len(rise)):
                    excess = sign * rise[link] - unit_cost[link]
                    at_first = half * first[link] * ramp_slope(excess + t[link], corner)
                    at_second = half * second[link] * ramp_slope(excess - t[link], corner)
                    net[link] += sign * (at_first + at_second)
                    difference[link] = at_first - at_second
                own_slope = split_slope[pair, direction]
                for link in range(len(own)):
                    own_slope[link] = difference[link]
            slope = hub_slope[pair]
            for link in range(len(rise)):
                slope[np.uint64(ends[link, 1])] += net[link]
                slope[np.uint64(ends[link, 0])] -= net[link]


@summing_kernel
def reach_slopes(y: Floats, ends: Ints, hubs: int) -> Floats:
    """At `[root, k]`, the links that are directed into k. `y` is indexed like `directed_sums`."""
    slope = np.zeros((y.shape[1], hubs))
    for link in range(len(ends)):
        for root in range(len(slope)):
            slope[root, ends[link, 1]] += y[0, root, link]
            slope[root, ends[link, 0]] += y[1, root, link]
    return slope


@inner_kernel
def _rises(potential: Floats, ends: Ints, rise: Floats) -> None:
    """Indices are unsigned, which spares Numba's test for negative ones."""
    for link in range(len(rise)):
        rise[link] = potential[np.uint64(ends[link, 1])] - potential[np.uint64(ends[link, 0])]
