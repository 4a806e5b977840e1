"""A design as panels to draw and as a table of pairs."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from hubsweep.solvers.core.design import Link, Panel
from hubsweep.solvers.multiperiod_cover.checker import path_lengths
from hubsweep.solvers.multiperiod_cover.design import MultiperiodDesign
from hubsweep.solvers.multiperiod_cover.instance import Instance


def panels(instance: Instance, design: MultiperiodDesign) -> tuple[Panel, ...]:
    """One panel a period. A hub's load is the covered flow that its nodes send."""
    return tuple(_panel(instance, t, hub_of) for t, hub_of in enumerate(design.hub_of))


def _panel(instance: Instance, t: int, hub_of: tuple[int, ...]) -> Panel:
    hubs = tuple(sorted(set(hub_of)))
    sent = (instance.flows[t] * (path_lengths(instance, hub_of) <= instance.radius)).sum(axis=1)
    load = np.bincount(hub_of, weights=sent)
    links = [Link(k, l, "hub") for k, l in combinations(hubs, 2)]
    links += [Link(i, hub, "spoke") for i, hub in enumerate(hub_of) if i != hub]
    return Panel(hubs, tuple(links), {hub: float(load[hub]) for hub in hubs})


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
