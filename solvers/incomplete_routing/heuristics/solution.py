"""A design as the searches hold it, and what it costs.

A solution is `is_hub` and a symmetric matrix `linked`. The roles of a link's ends make it a hub link or a
spoke. Direct links are implied: one serves a single pair, so it is built exactly where it pays.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.incomplete_routing.design import Pairs, RoutingDesign
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel


class Solution(NamedTuple):
    is_hub: Bools
    linked: Bools
    cost: float


def design_of(data: ProblemData, solution: Solution) -> RoutingDesign:
    def listed(mask: Bools) -> Pairs:
        return tuple((a, b) for a, b in np.argwhere(mask).tolist())

    is_hub, linked, hubs = solution.is_hub, solution.linked, np.flatnonzero(solution.is_hub)
    unit = unit_costs(data, is_hub, linked, hubs, reach_from_hubs(data, is_hub, linked, hubs))
    return RoutingDesign(
        hubs=tuple(hubs.tolist()),
        hub_links=listed(np.triu(linked & np.outer(is_hub, is_hub))),
        spokes=listed(linked & np.outer(~is_hub, is_hub)),
        direct_links=listed(np.triu((unit == data.direct_unit) & np.outer(~is_hub, ~is_hub), 1)),
    )


@inner_kernel
def spoke_count(is_hub: Bools, linked: Bools, hub: int) -> int:
    count = 0
    for i in range(len(is_hub)):
        count += linked[hub, i] and not is_hub[i]
    return count


@kernel
def reach_from_hubs(data: ProblemData, is_hub: Bools, linked: Bools, hubs: Ints) -> Floats:
    """`reach[h, j]` is the cheapest path over hubs from `hubs[h]` to j, by Floyd and Warshall's algorithm."""
    n = len(is_hub)
    reach = np.empty((len(hubs), n))
    for h, hub in enumerate(hubs):
        for j in range(n):
            factor = data.alpha if is_hub[j] else 1.0
            reach[h, j] = factor * data.distance[hub, j] if linked[hub, j] else np.inf
        reach[h, hub] = 0.0
    for inner, hub in enumerate(hubs):
        for h in range(len(hubs)):
            if h != inner and reach[h, hub] < np.inf:
                shorten(reach[h], reach[h, hub], reach[inner])
    return reach


@inner_kernel
def shorten(cost: Floats, first_leg: float, onward: Floats) -> None:
    for j in range(len(cost)):
        cost[j] = min(cost[j], first_leg + onward[j])


@kernel
def unit_costs(data: ProblemData, is_hub: Bools, linked: Bools, hubs: Ints, reach: Floats) -> Floats:
    """What a unit pays between two nodes, unless a spoke joins them."""
    n = len(is_hub)
    unit = np.empty((n, n))
    for i in range(n):
        for j in range(n):
            unit[i, j] = np.inf if is_hub[i] or is_hub[j] else data.direct_unit[i, j]
        for h, hub in enumerate(hubs):
            if hub == i or (linked[i, hub] and not is_hub[i]):
                shorten(unit[i], data.distance[i, hub], reach[h])
    return unit


@summing_kernel
def total_cost(data: ProblemData, is_hub: Bools, linked: Bools, hubs: Ints) -> float:
    """The cost of a solution whose hubs are connected and whose non-hubs all have a spoke."""
    unit = unit_costs(data, is_hub, linked, hubs, reach_from_hubs(data, is_hub, linked, hubs))
    total = 0.0
    for hub in hubs:
        total += data.hub_cost[hub]
    for i in range(len(is_hub)):
        for j in range(i):
            if linked[i, j] and is_hub[i] != is_hub[j]:
                total += (data.weight[i, j] + data.link_rate) * data.distance[i, j]
            else:
                total += data.weight[i, j] * unit[i, j]
                total += data.hub_link_rate * data.distance[i, j] if linked[i, j] else 0.0
    return total
