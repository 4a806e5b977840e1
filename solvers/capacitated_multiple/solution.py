"""The design and its checker."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from hubsweep.solvers.capacitated_multiple.instance import NAME, Instance
from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.design import Design, Link, Node, Panel, Score
from hubsweep.solvers.core.errors import InvalidDesign

TOLERANCE = 1e-9
"""Rounding may overfill a hub by this share of the total flow, and a pair's shares may exceed 1 by it."""


class Detour(Design):
    """From `origin` to each of `destinations`, a `share` of the flow takes `hub` as its first hub."""

    origin: Node
    hub: Node
    destinations: tuple[Node, ...]
    share: float = 1.0


class CapacitatedDesign(Design):
    """The hubs, and the first hub of every unit of flow.

    The flow from node i enters at `first_hub[i]`, apart from what `detours` send to other hubs. From its
    first hub it takes the cheapest last hub, a choice that uses no capacity. Only a network without any
    flow may have no hubs; `first_hub` is then empty.
    """

    hubs: tuple[Node, ...]
    first_hub: tuple[Node, ...]
    detours: tuple[Detour, ...] = ()

    @classmethod
    def from_amounts(cls, hubs: Sequence[int] | Ints, amounts: Floats) -> Self:
        """The design in which `amounts[h, i, j]` of the flow from i to j enters at `hubs[h]`."""
        nodes = [int(hub) for hub in hubs]
        if not nodes:
            return cls(hubs=(), first_hub=())
        used = amounts > 0
        usual = used.sum(axis=2).argmax(axis=0)
        used[usual, np.arange(len(usual))] = False
        h, i, j = np.nonzero(used)
        shares = amounts[h, i, j] / amounts.sum(axis=0)[i, j]
        groups: dict[tuple[int, int, float], list[int]] = {}
        for origin, hub, destination, share in np.rec.fromarrays([i, h, j, shares]).tolist():
            groups.setdefault((origin, nodes[hub], share), []).append(destination)
        detours = tuple(
            Detour(origin=origin, hub=hub, destinations=tuple(destinations), share=share)
            for (origin, hub, share), destinations in sorted(groups.items())
        )
        return cls(hubs=tuple(sorted(nodes)), first_hub=tuple(nodes[h] for h in usual), detours=detours)


class Routes(NamedTuple):
    """One entry for each route that carries flow."""

    origin: Ints
    first: Ints
    last: Ints
    destination: Ints
    flow: Floats


def check(instance: Instance, design: CapacitatedDesign) -> Score:
    network = instance.network
    routes = _routes(instance, design)
    load = np.bincount(routes.first, routes.flow, network.n)
    capacity = network.require("capacity", NAME)
    for hub in np.flatnonzero(load > capacity + TOLERANCE * network.flow.sum()):
        raise InvalidDesign(
            f'hub "{network.names[hub]}" collects {load[hub]:.12g}, above its capacity {capacity[hub]:.12g}'
        )
    collection, transfer, distribution = (float(leg @ routes.flow) for leg in _unit_costs(instance, routes))
    parts = {
        "hub_cost": float(network.require("fixed_cost", NAME)[list(design.hubs)].sum()),
        "collection_cost": collection,
        "transfer_cost": transfer,
        "distribution_cost": distribution,
    }
    return Score(sum(parts.values()), tuple(sorted(design.hubs)), parts=parts)


def panels(instance: Instance, design: CapacitatedDesign) -> tuple[Panel, ...]:
    """Every leg that carries flow. A hub's load is what it collects, as that is what its capacity bounds."""
    routes, hubs, n = _routes(instance, design), set(design.hubs), instance.network.n
    used = np.zeros((n, n), dtype=bool)
    used[routes.origin, routes.first] = used[routes.first, routes.last] = True
    used[routes.destination, routes.last] = True
    links = tuple(
        Link(a, b, "hub" if a in hubs else "spoke")
        for a, b in np.argwhere(used | used.T).tolist()
        if b in hubs and (a not in hubs or a < b)
    )
    load = np.bincount(routes.first, routes.flow, n)
    return (Panel(tuple(sorted(hubs)), links, {hub: float(load[hub]) for hub in sorted(hubs)}),)


def pairs(instance: Instance, design: CapacitatedDesign) -> Iterator[dict[str, float | str]]:
    """A row for each pair with flow, or for each of its routes if it is split."""
    routes, names = _routes(instance, design), instance.network.names
    cost = np.sum(_unit_costs(instance, routes), axis=0) * routes.flow
    for route in np.lexsort((routes.first, routes.destination, routes.origin)):
        yield {
            "origin": names[routes.origin[route]],
            "destination": names[routes.destination[route]],
            "first_hub": names[routes.first[route]],
            "last_hub": names[routes.last[route]],
            "flow": float(routes.flow[route]),
            "cost": float(cost[route]),
        }


def _unit_costs(instance: Instance, routes: Routes) -> tuple[Floats, Floats, Floats]:
    distance, params = instance.network.distance, instance.params
    return (
        params.collect * distance[routes.origin, routes.first],
        params.alpha * distance[routes.first, routes.last],
        params.distribute * distance[routes.last, routes.destination],
    )


def _routes(instance: Instance, design: CapacitatedDesign) -> Routes:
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
