"""A design as it is drawn and exported."""

from collections.abc import Iterator

import numpy as np

from hubsweep.solvers.capacitated_multiple.checker import routes_of, unit_costs
from hubsweep.solvers.capacitated_multiple.design import CapacitatedDesign
from hubsweep.solvers.capacitated_multiple.instance import Instance
from hubsweep.solvers.core.design import Link, Panel


def panels(instance: Instance, design: CapacitatedDesign) -> tuple[Panel, ...]:
    """Every leg that carries flow. A hub's load is what it collects, as that is what its capacity bounds."""
    routes, hubs, n = routes_of(instance, design), set(design.hubs), instance.network.n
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
