"""A design as a drawing, and as a table of trips."""

from collections.abc import Iterator

import numpy as np

from hubsweep.solvers.core.design import Link, Panel
from hubsweep.solvers.incomplete_cover.checker import shortest_routes
from hubsweep.solvers.incomplete_cover.design import IncompleteCoverDesign
from hubsweep.solvers.incomplete_cover.instance import Instance


def panels(instance: Instance, design: IncompleteCoverDesign) -> tuple[Panel, ...]:
    """With multiple allocation, the spokes are those that some shortest route uses."""
    first = shortest_routes(instance, design).first
    spokes = [
        Link(node, hub, "spoke")
        for node in range(instance.n)
        if node not in design.hubs
        for hub in np.unique(np.delete(first[node], node)).tolist()
    ]
    hubs, links = tuple(sorted(design.hubs)), (*(Link(k, l, "hub") for k, l in design.links), *spokes)
    return (Panel(hubs, links, fixed_costs=dict.fromkeys(hubs, instance.params.hub_cost)),)


def pairs(instance: Instance, design: IncompleteCoverDesign) -> Iterator[dict[str, float | str]]:
    names, routes = instance.network.names, shortest_routes(instance, design)
    for i, j in np.argwhere(~np.eye(instance.n, dtype=bool)).tolist():
        via = [routes.first[i, j]]
        while via[-1] != routes.last[i, j]:
            via.append(routes.step[via[-1], routes.last[i, j]])
        yield {
            "origin": names[i],
            "destination": names[j],
            "via": " → ".join(names[hub] for hub in via),
            "length": float(routes.length[i, j]),
        }
