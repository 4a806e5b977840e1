"""The Lagrangian subproblem of one pair {i, j}: a shortest path, with multipliers added to the costs.

A path is the list of the variables that it uses: its hubs, i and j among them if it takes them for hubs, and
its links. It is either one link between i and j, or has at least one hub between them.

A pair must use a spoke between its ends. Here it must use a hub link between them too. That loses no
optimum: a hub link that is not the best path between its own ends carries nothing, and can be removed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_routing.exact.design_variables import (
    FIXED_0,
    FIXED_1,
    Fixings,
    link_index,
    spoke_index,
)
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel

Indices = NDArray[np.int32]


class PricingState(NamedTuple):
    """What pricing reads, and its working space.

    `multiplier` is infinite for a variable fixed to 0, and `hubs` lists the other hubs. `path` is the answer.
    `least_unit_cost[k, m]` is alpha times the shortest distance over all nodes, so no unit gets from k to m
    for less.
    """

    multiplier: Floats
    fixed: Fixings
    hubs: Ints
    least_unit_cost: Floats
    path: Indices
    label: Floats
    leave: Floats
    to_end: Floats
    previous: Ints
    unsettled: Ints


def new_pricing_state(least_unit_cost: Floats, fixed: Fixings) -> PricingState:
    n = len(least_unit_cost)
    multiplier = np.where(fixed == FIXED_0, np.inf, 0.0)
    return PricingState(
        multiplier,
        fixed,
        np.flatnonzero(fixed[: n * n : n + 1]),
        least_unit_cost,
        np.zeros(2 * n, np.int32),
        *np.zeros((3, n)),
        *np.zeros((2, n), np.int64),
    )


@inner_kernel
def shortest_path(data: ProblemData, pricing: PricingState, i: int, j: int) -> tuple[float, int]:
    """The path's cost with multipliers, infinite if there is none, and its number of variables."""
    cost, size, forced = _one_link(data, pricing, i, j)
    if forced:
        return cost, size
    cost, last = _a_star(data, pricing, i, j, cost)
    return cost, size if last < 0 else _backtrack(data, pricing, i, j, last)


@inner_kernel
def _one_link(data: ProblemData, pricing: PricingState, i: int, j: int) -> tuple[float, int, bool]:
    """The best link between i and j, its size, and whether it is fixed to 1, which leaves no choice."""
    n, multiplier, fixed, path = len(pricing.least_unit_cost), pricing.multiplier, pricing.fixed, pricing.path
    hub_i, hub_j, link = link_index(n, i, i), link_index(n, j, j), link_index(n, i, j)
    transport = data.weight[i, j] * data.distance[i, j]
    best, size = np.inf, 0
    if fixed[hub_i] != FIXED_1 and fixed[hub_j] != FIXED_1 and data.direct_unit[i, j] < np.inf:
        best = data.weight[i, j] * data.direct_unit[i, j]
    for spoke, hub in ((spoke_index(n, i, j), hub_j), (spoke_index(n, j, i), hub_i)):
        cost = transport + multiplier[spoke] + multiplier[hub]
        if cost < best or fixed[spoke] == FIXED_1:
            best, size, path[0], path[1] = cost, 2, spoke, hub
        if fixed[spoke] == FIXED_1:
            return best, size, True
    cost = data.alpha * transport + multiplier[link] + multiplier[hub_i] + multiplier[hub_j]
    if cost < best or fixed[link] == FIXED_1:
        best, size, path[0], path[1], path[2] = cost, 3, link, hub_i, hub_j
    return best, size, fixed[link] == FIXED_1


@inner_kernel
def _end_legs(
    n: int, multiplier: Floats, alpha: float, transport: float, end: int, k: int
) -> tuple[float, float]:
    """The cost between a pair's `end` and the hub k: by a spoke, and by a hub link with `end` as a hub."""
    by_link = alpha * transport + multiplier[link_index(n, end, k)] + multiplier[link_index(n, end, end)]
    return transport + multiplier[spoke_index(n, end, k)], by_link


@inner_kernel
def _a_star(data: ProblemData, pricing: PricingState, i: int, j: int, best: float) -> tuple[float, int]:
    """A* over the hubs between i and j: the cost and the last hub, or `best` and -1 if none is cheaper."""
    n, weight, distance = len(pricing.least_unit_cost), data.weight[i, j], data.distance
    multiplier, least_unit_cost = pricing.multiplier, pricing.least_unit_cost
    label, leave = pricing.label, pricing.leave
    to_end, previous, unsettled = pricing.to_end, pricing.previous, pricing.unsettled
    last, count, start_extra, end_extra = -1, 0, np.inf, np.inf
    for k in pricing.hubs:
        if k in (i, j):
            continue
        enter = min(_end_legs(n, multiplier, data.alpha, weight * distance[i, k], i, k))
        leave[k] = min(_end_legs(n, multiplier, data.alpha, weight * distance[j, k], j, k))
        label[k], previous[k] = enter + multiplier[link_index(n, k, k)], -1
        start_extra = min(start_extra, enter - weight * least_unit_cost[i, k])
        end_extra = min(end_extra, leave[k] - weight * least_unit_cost[j, k])
        if label[k] + leave[k] < best:
            best, last = label[k] + leave[k], k
    # Multipliers of inner hubs and links are not negative. So a path costs at least `least_unit_cost` a unit,
    # plus at each end the least that any leg there costs above it. That makes `to_end` a consistent estimate,
    # and a hub that cannot beat `best` even so is left out.
    nearest, least = -1, best
    for k in pricing.hubs:
        to_end[k] = weight * least_unit_cost[j, k] + end_extra
        from_start = weight * least_unit_cost[i, k] + start_extra + multiplier[link_index(n, k, k)]
        if k != i and k != j and from_start + to_end[k] < best:
            if label[k] + to_end[k] < least:
                nearest, least = count, label[k] + to_end[k]
            unsettled[count], count = k, count + 1
    while nearest >= 0:
        k, count = unsettled[nearest], count - 1
        unsettled[nearest] = unsettled[count]
        if label[k] + leave[k] < best:
            best, last = label[k] + leave[k], k
        nearest, least = -1, best
        for place in range(count):
            m = unsettled[place]
            multipliers = multiplier[link_index(n, k, m)] + multiplier[link_index(n, m, m)]
            cost = label[k] + data.alpha * weight * distance[k, m] + multipliers
            if cost < label[m]:
                label[m], previous[m] = cost, k
            if label[m] + to_end[m] < least:
                nearest, least = place, label[m] + to_end[m]
    return best, last


@inner_kernel
def _backtrack(data: ProblemData, pricing: PricingState, i: int, j: int, last: int) -> int:
    """Write the path whose last hub is `last` to `pricing.path`, and return its size."""
    n, path, first, size = len(pricing.least_unit_cost), pricing.path, last, 1
    path[0] = link_index(n, last, last)
    while pricing.previous[first] >= 0:
        k = pricing.previous[first]
        path[size], path[size + 1] = link_index(n, k, first), link_index(n, k, k)
        first, size = k, size + 2
    for end, k in ((i, first), (j, last)):
        transport = data.weight[i, j] * data.distance[end, k]
        by_spoke, by_link = _end_legs(n, pricing.multiplier, data.alpha, transport, end, k)
        if by_spoke <= by_link:
            path[size], size = spoke_index(n, end, k), size + 1
        else:
            path[size], path[size + 1] = link_index(n, end, k), link_index(n, end, end)
            size += 2
    return size
