"""The cheapest route of one pair {i, j} when it pays a toll for each resource that it uses.

A route is the list of those resources: its hubs, i and j among them if it takes them for hubs, and its links.
It is either one link between i and j, or a path with at least one hub between them.

A pair must use a spoke between its ends. Here it must use a hub link between them too. That loses no
optimum: a hub link that is not the best path between its own ends carries nothing, and can be removed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_routing.layout import Costs
from hubsweep.solvers.incomplete_routing.resources import CLOSED, OPEN, Fixings, link_number, spoke_number
from hubsweep.solvers.search.jit import inner_kernel

Numbers = NDArray[np.int32]


class Router(NamedTuple):
    """What pricing reads, and its working space.

    `toll` is infinite for a closed resource. `hubs` lists the hubs that are not closed. `floor[k, m]` is
    alpha times the shortest path over all nodes, so no unit gets from k to m for less. `route` is the answer.
    """

    toll: Floats
    fixed: Fixings
    hubs: Ints
    floor: Floats
    route: Numbers
    label: Floats
    leave: Floats
    ahead: Floats
    previous: Ints
    waiting: Ints


def new_router(floor: Floats, fixed: Fixings) -> Router:
    n = len(floor)
    toll = np.where(fixed == CLOSED, np.inf, 0.0)
    return Router(
        toll,
        fixed,
        np.flatnonzero(fixed[: n * n : n + 1]),
        floor,
        np.zeros(2 * n, np.int32),
        *np.zeros((3, n)),
        *np.zeros((2, n), np.int64),
    )


@inner_kernel
def cheapest_route(costs: Costs, router: Router, i: int, j: int) -> tuple[float, int]:
    """The route's cost with tolls, infinite if there is none, and its number of resources."""
    cost, size, forced = _one_link(costs, router, i, j)
    if forced:
        return cost, size
    cost, last = _search(costs, router, i, j, cost)
    return cost, size if last < 0 else _trace(costs, router, i, j, last)


@inner_kernel
def _one_link(costs: Costs, router: Router, i: int, j: int) -> tuple[float, int, bool]:
    """The best link between i and j, and whether it is open, so that the pair has no choice."""
    n, toll, fixed, route = len(router.floor), router.toll, router.fixed, router.route
    hub_i, hub_j, link = link_number(n, i, i), link_number(n, j, j), link_number(n, i, j)
    carriage = costs.weight[i, j] * costs.distance[i, j]
    best, size = np.inf, 0
    if fixed[hub_i] != OPEN and fixed[hub_j] != OPEN and costs.direct_unit[i, j] < np.inf:
        best = costs.weight[i, j] * costs.direct_unit[i, j]
    for spoke, hub in ((spoke_number(n, i, j), hub_j), (spoke_number(n, j, i), hub_i)):
        cost = carriage + toll[spoke] + toll[hub]
        if cost < best or fixed[spoke] == OPEN:
            best, size, route[0], route[1] = cost, 2, spoke, hub
        if fixed[spoke] == OPEN:
            return best, size, True
    cost = costs.alpha * carriage + toll[link] + toll[hub_i] + toll[hub_j]
    if cost < best or fixed[link] == OPEN:
        best, size, route[0], route[1], route[2] = cost, 3, link, hub_i, hub_j
    return best, size, fixed[link] == OPEN


@inner_kernel
def _end_legs(n: int, toll: Floats, alpha: float, carriage: float, end: int, k: int) -> tuple[float, float]:
    """The cost between a pair's `end` and the hub k: by a spoke, and by a hub link with `end` as a hub."""
    by_link = alpha * carriage + toll[link_number(n, end, k)] + toll[link_number(n, end, end)]
    return carriage + toll[spoke_number(n, end, k)], by_link


@inner_kernel
def _search(costs: Costs, router: Router, i: int, j: int, best: float) -> tuple[float, int]:
    """A* over the hubs between i and j: the cost and the last hub, or `best` and -1 if none is cheaper."""
    n, weight, distance = len(router.floor), costs.weight[i, j], costs.distance
    toll, floor, label, leave = router.toll, router.floor, router.label, router.leave
    ahead, previous, waiting = router.ahead, router.previous, router.waiting
    last, count, start_extra, end_extra = -1, 0, np.inf, np.inf
    for k in router.hubs:
        if k in (i, j):
            continue
        enter = min(_end_legs(n, toll, costs.alpha, weight * distance[i, k], i, k))
        leave[k] = min(_end_legs(n, toll, costs.alpha, weight * distance[j, k], j, k))
        label[k], previous[k] = enter + toll[link_number(n, k, k)], -1
        start_extra = min(start_extra, enter - weight * floor[i, k])
        end_extra = min(end_extra, leave[k] - weight * floor[j, k])
        if label[k] + leave[k] < best:
            best, last = label[k] + leave[k], k
    # Tolls between the ends are not negative, so a path pays at least the floor, and at each end the least
    # that any leg there costs above it. A hub that cannot beat `best` even so is left out.
    nearest, least = -1, best
    for k in router.hubs:
        ahead[k] = weight * floor[j, k] + end_extra
        behind = weight * floor[i, k] + start_extra + toll[link_number(n, k, k)]
        if k != i and k != j and behind + ahead[k] < best:
            if label[k] + ahead[k] < least:
                nearest, least = count, label[k] + ahead[k]
            waiting[count], count = k, count + 1
    while nearest >= 0:
        k, count = waiting[nearest], count - 1
        waiting[nearest] = waiting[count]
        if label[k] + leave[k] < best:
            best, last = label[k] + leave[k], k
        nearest, least = -1, best
        for place in range(count):
            m = waiting[place]
            tolls = toll[link_number(n, k, m)] + toll[link_number(n, m, m)]
            cost = label[k] + costs.alpha * weight * distance[k, m] + tolls
            if cost < label[m]:
                label[m], previous[m] = cost, k
            if label[m] + ahead[m] < least:
                nearest, least = place, label[m] + ahead[m]
    return best, last


@inner_kernel
def _trace(costs: Costs, router: Router, i: int, j: int, last: int) -> int:
    n, route, first, size = len(router.floor), router.route, last, 1
    route[0] = link_number(n, last, last)
    while router.previous[first] >= 0:
        k = router.previous[first]
        route[size], route[size + 1] = link_number(n, k, first), link_number(n, k, k)
        first, size = k, size + 2
    for end, k in ((i, first), (j, last)):
        carriage = costs.weight[i, j] * costs.distance[end, k]
        by_spoke, by_link = _end_legs(n, router.toll, costs.alpha, carriage, end, k)
        if by_spoke <= by_link:
            route[size], size = spoke_number(n, end, k), size + 1
        else:
            route[size], route[size + 1] = link_number(n, end, k), link_number(n, end, end)
            size += 2
    return size
