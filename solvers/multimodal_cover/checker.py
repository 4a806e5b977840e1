"""Check a design and compute its objective. No method uses this file's arithmetic."""

from dataclasses import dataclass

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.design import Score
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.multimodal_cover.design import MultimodalDesign
from hubsweep.solvers.multimodal_cover.instance import COMBINATIONS, Instance


@dataclass(frozen=True)
class Trips:
    """Each pair's cheapest combination on time, from the `high`-numbered node to the `low`.

    `combination` indexes the allowed ones. A pair that none serves has an infinite `unit_cost`.
    """

    high: Ints
    low: Ints
    legs: Floats
    combination: Ints
    time: Floats
    unit_cost: Floats


def check(instance: Instance, design: MultimodalDesign) -> Score:
    names, flow = instance.network.names, instance.network.flow
    hubs = _checked_hubs(instance, design)
    for hub, load in hub_loads(instance, design).items():
        if load > instance.max_load[hub]:
            raise InvalidDesign(
                f'hub "{names[hub]}" has load {load:.10g} and capacity {instance.capacity[hub]:.10g}'
            )
    trips = cheapest_trips(instance, design)
    if (late := np.flatnonzero(np.isinf(trips.unit_cost))).size:
        pair = late[0]
        raise InvalidDesign(
            f'"{names[trips.low[pair]]}" and "{names[trips.high[pair]]}" are '
            f"{instance.params.fast_time * trips.legs[pair].sum():.10g} apart with every leg fast, "
            f"and beta is {instance.params.beta:.10g}"
        )
    both_ways = flow[trips.high, trips.low] + flow[trips.low, trips.high]
    routing = float(both_ways @ trips.unit_cost)
    collection, transfer, distribution = _leg_costs(instance, trips)
    fixed = float(instance.fixed_cost[list(hubs)].sum())
    return Score(
        objective=routing + fixed,
        hubs=hubs,
        hub_links=len(hubs) * (len(hubs) - 1) // 2,
        parts={
            "routing_cost": routing,
            "fixed_cost": fixed,
            "fast_pairs": int(np.count_nonzero(trips.combination)),
        },
        objective_parts={
            "collection": collection,
            "transfer": transfer,
            "distribution": distribution,
            "hubs": fixed,
        },
    )


def _leg_costs(instance: Instance, trips: Trips) -> list[float]:
    """The routing cost of the first, second and third legs, fast ones at their price."""
    flow = instance.network.flow
    unit_costs = (
        trips.legs * np.where(_fast_legs(instance), instance.params.fast_cost, 1.0)[trips.combination]
    )
    down, up = flow[trips.high, trips.low] @ unit_costs, flow[trips.low, trips.high] @ unit_costs
    return list((down + up[::-1]).tolist())


def _fast_legs(instance: Instance) -> Bools:
    """A row for each allowed combination."""
    return np.array([[digit == "1" for digit in digits] for digits in COMBINATIONS[instance.params.modes]])


def _checked_hubs(instance: Instance, design: MultimodalDesign) -> tuple[int, ...]:
    names, hub_of = instance.network.names, design.hub_of
    if len(hub_of) != len(names):
        raise InvalidDesign(f"hub_of has {len(hub_of)} entries for {len(names)} nodes")
    for i, hub in enumerate(hub_of):
        if not 0 <= hub < len(names):
            raise InvalidDesign(f'"{names[i]}" is allocated to node {hub}, which does not exist')
        if hub_of[hub] != hub:
            raise InvalidDesign(f'"{names[i]}" is allocated to "{names[hub]}", which is not its own hub')
    hubs = tuple(sorted(set(hub_of)))
    if len(hubs) != instance.p:
        raise InvalidDesign(f"the design has {len(hubs)} hubs, and p is {instance.p}")
    instance.sites.require(hubs)
    return hubs


def hub_loads(instance: Instance, design: MultimodalDesign) -> dict[int, float]:
    loads = np.bincount(design.hub_of, weights=instance.network.flow.sum(axis=1))
    return {hub: float(loads[hub]) for hub in sorted(set(design.hub_of))}


def cheapest_trips(instance: Instance, design: MultimodalDesign) -> Trips:
    params, distance = instance.params, instance.network.distance
    high, low = np.tril_indices(instance.network.n, -1)
    hub_of = np.array(design.hub_of)
    first, last = hub_of[high], hub_of[low]
    legs = np.column_stack([distance[high, first], params.alpha * distance[first, last], distance[last, low]])
    fast = _fast_legs(instance)
    times = legs @ np.where(fast, params.fast_time, 1.0).T
    costs = np.where(times <= instance.deadline, legs @ np.where(fast, params.fast_cost, 1.0).T, np.inf)
    best, rows = costs.argmin(axis=1), np.arange(len(legs))
    return Trips(high, low, legs, best, times[rows, best], costs[rows, best])
