"""A design as a drawing, and as a table of trips."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from hubsweep.solvers.core.design import Link, Panel
from hubsweep.solvers.hub_center.checker import trips_of
from hubsweep.solvers.hub_center.design import HubCenterDesign
from hubsweep.solvers.hub_center.instance import Instance


def panels(instance: Instance, design: HubCenterDesign) -> tuple[Panel, ...]:
    """With multiple allocation, the spokes are those that some shortest route uses."""
    hubs, trips = tuple(sorted(design.hubs)), trips_of(instance, design)
    used = np.zeros((instance.n, instance.n), dtype=bool)
    used[trips.origin, trips.first] = used[trips.destination, trips.last] = True
    used[list(hubs)] = False
    links = [Link(k, l, "hub") for k, l in combinations(hubs, 2)]
    links += [Link(node, hub, "spoke") for node, hub in np.argwhere(used).tolist()]
    return (Panel(hubs, tuple(links)),)


def pairs(instance: Instance, design: HubCenterDesign) -> Iterator[dict[str, float | str]]:
    """A row for each trip that counts."""
    names, trips = instance.network.names, trips_of(instance, design)
    columns = (trips.origin, trips.destination, trips.first, trips.last, trips.length)
    for i, j, k, l, length in zip(*(column.tolist() for column in columns), strict=True):
        yield {
            "origin": names[i],
            "destination": names[j],
            "first_hub": names[k],
            "last_hub": names[l],
            "length": length,
        }
