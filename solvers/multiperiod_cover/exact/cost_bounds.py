"""Lower bounds on the cost of a design of which one period's hubs are known."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.multiperiod_cover.instance import Instance
from hubsweep.solvers.multiperiod_cover.schedule import FreeSites


def hub_cost_bounds(instance: Instance) -> tuple[Floats, Floats]:
    """A design with the hubs S in period t costs at least `base[t]` + Σ_S `hub_cost[t, k]`. Returns both.

    This is a Lagrangian relaxation of the number of hubs. Openings minus closings in a period equal the rise
    in p, so any multiplier may be taken off each opening, added to each closing and charged for the rise, and
    no design's cost changes. Each node then takes its cheapest history, alone, among those that agree with S
    in period t. Open and closed nodes have only one history, whose cost is in `base`.
    """
    sites, free = FreeSites.of(instance), instance.sites.free
    rises = np.diff([0, *sites.counts])
    multiplier = _multipliers(sites)
    opening, closing = sites.open_cost - multiplier[:, None], sites.close_cost + multiplier[:, None]
    on, off = np.empty_like(opening), np.empty_like(opening)
    was_on, was_off = np.full(len(free), np.inf), np.zeros(len(free))
    for t in range(instance.periods):
        was_on, was_off = np.minimum(was_on, was_off + opening[t]), np.minimum(was_off, was_on + closing[t])
        on[t], off[t] = was_on, was_off
    if_on, if_off = np.zeros(len(free)), np.zeros(len(free))
    for t in reversed(range(instance.periods)):
        on[t] += if_on
        off[t] += if_off
        if_on, if_off = np.minimum(if_on, if_off + closing[t]), np.minimum(if_off, if_on + opening[t])
    hub_cost = np.zeros_like(instance.open_cost, dtype=float)
    hub_cost[:, free] = on - off
    return multiplier @ rises + off.sum(axis=1) + instance.open_cost[0, instance.sites.open].sum(), hub_cost


def _multipliers(sites: FreeSites) -> Floats:
    """What the last change that p forces in each period costs at least."""
    multiplier = np.zeros(len(sites.counts))
    for t, rise in enumerate(np.diff([0, *sites.counts])):
        if rise > 0:
            multiplier[t] = np.sort(sites.open_cost[t])[rise - 1]
        elif rise < 0:
            multiplier[t] = -np.sort(sites.close_cost[t])[-rise - 1]
    return multiplier


def cost_to_go(instance: Instance) -> Floats:
    """For each period, the least that the later changes in p cost: each takes the cheapest nodes."""
    sites = FreeSites.of(instance)
    forced = [
        np.sort(sites.open_cost[t] if rise > 0 else sites.close_cost[t])[: abs(rise)].sum()
        for t, rise in enumerate(np.diff(instance.hub_counts), start=1)
    ]
    return np.cumsum([0.0, *forced[::-1]])[::-1]
