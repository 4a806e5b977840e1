"""A checked design as it is drawn, printed and exported."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.design import Link, Panel
from hubsweep.solvers.core.evaluation.routed_flow import with_flows
from hubsweep.solvers.incomplete_routing.checker import unit_costs
from hubsweep.solvers.incomplete_routing.design import RoutingDesign
from hubsweep.solvers.incomplete_routing.instance import Instance


def panels(instance: Instance, design: RoutingDesign) -> tuple[Panel, ...]:
    """A hub's load is the flow that starts at it, ends at it or passes through it."""
    n, hubs = instance.n, tuple(sorted(design.hubs))
    flow = (instance.network.flow * ~np.eye(n, dtype=bool)).ravel()
    one_way = np.zeros((n, n))
    for at, to in pairwise(_stops(instance, design)):
        one_way += np.bincount(at * n + to, flow * (at != to), n * n).reshape(n, n)
    load = flow.reshape(n, n).sum(axis=1) + one_way.sum(axis=0)
    links = (
        *(Link(a, b, "hub") for a, b in design.hub_links),
        *(Link(a, b, "spoke") if b in hubs else Link(b, a, "spoke") for a, b in design.spokes),
        *(Link(a, b, "direct") for a, b in design.direct_links),
    )
    panel = Panel(
        hubs,
        with_flows(links, one_way + one_way.T),
        loads={hub: float(load[hub]) for hub in hubs},
        fixed_costs={hub: float(instance.hub_costs[hub]) for hub in hubs},
    )
    return (panel,)


def pairs(instance: Instance, design: RoutingDesign) -> Iterator[dict[str, float | str]]:
    names, cost = instance.network.names, unit_costs(instance, design).total
    for stops in np.column_stack(list(_stops(instance, design))):
        route = list(dict.fromkeys(stops.tolist()))
        i, j = route[0], route[-1]
        if i == j:
            continue
        yield {
            "origin": names[i],
            "destination": names[j],
            "flow": float(instance.network.flow[i, j]),
            "route": " → ".join(names[node] for node in route),
            "unit_cost": float(cost[i, j]),
        }


def _stops(instance: Instance, design: RoutingDesign) -> Iterator[Ints]:
    """Where the flow from i to j is after 0, 1, 2, … links, at i·n + j. Flow that has arrived stays."""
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
    first_stop = next_node.copy()
    for a, b in design.spokes + design.direct_links:
        first_stop[a, b], first_stop[b, a] = b, a
    origin, destination = np.divmod(np.arange(n * n), n)
    yield origin
    yield (at := first_stop.ravel())
    while (at != destination).any():
        yield (at := next_node[at, destination])
