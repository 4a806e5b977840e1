"""A checked design as it is drawn, printed and exported."""

from collections.abc import Iterator

import numpy as np

from hubsweep.solvers.core.design import Link, Panel
from hubsweep.solvers.incomplete_routing.checker import unit_costs
from hubsweep.solvers.incomplete_routing.design import RoutingDesign
from hubsweep.solvers.incomplete_routing.instance import Instance


def panels(instance: Instance, design: RoutingDesign) -> tuple[Panel, ...]:
    """A hub's load is the flow that starts at it, ends at it or passes through it."""
    loads = dict.fromkeys(sorted(design.hubs), 0.0)
    for route in _routes(instance, design):
        for node in route:
            if node in loads:
                loads[node] += float(instance.network.flow[route[0], route[-1]])
    links = (
        *(Link(a, b, "hub") for a, b in design.hub_links),
        *(Link(a, b, "spoke") if b in loads else Link(b, a, "spoke") for a, b in design.spokes),
        *(Link(a, b, "direct") for a, b in design.direct_links),
    )
    return (Panel(tuple(loads), links, loads),)


def pairs(instance: Instance, design: RoutingDesign) -> Iterator[dict[str, float | str]]:
    names, cost = instance.network.names, unit_costs(instance, design)
    for route in _routes(instance, design):
        i, j = route[0], route[-1]
        yield {
            "origin": names[i],
            "destination": names[j],
            "flow": float(instance.network.flow[i, j]),
            "route": " → ".join(names[node] for node in route),
            "unit_cost": float(cost[i, j]),
        }


def _routes(instance: Instance, design: RoutingDesign) -> Iterator[list[int]]:
    """The nodes along the way of each ordered pair."""
    n, distance = instance.network.n, instance.network.distance
    cost = np.full((n, n), np.inf)
    for links, factor in ((design.hub_links, instance.params.alpha), (design.spokes, 1.0)):
        for a, b in links:
            cost[a, b] = cost[b, a] = factor * distance[a, b]
    np.fill_diagonal(cost, 0.0)
    next_node = np.tile(np.arange(n), (n, 1))
    for hub in design.hubs:
        via = cost[:, hub, None] + cost[hub]
        next_node = np.where(via < cost, next_node[:, hub, None], next_node)
        cost = np.minimum(cost, via)
    joined = {frozenset(link) for link in design.spokes + design.direct_links}
    for i, j in np.argwhere(~np.eye(n, dtype=bool)).tolist():
        route = [i, j] if frozenset((i, j)) in joined else [i]
        while route[-1] != j:
            route.append(int(next_node[route[-1], j]))
        yield route
