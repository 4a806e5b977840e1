"""A design as the searches hold it, and what it costs.

A layout is `is_hub` and a symmetric matrix `linked`. The roles of a link's ends make it a hub link or a
spoke. Direct links are implied: one serves a single pair, so it is built exactly where it pays.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.incomplete_routing.instance import Instance
from hubsweep.solvers.incomplete_routing.solution import Pairs, RoutingDesign
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel


class Costs(NamedTuple):
    """`weight` is a pair's flow in both directions, which share a route as distances are symmetric.

    `direct_unit` is what a unit pays on a direct link, the link included; infinite where none can pay.
    """

    distance: Floats
    weight: Floats
    direct_unit: Floats
    hub_cost: Floats
    alpha: float
    hub_link_rate: float
    link_rate: float
    single: bool
    tree: bool


class Layout(NamedTuple):
    is_hub: Bools
    linked: Bools
    cost: float


def costs_of(instance: Instance) -> Costs:
    params, distance = instance.params, instance.network.distance
    weight = instance.network.flow + instance.network.flow.T
    np.fill_diagonal(weight, 0.0)
    direct_unit = np.full(distance.shape, np.inf)
    if params.direct_links:
        np.divide((weight + params.link_rate) * distance, weight, out=direct_unit, where=weight > 0)
    return Costs(
        distance,
        weight,
        direct_unit,
        instance.hub_costs,
        float(params.alpha),
        float(params.hub_link_rate),
        float(params.link_rate),
        params.allocation == "single",
        params.tree,
    )


def design_of(costs: Costs, layout: Layout) -> RoutingDesign:
    def listed(mask: Bools) -> Pairs:
        return tuple((a, b) for a, b in np.argwhere(mask).tolist())

    is_hub, linked, hubs = layout.is_hub, layout.linked, np.flatnonzero(layout.is_hub)
    unit = unit_costs(costs, is_hub, linked, hubs, reach_from_hubs(costs, is_hub, linked, hubs))
    return RoutingDesign(
        hubs=tuple(hubs.tolist()),
        hub_links=listed(np.triu(linked & np.outer(is_hub, is_hub))),
        spokes=listed(linked & np.outer(~is_hub, is_hub)),
        direct_links=listed(np.triu((unit == costs.direct_unit) & np.outer(~is_hub, ~is_hub), 1)),
    )


@kernel
def reach_from_hubs(costs: Costs, is_hub: Bools, linked: Bools, hubs: Ints) -> Floats:
    """`reach[h, j]` is the cheapest path over hubs from `hubs[h]` to j, by Floyd and Warshall's algorithm."""
    n = len(is_hub)
    reach = np.empty((len(hubs), n))
    for h, hub in enumerate(hubs):
        for j in range(n):
            factor = costs.alpha if is_hub[j] else 1.0
            reach[h, j] = factor * costs.distance[hub, j] if linked[hub, j] else np.inf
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
def unit_costs(costs: Costs, is_hub: Bools, linked: Bools, hubs: Ints, reach: Floats) -> Floats:
    """What a unit pays between two nodes, unless a spoke joins them."""
    n = len(is_hub)
    unit = np.empty((n, n))
    for i in range(n):
        for j in range(n):
            unit[i, j] = np.inf if is_hub[i] or is_hub[j] else costs.direct_unit[i, j]
        for h, hub in enumerate(hubs):
            if hub == i or (linked[i, hub] and not is_hub[i]):
                shorten(unit[i], costs.distance[i, hub], reach[h])
    return unit


@summing_kernel
def total_cost(costs: Costs, is_hub: Bools, linked: Bools, hubs: Ints) -> float:
    """The cost of a layout whose hubs are connected and whose non-hubs all have a spoke."""
    unit = unit_costs(costs, is_hub, linked, hubs, reach_from_hubs(costs, is_hub, linked, hubs))
    total = 0.0
    for hub in hubs:
        total += costs.hub_cost[hub]
    for i in range(len(is_hub)):
        for j in range(i):
            if linked[i, j] and is_hub[i] != is_hub[j]:
                total += (costs.weight[i, j] + costs.link_rate) * costs.distance[i, j]
            else:
                total += costs.weight[i, j] * unit[i, j]
                total += costs.hub_link_rate * costs.distance[i, j] if linked[i, j] else 0.0
    return total


@kernel
def repair(costs: Costs, is_hub: Bools, linked: Bools, hubs: Ints) -> None:
    """Make any links feasible for two or more hubs, keeping those that the options allow."""
    for i in range(len(is_hub)):
        if not is_hub[i]:
            _repair_spokes(costs, is_hub, linked, i)
    _repair_hub_links(costs, linked, hubs)


@inner_kernel
def _repair_spokes(costs: Costs, is_hub: Bools, linked: Bools, i: int) -> None:
    best, best_rank = 0, (2, np.inf)
    for k in range(len(is_hub)):
        rank = (0 if linked[i, k] else 1, costs.distance[i, k])
        if is_hub[k] and rank < best_rank:
            best, best_rank = k, rank
        if costs.single or not is_hub[k]:
            linked[i, k] = linked[k, i] = False
    linked[i, best] = linked[best, i] = True


@kernel
def _repair_hub_links(costs: Costs, linked: Bools, hubs: Ints) -> None:
    """Grow a spanning tree by Prim's algorithm, which prefers the links that exist."""
    count = len(hubs)
    gap, parent = np.full(count, np.inf), np.zeros(count, np.int64)
    joined = np.zeros(count, np.bool_)
    newest = 0
    for _ in range(count - 1):
        joined[newest], a, nearest = True, hubs[newest], -1
        for h, b in enumerate(hubs):
            if joined[h]:
                continue
            length = -1.0 / (1.0 + costs.distance[a, b]) if linked[a, b] else costs.distance[a, b]
            if length < gap[h]:
                gap[h], parent[h] = length, a
            if costs.tree:
                linked[a, b] = linked[b, a] = False
            if nearest < 0 or gap[h] < gap[nearest]:
                nearest = h
        newest, a, b = nearest, parent[nearest], hubs[nearest]
        linked[a, b] = linked[b, a] = True
