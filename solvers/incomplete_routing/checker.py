"""The checker, which routes every pair itself and shares no code with any method."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.core.design import Score
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.incomplete_routing.design import Pairs, RoutingDesign
from hubsweep.solvers.incomplete_routing.instance import Instance


class UnitCosts(NamedTuple):
    """What a unit pays between each two nodes: in all, on its first spoke, on hub links and on a direct link.

    Routes are the same both ways, so the transpose of `collection` is what it pays on its last spoke.
    """

    total: Floats
    collection: Floats
    transfer: Floats
    direct: Floats


def check(instance: Instance, design: RoutingDesign) -> Score:
    params, distance, flow = instance.params, instance.network.distance, instance.network.flow
    cost = unit_costs(instance, design)

    def length(links: Pairs) -> float:
        return float(sum(distance[link] for link in links))

    parts = {
        "routing_cost": float((flow * cost.total).sum()),
        "hub_cost": float(instance.hub_costs[list(design.hubs)].sum()),
        "link_cost": params.hub_link_rate * length(design.hub_links)
        + params.link_rate * length(design.spokes + design.direct_links),
    }
    legs = {"collection": cost.collection, "transfer": cost.transfer, "distribution": cost.collection.T}
    if params.direct_links:
        legs["direct"] = cost.direct
    return Score(
        objective=sum(parts.values()),
        hubs=tuple(sorted(design.hubs)),
        hub_links=len(design.hub_links),
        parts={**parts, "spokes": len(design.spokes), "direct_links": len(design.direct_links)},
        objective_parts={name: float((flow * leg).sum()) for name, leg in legs.items()}
        | {"hubs": parts["hub_cost"], "links": parts["link_cost"]},
    )


def unit_costs(instance: Instance, design: RoutingDesign) -> UnitCosts:
    """Raises `InvalidDesign` if the design breaks a rule."""
    names, distance = instance.network.names, instance.network.distance
    is_hub = _hub_mask(names, design.hubs)
    instance.sites.require(design.hubs)
    hub_link = _link_mask(names, is_hub, design.hub_links, "hub link", hub_ends=2)
    spoke = _link_mask(names, is_hub, design.spokes, "spoke", hub_ends=1)
    direct = _link_mask(names, is_hub, design.direct_links, "direct link", hub_ends=0)
    _check_options(instance, design, is_hub, spoke)

    to_hub = np.where(spoke & is_hub, distance, 0.0)
    collection, transfer = to_hub.copy(), np.where(hub_link, instance.params.alpha * distance, 0.0)
    cost = np.where(hub_link, transfer, np.where(spoke, distance, np.inf))
    np.fill_diagonal(cost, 0.0)
    for hub in design.hubs:  # Floyd and Warshall's algorithm, with only hubs as inner nodes
        via = cost[:, hub, None] + cost[hub]
        cheaper = via < cost
        np.copyto(cost, via, where=cheaper)
        np.copyto(collection, collection[:, [hub]], where=cheaper)
        np.copyto(transfer, transfer[:, hub, None] + transfer[hub], where=cheaper)
    joined = spoke | direct
    cost = np.where(joined, distance, cost)
    if len(cut_off := np.argwhere(np.isinf(cost))):
        i, j = cut_off[0]
        raise InvalidDesign(f'no path over hubs joins "{names[i]}" and "{names[j]}"')
    return UnitCosts(cost, np.where(joined, to_hub, collection), transfer * ~joined, distance * direct)


def _hub_mask(names: tuple[str, ...], hubs: tuple[int, ...]) -> Bools:
    is_hub = np.zeros(len(names), dtype=bool)
    for hub in hubs:
        _require_node(names, hub)
        if is_hub[hub]:
            raise InvalidDesign(f'the hub "{names[hub]}" is listed twice')
        is_hub[hub] = True
    if len(hubs) < 2:
        raise InvalidDesign(f"a design needs at least two hubs, and this one has {len(hubs)}")
    return is_hub


def _link_mask(names: tuple[str, ...], is_hub: Bools, links: Pairs, kind: str, hub_ends: int) -> Bools:
    linked = np.zeros((len(names), len(names)), dtype=bool)
    for a, b in links:
        _require_node(names, a)
        _require_node(names, b)
        link = f'the {kind} "{names[a]}" – "{names[b]}"'
        if a == b:
            raise InvalidDesign(f"{link} joins a node to itself")
        if linked[a, b]:
            raise InvalidDesign(f"{link} is listed twice")
        if int(is_hub[a]) + int(is_hub[b]) != hub_ends:
            ends = ("two non-hubs", "a non-hub and a hub", "two hubs")[hub_ends]
            raise InvalidDesign(f"{link} must join {ends}")
        linked[a, b] = linked[b, a] = True
    return linked


def _require_node(names: tuple[str, ...], node: int) -> None:
    if not 0 <= node < len(names):
        raise InvalidDesign(f"there is no node {node}: they are numbered 0 to {len(names) - 1}")


def _check_options(instance: Instance, design: RoutingDesign, is_hub: Bools, spoke: Bools) -> None:
    params = instance.params
    if design.direct_links and not params.direct_links:
        raise InvalidDesign("the design has direct links, and direct_links is false")
    # Paths between all hubs are checked too, and a connected graph with this many links is a tree.
    if params.tree and len(design.hub_links) != len(design.hubs) - 1:
        raise InvalidDesign(
            f"a tree on {len(design.hubs)} hubs has {len(design.hubs) - 1} links, not {len(design.hub_links)}"
        )
    if params.allocation == "single" and (many := np.flatnonzero(~is_hub & (spoke.sum(axis=1) > 1))).size:
        raise InvalidDesign(f'"{instance.network.names[many[0]]}" has several spokes under single allocation')
    if params.spoke_at_every_node and (bare := np.flatnonzero(~spoke.any(axis=1))).size:
        name = instance.network.names[bare[0]]
        raise InvalidDesign(f'"{name}" has no spoke, and spoke_at_every_node is true')
