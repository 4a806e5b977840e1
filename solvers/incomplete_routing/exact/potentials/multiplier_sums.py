"""The multipliers that potentials imply, summed for each spoke and hub link, and their derivatives.

A unit's multiplier on an arc is max(0, excess), where the excess is the rise of the potential along the arc
less the arc's cost. The kernels round that corner off from above over a `width`, as Huber's function does;
a width of 0 leaves it exact. They compute in the precision of their arrays.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_routing.exact.potentials.commodities import Commodities
from hubsweep.solvers.search.jit import inner_kernel, summing_kernel

BLOCK = 256
"""Commodities taken at a time, so that their potentials stay in the processor's cache."""


class Corner(NamedTuple):
    """The rounding of max(0, ·), as scalars of one precision."""

    zero: float
    half: float
    width: float
    inverse: float


def corner(width: float, precision: type) -> Corner:
    return Corner(*map(precision, (0.0, 0.5, width, 1 / width if width else 0.0)))


@inner_kernel
def ramp(excess: float, corner: Corner) -> float:
    shifted = excess + corner.half * corner.width
    shifted = shifted if shifted > corner.zero else corner.zero
    curved = shifted if shifted < corner.width else corner.width
    return shifted - curved + curved * curved * (corner.half * corner.inverse)


@inner_kernel
def ramp_slope(excess: float, corner: Corner) -> float:
    shifted = excess + corner.half * corner.width
    shifted = shifted if shifted > corner.zero else corner.zero
    return (shifted if shifted < corner.width else corner.width) * corner.inverse


@inner_kernel
def _commodity(groups: Commodities, side: int, i: int, other: int) -> int:
    return groups.number[other, groups.cluster[i]] if side else groups.number[groups.cluster[i], other]


@summing_kernel
def spoke_sums(
    groups: Commodities, at_hub: Floats, at_end: Floats, distance: Floats, place: Ints, corner: Corner
) -> Floats:
    """The multipliers of each node's spoke to each hub. `distance` is from the nodes to the hubs.

    Node i is the hub `place[i]`, if that is not negative. All of a hub's own flow must take its spoke to
    itself, so that multiplier belongs to an equation: it is the whole excess, of either sign.
    """
    total = np.zeros_like(distance)
    for side in range(2):
        sign = np.float32(1 - 2 * side)
        for i in range(len(distance)):
            for other in range(at_end.shape[2]):
                weight = total.dtype.type(groups.end_weight[side, i, other])
                if weight > 0:
                    potential, end = at_hub[_commodity(groups, side, i, other)], at_end[side, i, other]
                    for k in range(distance.shape[1]):
                        total[i, k] += weight * ramp(sign * (potential[k] - end) - distance[i, k], corner)
                    if place[i] >= 0:
                        excess = sign * (potential[place[i]] - end)
                        total[i, place[i]] += weight * (excess - ramp(excess, corner))
    return total


@summing_kernel
def add_spoke_slopes(
    groups: Commodities, at_hub: Floats, at_end: Floats, distance: Floats, place: Ints, corner: Corner,
    y: Floats, hub_slope: Floats, end_slope: Floats,
) -> None:  # fmt: skip
    """Add the derivatives of `y` times `spoke_sums`."""
    for side in range(2):
        sign = np.float32(1 - 2 * side)
        for i in range(len(distance)):
            for other in range(at_end.shape[2]):
                weight = sign * np.float32(groups.end_weight[side, i, other])
                if weight != 0:
                    commodity = _commodity(groups, side, i, other)
                    potential, slope, end = at_hub[commodity], hub_slope[commodity], at_end[side, i, other]
                    total = corner.zero
                    for k in range(distance.shape[1]):
                        flow = (
                            weight
                            * y[i, k]
                            * ramp_slope(sign * (potential[k] - end) - distance[i, k], corner)
                        )
                        slope[k] += flow
                        total += flow
                    own = place[i]
                    if own >= 0:
                        rest = weight * y[i, own] * (1 - ramp_slope(sign * (potential[own] - end), corner))
                        slope[own] += rest
                        end_slope[side, i, other] -= rest
                    end_slope[side, i, other] -= total


@inner_kernel
def _transpose(at_hub: Floats, first: int, size: int, block: Floats) -> None:
    for q in range(size):
        for k in range(len(block)):
            block[k, q] = at_hub[first + q, k]


@summing_kernel
def link_sums(weight: Floats, at_hub: Floats, ends: Ints, unit_cost: Floats, corner: Corner) -> Floats:
    """The multipliers of each link, which joins the hubs `ends[link]` and may be crossed either way."""
    total, block = np.zeros(len(ends)), np.empty((at_hub.shape[1], BLOCK), at_hub.dtype)
    for first in range(0, len(weight), BLOCK):
        flow = weight[first : first + BLOCK]
        _transpose(at_hub, first, len(flow), block)
        for link in range(len(ends)):
            a, b, cost, part = block[ends[link, 0]], block[ends[link, 1]], unit_cost[link], corner.zero
            for q in range(len(flow)):
                part += flow[q] * ramp(abs(a[q] - b[q]) - cost, corner)
            total[link] += part
    return total


@summing_kernel
def link_slopes(
    weight: Floats,
    at_hub: Floats,
    ends: Ints,
    unit_cost: Floats,
    corner: Corner,
    y: Floats,
    hub_slope: Floats,
) -> None:
    """Write the derivatives of `y` times `link_sums`."""
    block = np.empty((at_hub.shape[1], BLOCK), at_hub.dtype)
    for first in range(0, len(weight), BLOCK):
        size, slope = min(BLOCK, len(weight) - first), np.zeros_like(block)
        _transpose(at_hub, first, size, block)
        for link in range(len(ends)):
            k, m, cost, built = ends[link, 0], ends[link, 1], unit_cost[link], y[link]
            a, b, slope_a, slope_b = block[k], block[m], slope[k], slope[m]
            for q in range(size):
                flow = built * ramp_slope(abs(a[q] - b[q]) - cost, corner)
                flow = flow if a[q] > b[q] else -flow
                slope_a[q] += flow
                slope_b[q] -= flow
        for q in range(size):
            for k in range(len(block)):
                hub_slope[first + q, k] = weight[first + q] * slope[k, q]


@summing_kernel
def path_lengths(
    groups: Commodities, direct_unit: Floats, at_end: Floats, corner: Corner, end_slope: Floats
) -> tuple[float, Floats]:
    """The flows times the rise between their ends, or a direct link if cheaper; and the share that takes it.

    Subtracts the derivatives from `end_slope`.
    """
    total, flow, direct = 0.0, groups.flow, np.zeros(direct_unit.shape)
    for i in range(len(flow)):
        for j in range(len(flow)):
            if flow[i, j] > 0:
                start, end = (0, i, groups.cluster[j]), (1, j, groups.cluster[i])
                rise = np.float64(at_end[end]) - at_end[start]
                total += flow[i, j] * (rise - ramp(rise - direct_unit[i, j], corner))
                direct[i, j] = ramp_slope(rise - direct_unit[i, j], corner)
                end_slope[start] += flow[i, j] * (1 - direct[i, j])
                end_slope[end] -= flow[i, j] * (1 - direct[i, j])
    return total, direct
