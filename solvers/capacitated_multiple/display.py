"""A design as it is drawn and exported."""

from collections.abc import Iterator

import numpy as np

from hubsweep.solvers.capacitated_multiple.checker import routes_of, unit_costs
from hubsweep.solvers.capacitated_multiple.design import CapacitatedDesign
from hubsweep.solvers.capacitated_multiple.instance import NAME, Instance
from hubsweep.solvers.core.design import Link, Panel
from hubsweep.solvers.core.evaluation.routed_flow import flow_on_legs


def panels(instance: Instance, design: CapacitatedDesign) -> tuple[Panel, ...]:
    """Every leg that carries flow. A hub's load is what it collects, as that is what its capacity bounds."""
    routes, hubs, n = routes_of(instance, design), set(design.hubs), instance.network.n
    carried = flow_on_legs(n, *routes)
    links = tuple(
        Link(a, b, "hub" if a in hubs else "spoke", float(carried[a, b]))
        for a, b in np.argwhere(carried > 0).tolist()
        if b in hubs and (a not in hubs or a < b)
    )
    loads, capacities, fixed_costs = (
        {hub: float(figure[hub]) for hub in sorted(hubs)}
        for figure in (
            np.bincount(routes.first, routes.flow, n),
            instance.network.require("capacity", NAME),
            instance.network.require("fixed_cost", NAME),
        )
    )
    return (Panel(tuple(sorted(hubs)), links, loads, capacities, fixed_costs),)


def pairs(instance: Instance, design: CapacitatedDesign) -> Iterator[dict[str, float | str]]:
    """A row for each pair with flow, or for each of its routes if it is split."""
    routes, names = routes_of(instance, design), instance.network.names
    cost = np.sum(unit_costs(instance, routes), axis=0) * routes.flow
    for route in np.lexsort((routes.first, routes.destination, routes.origin)):
        yield {
            "origin": names[routes.origin[route]],
            "destination": names[routes.destination[route]],
            "first_hub": names[routes.first[route]],
            "last_hub": names[routes.last[route]],
            "flow": float(routes.flow[route]),
            "cost": float(cost[route]),
        }
