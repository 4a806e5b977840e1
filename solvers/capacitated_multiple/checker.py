"""The checker: a design's feasibility and cost, from the network alone. It shares no code with a method."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.capacitated_multiple.design import CapacitatedDesign
from hubsweep.solvers.capacitated_multiple.instance import NAME, Instance
from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.design import Score
from hubsweep.solvers.core.errors import InvalidDesign

TOLERANCE = 1e-9
"""Rounding may overfill a hub by this share of the total flow, and a pair's shares may exceed 1 by it."""


class Routes(NamedTuple):
    """One entry for each route that carries flow."""

    origin: Ints
    first: Ints
    last: Ints
    destination: Ints
    flow: Floats


def check(instance: Instance, design: CapacitatedDesign) -> Score:
    network = instance.network
    routes = routes_of(instance, design)
    load = np.bincount(routes.first, routes.flow, network.n)
    capacity = network.require("capacity", NAME)
    for hub in np.flatnonzero(load > capacity + TOLERANCE * network.flow.sum()):
        raise InvalidDesign(
            f'hub "{network.names[hub]}" collects {load[hub]:.12g}, above its capacity {capacity[hub]:.12g}'
        )
    collection, transfer, distribution = (float(leg @ routes.flow) for leg in unit_costs(instance, routes))
    parts = {
        "hub_cost": float(network.require("fixed_cost", NAME)[list(design.hubs)].sum()),
        "collection_cost": collection,
        "transfer_cost": transfer,
        "distribution_cost": distribution,
    }
    objective_parts = {
        "collection": collection,
        "transfer": transfer,
        "distribution": distribution,
        "hubs": parts["hub_cost"],
    }
    return Score(
        sum(parts.values()), tuple(sorted(design.hubs)), parts=parts, objective_parts=objective_parts
    )


def unit_costs(instance: Instance, routes: Routes) -> tuple[Floats, Floats, Floats]:
    distance, params = instance.network.distance, instance.params
    return (
        params.collect * distance[routes.origin, routes.first],
        params.alpha * distance[routes.first, routes.last],
        params.distribute * distance[routes.last, routes.destination],
    )


def routes_of(instance: Instance, design: CapacitatedDesign) -> Routes:
    """Spell the design out, refusing one that is malformed."""
    _check_hubs(instance, design)
    if not design.hubs:
        nothing = np.zeros(0, dtype=np.int64)
        return Routes(nothing, nothing, nothing, nothing, np.zeros(0))
    network, n = instance.network, instance.network.n
    origin, first, destination, share = _detours(instance, design)
    diverted = np.bincount(origin * n + destination, share, n * n)
    for pair in np.flatnonzero(diverted > 1 + TOLERANCE):
        raise InvalidDesign(
            f'the detours from "{network.names[pair // n]}" to "{network.names[pair % n]}" take '
            f"{diverted[pair]:.12g} times its flow"
        )
    origin = np.concatenate([origin, np.repeat(np.arange(n), n)])
    first = np.concatenate([first, np.repeat(design.first_hub, n)])
    destination = np.concatenate([destination, np.tile(np.arange(n), n)])
    # Shares that add up to 1 leave a few units in the last place, which are no flow.
    rest = np.where(diverted < 1 - 1e-15, 1 - diverted, 0.0)
    flow = np.concatenate([share, rest]) * network.flow[origin, destination]
    last = _last_hubs(instance, design.hubs)[first, destination]
    kept = flow > 0
    return Routes(origin[kept], first[kept], last[kept], destination[kept], flow[kept])


def _check_hubs(instance: Instance, design: CapacitatedDesign) -> None:
    network, hubs = instance.network, set(design.hubs)
    if len(hubs) < len(design.hubs):
        raise InvalidDesign("a hub is listed twice")
    if any(not 0 <= hub < network.n for hub in hubs):
        raise InvalidDesign(f"a hub is not a node: they are numbered 0 to {network.n - 1}")
    instance.sites.require(hubs)
    if not hubs:
        if network.flow.any() or design.first_hub or design.detours:
            raise InvalidDesign("there is no hub to route through")
        return
    if len(design.first_hub) != network.n:
        raise InvalidDesign(f"first_hub has {len(design.first_hub)} entries for {network.n} nodes")
    for name, hub in zip(network.names, design.first_hub, strict=True):
        if hub not in hubs:
            raise InvalidDesign(f'the first hub of "{name}" is not among the hubs')


def _detours(instance: Instance, design: CapacitatedDesign) -> tuple[Ints, Ints, Ints, Floats]:
    """Origin, first hub, destination and share, with an entry for each destination of each detour."""
    names, hubs, detours = instance.network.names, set(design.hubs), design.detours
    for detour in detours:
        nodes = (detour.origin, *detour.destinations)
        if min(nodes) < 0 or max(nodes) >= len(names):
            raise InvalidDesign(f"a detour names no node: they are numbered 0 to {len(names) - 1}")
        place = f'a detour from "{names[detour.origin]}"'
        if detour.hub not in hubs:
            raise InvalidDesign(f"{place} enters at a node that is not among the hubs")
        if not 0 < detour.share <= 1:
            raise InvalidDesign(f"{place} has the share {detour.share}: it must be above 0 and at most 1")
        if len(set(detour.destinations)) < len(detour.destinations):
            raise InvalidDesign(f"{place} lists a destination twice")
    sizes = np.array([len(detour.destinations) for detour in detours], dtype=np.int64)
    return (
        np.array([detour.origin for detour in detours], dtype=np.int64).repeat(sizes),
        np.array([detour.hub for detour in detours], dtype=np.int64).repeat(sizes),
        np.array([node for detour in detours for node in detour.destinations], dtype=np.int64),
        np.array([detour.share for detour in detours], dtype=np.float64).repeat(sizes),
    )


def _last_hubs(instance: Instance, hubs: tuple[int, ...]) -> Ints:
    """The cheapest last hub, by first hub and destination."""
    distance, params, nodes = instance.network.distance, instance.params, np.array(sorted(hubs))
    last = np.zeros(distance.shape, dtype=np.int64)
    delivery = params.distribute * distance[nodes]
    for first in nodes:
        last[first] = nodes[(params.alpha * distance[first, nodes, None] + delivery).argmin(axis=0)]
    return last
