"""A design as panels to draw and as a table of pairs."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from hubsweep.solvers.core.design import Link, Panel
from hubsweep.solvers.core.evaluation.routed_flow import flow_on_legs, with_flows
from hubsweep.solvers.multiperiod_cover.checker import path_lengths
from hubsweep.solvers.multiperiod_cover.design import MultiperiodDesign
from hubsweep.solvers.multiperiod_cover.instance import Instance


def panels(instance: Instance, design: MultiperiodDesign) -> tuple[Panel, ...]:
    """One panel a period. A hub's load is the covered flow that its nodes send, and links carry covered flow.

    A hub's fixed cost is what it costs to open in that period: 0 if it was a hub already.
    """
    return tuple(_panel(instance, design, t) for t in range(instance.periods))


def _panel(instance: Instance, design: MultiperiodDesign, t: int) -> Panel:
    hub_of, before = design.hub_of[t], design.hub_of[t - 1] if t else ()
    hubs, hub, node = tuple(sorted(set(hub_of))), np.array(hub_of), np.arange(instance.n)
    covered = instance.flows[t] * (path_lengths(instance, hub_of) <= instance.radius)
    load = np.bincount(hub, weights=covered.sum(axis=1))
    links = [Link(k, l, "hub") for k, l in combinations(hubs, 2)]
    links += [Link(i, k, "spoke") for i, k in enumerate(hub_of) if i != k]
    return Panel(
        hubs,
        with_flows(links, flow_on_legs(instance.n, node[:, None], hub[:, None], hub, node, covered)),
        loads={k: float(load[k]) for k in hubs},
        fixed_costs={k: 0.0 if k in before else float(instance.open_cost[t, k]) for k in hubs},
    )


def pairs(instance: Instance, design: MultiperiodDesign) -> Iterator[dict[str, float | str]]:
    """Each pair's route in each period, and whether it is covered."""
    names = instance.network.names
    for t, hub_of in enumerate(design.hub_of):
        length = path_lengths(instance, hub_of)
        for i, j in permutations(range(instance.n), 2):
            yield {
                "period": t + 1,
                "origin": names[i],
                "destination": names[j],
                "flow": float(instance.flows[t, i, j]),
                "first_hub": names[hub_of[i]],
                "last_hub": names[hub_of[j]],
                "length": float(length[i, j]),
                "covered": bool(length[i, j] <= instance.radius),
            }
