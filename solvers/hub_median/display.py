"""A design as a map and as a table of pairs, with the checker's figures."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from hubsweep.solvers.core.design import Link, Panel
from hubsweep.solvers.core.evaluation.routed_flow import flow_on_legs, with_flows
from hubsweep.solvers.hub_median.checker import routes
from hubsweep.solvers.hub_median.design import MedianDesign
from hubsweep.solvers.hub_median.instance import Instance


def panels(instance: Instance, design: MedianDesign) -> tuple[Panel, ...]:
    """A hub's load is the flow whose first hub it is. With multiple allocation, spokes in use are shown."""
    n, flow, params = instance.n, instance.network.flow, instance.params
    hubs, paths, nodes = tuple(sorted(design.hubs)), routes(instance, design), np.arange(n)
    carried = flow_on_legs(n, nodes[:, None], paths.first, paths.last, nodes, flow)
    others = sorted(set(range(n)) - set(hubs))
    if instance.single:
        spokes = [(i, design.hub_of[i]) for i in others]
    else:
        spokes = [(i, hub) for i, hub in product(others, hubs) if carried[i, hub] > 0]
    links = [Link(k, l, "hub") for k, l in combinations(hubs, 2)] + [Link(i, k, "spoke") for i, k in spokes]
    loads = np.bincount(paths.first.ravel(), flow.ravel(), n)
    panel = Panel(
        hubs,
        with_flows(links, carried),
        loads={hub: float(loads[hub]) for hub in hubs},
        capacities={hub: float(instance.capacity[hub]) for hub in hubs if params.capacitated},
        fixed_costs={hub: float(instance.fixed_cost[hub]) for hub in hubs if params.fixed_costs},
    )
    return (panel,)


def pairs(instance: Instance, design: MedianDesign) -> Iterator[dict[str, float | str]]:
    """A row for each ordered pair. A node has one with itself if it sends itself any flow."""
    names, flow, paths = instance.network.names, instance.network.flow, routes(instance, design)
    unit_cost = paths.collection + paths.transfer + paths.distribution
    for i, j in product(range(instance.n), repeat=2):
        if i != j or flow[i, j] > 0:
            yield {
                "origin": names[i],
                "destination": names[j],
                "first_hub": names[paths.first[i, j]],
                "last_hub": names[paths.last[i, j]],
                "flow": float(flow[i, j]),
                "unit_cost": float(unit_cost[i, j]),
                "cost": float(flow[i, j] * unit_cost[i, j]),
            }
