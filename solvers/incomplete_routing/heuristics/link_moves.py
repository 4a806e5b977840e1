"""Better links for a fixed set of hubs. A move drops a link, adds one, or does both at one node."""

from typing import cast

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.incomplete_routing.heuristics.solution import (
    reach_from_hubs,
    shorten,
    spoke_count,
    unit_costs,
)
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel

NONE = cast(int, np.int64(-1))
"""No node. A plain -1 is a type of its own to Numba, and the kernels that take it would compile again."""

IMPROVEMENT_FACTOR = 1 - 1e-11
"""A move must bring a cost below this share of itself, so that rounding cannot make a search cycle."""


@kernel
def improve_spokes(data: ProblemData, is_hub: Bools, linked: Bools, hubs: Ints) -> None:
    """Give each non-hub in turn the spokes that no move improves."""
    reach = reach_from_hubs(data, is_hub, linked, hubs)
    unit, weight = np.empty(len(is_hub)), np.empty(len(is_hub))
    for i in range(len(is_hub)):
        while not is_hub[i] and _move_spoke(data, is_hub, linked, hubs, reach, i, unit, weight):
            for h in range(len(hubs)):
                reach[h, i] = np.inf
                for k in hubs:
                    if linked[i, k]:
                        reach[h, i] = min(reach[h, i], reach[h, k] + data.distance[i, k])


@inner_kernel
def _move_spoke(
    data: ProblemData,
    is_hub: Bools,
    linked: Bools,
    hubs: Ints,
    reach: Floats,
    i: int,
    unit: Floats,
    weight: Floats,
) -> bool:
    """Make the best move at the non-hub i. No path passes through i, so only its own pairs change."""
    best, move = np.inf, (NONE, NONE)
    for drop in range(NONE, len(is_hub)):
        if drop != NONE and not linked[i, drop]:
            continue
        if drop != NONE and data.spoke_at_every_node and spoke_count(is_hub, linked, drop) == 1:
            continue
        kept, kept_cost = 0, 0.0
        for j in range(len(is_hub)):
            unit[j], weight[j] = np.inf if is_hub[j] else data.direct_unit[i, j], data.weight[i, j]
        for h, k in enumerate(hubs):
            if linked[i, k] and k != drop:
                shorten(unit, data.distance[i, k], reach[h])
                kept, kept_cost = kept + 1, kept_cost + (weight[k] + data.link_rate) * data.distance[i, k]
                weight[k] = 0.0
        cost = kept_cost + _routing(weight, unit, 0.0, unit) if kept else np.inf
        if cost < best:
            best, move = cost * IMPROVEMENT_FACTOR, (drop, NONE)
        for h, k in enumerate(hubs):
            length = data.distance[i, k]
            if linked[i, k] or (kept and data.single):
                continue
            forced_detour = weight[k] * max(0.0, length - unit[k])
            cost = kept_cost + data.link_rate * length + forced_detour
            cost += _routing(weight, unit, length, reach[h])
            if cost < best:
                best, move = cost * IMPROVEMENT_FACTOR, (drop, k)
    return _apply(linked, i, move[0], move[1])


@summing_kernel
def _routing(weight: Floats, unit: Floats, first_leg: float, onward: Floats) -> float:
    total = 0.0
    for j in range(len(weight)):
        total += weight[j] * min(unit[j], first_leg + onward[j])
    return total


@inner_kernel
def _apply(linked: Bools, node: int, drop: int, add: int) -> bool:
    _toggle(linked, node, drop)
    _toggle(linked, node, add)
    return drop != add


@inner_kernel
def _toggle(linked: Bools, node: int, other: int) -> None:
    if other != NONE:
        linked[node, other] = linked[other, node] = not linked[node, other]


@kernel
def move_hub_link(
    data: ProblemData, is_hub: Bools, linked: Bools, hubs: Ints, h: int, exchange: bool
) -> bool:
    """Make the best move at `hubs[h]`. Without `exchange`, only a bridge is exchanged for another link."""
    a, weight = hubs[h], _routed_weight(data, is_hub, linked)
    best, move = np.inf, (NONE, NONE)
    for drop in range(NONE, len(is_hub)):
        if drop != NONE and not (linked[a, drop] and is_hub[drop]):
            continue
        _toggle(linked, a, drop)
        reach = reach_from_hubs(data, is_hub, linked, hubs)
        unit = unit_costs(data, is_hub, linked, hubs, reach)
        _toggle(linked, a, drop)
        connected = drop == NONE or reach[h, drop] < np.inf
        kept_cost = 0.0
        for b in hubs:
            kept_cost += data.hub_link_rate * data.distance[a, b] if linked[a, b] and b != drop else 0.0
        cost = kept_cost + _all_routing(weight, unit, reach[h], np.inf, reach[h]) if connected else np.inf
        if cost < best:
            best, move = cost * IMPROVEMENT_FACTOR, (drop, NONE)
        if connected and (data.tree or not (exchange or drop == NONE)):
            continue
        for other, b in enumerate(hubs):
            leg = data.alpha * data.distance[a, b]
            if linked[a, b] or b == a or (not connected and reach[h, b] < np.inf):
                continue
            cost = kept_cost + data.hub_link_rate * data.distance[a, b]
            cost += _all_routing(weight, unit, reach[h], leg, reach[other])
            if cost < best:
                best, move = cost * IMPROVEMENT_FACTOR, (drop, b)
    return _apply(linked, a, move[0], move[1])


@kernel
def _routed_weight(data: ProblemData, is_hub: Bools, linked: Bools) -> Floats:
    """The flows that hub links can affect: all but those of pairs joined by a spoke."""
    weight = data.weight.copy()
    for i in range(len(is_hub)):
        for j in range(len(is_hub)):
            if linked[i, j] and is_hub[i] != is_hub[j]:
                weight[i, j] = 0.0
    return weight


@summing_kernel
def _all_routing(weight: Floats, unit: Floats, from_a: Floats, leg: float, from_b: Floats) -> float:
    """The cost of all pairs if they may also cross, either way, a new link between a and b."""
    total = 0.0
    for i in range(len(weight)):
        over_a, over_b = from_a[i] + leg, from_b[i] + leg
        for j in range(i):
            total += weight[i, j] * min(unit[i, j], min(over_a + from_b[j], over_b + from_a[j]))
    return total
