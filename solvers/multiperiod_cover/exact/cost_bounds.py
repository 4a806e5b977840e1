"""Lower bounds on the cost of a design of which one period's hubs are known."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.multiperiod_cover.instance import Instance


def hub_cost_bounds(instance: Instance) -> tuple[Floats, Floats]:
    """A design with the hubs S in period t costs at least `base[t]` + Σ_S `hub_cost[t, k]`. Returns both.

    This is a Lagrangian relaxation of the number of hubs. Openings minus closings in a period equal the rise
    in p, so any multiplier may be taken off each opening, added to each closing and charged for the rise, and
    no design's cost changes. Each node then takes its cheapest history, alone, among those that agree with S
    in period t.
    """
    rises = np.diff([0, *instance.hub_counts])
    multiplier = _multipliers(instance)
    opening, closing = instance.open_cost - multiplier[:, None], instance.close_cost + multiplier[:, None]
    on, off = np.empty_like(opening), np.empty_like(opening)
    was_on, was_off = np.full(instance.n, np.inf), np.zeros(instance.n)
    for t in range(instance.periods):
        was_on, was_off = np.minimum(was_on, was_off + opening[t]), np.minimum(was_off, was_on + closing[t])
        on[t], off[t] = was_on, was_off
    if_on, if_off = np.zeros(instance.n), np.zeros(instance.n)
    for t in reversed(range(instance.periods)):
        on[t] += if_on
        off[t] += if_off
        if_on, if_off = np.minimum(if_on, if_off + closing[t]), np.minimum(if_off, if_on + opening[t])
    return multiplier @ rises + off.sum(axis=1), on - off


def _multipliers(instance: Instance) -> Floats:
    """What the last change that p forces in each period costs at least."""
    multiplier = np.zeros(instance.periods)
    for t, rise in enumerate(np.diff([0, *instance.hub_counts])):
        if rise > 0:
            multiplier[t] = np.sort(instance.open_cost[t])[rise - 1]
        elif rise < 0:
            multiplier[t] = -np.sort(instance.close_cost[t])[-rise - 1]
    return multiplier


def cost_to_go(instance: Instance) -> Floats:
    """For each period, the least that the later changes in p cost: each takes the cheapest nodes."""
    forced = [
        np.sort(instance.open_cost[t] if rise > 0 else instance.close_cost[t])[: abs(rise)].sum()
        for t, rise in enumerate(np.diff(instance.hub_counts), start=1)
    ]
    return np.cumsum([0.0, *forced[::-1]])[::-1]
