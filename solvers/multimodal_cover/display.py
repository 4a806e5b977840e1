"""A design as a map and as a table of pairs, with the checker's figures."""

from collections.abc import Iterator

import numpy as np

from hubsweep.solvers.core.design import Link, Panel
from hubsweep.solvers.core.evaluation.routed_flow import flow_on_legs, with_flows
from hubsweep.solvers.multimodal_cover.checker import cheapest_trips, hub_loads
from hubsweep.solvers.multimodal_cover.design import MultimodalDesign
from hubsweep.solvers.multimodal_cover.instance import COMBINATIONS, Instance


def panels(instance: Instance, design: MultimodalDesign) -> tuple[Panel, ...]:
    """A self-flow counts in its hub's load, as in the capacity constraint, but travels on no link."""
    hubs = tuple(sorted(set(design.hub_of)))
    links = [Link(k, m, "hub") for k in hubs for m in hubs if k < m]
    links += [Link(i, hub, "spoke") for i, hub in enumerate(design.hub_of) if i != hub]
    n, hub_of = instance.n, np.array(design.hub_of)
    nodes, flow = np.arange(n), instance.network.flow * ~np.eye(n, dtype=bool)
    carried = flow_on_legs(n, nodes[:, None], hub_of[:, None], hub_of, nodes, flow)
    capacities = {k: float(instance.capacity[k]) for k in hubs}
    fixed_costs = {k: float(instance.fixed_cost[k]) for k in hubs}
    return (Panel(hubs, with_flows(links, carried), hub_loads(instance, design), capacities, fixed_costs),)


def pairs(instance: Instance, design: MultimodalDesign) -> Iterator[dict[str, float | str]]:
    """A row for each ordered pair. `modes` names the three legs in the order of travel."""
    names, flow = instance.network.names, instance.network.flow
    allowed = COMBINATIONS[instance.params.modes]
    trips = cheapest_trips(instance, design)
    for i, j in np.argwhere(~np.eye(len(names), dtype=bool)).tolist():
        pair = max(i, j) * (max(i, j) - 1) // 2 + min(i, j)
        digits = allowed[trips.combination[pair]][:: 1 if i > j else -1]
        yield {
            "origin": names[i],
            "destination": names[j],
            "first_hub": names[design.hub_of[i]],
            "last_hub": names[design.hub_of[j]],
            "modes": "-".join("fast" if digit == "1" else "slow" for digit in digits),
            "time": float(trips.time[pair]),
            "flow": float(flow[i, j]),
            "unit_cost": float(trips.unit_cost[pair]),
            "cost": float(flow[i, j] * trips.unit_cost[pair]),
        }
