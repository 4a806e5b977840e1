"""Reduced-cost fixing: close sites, and bar nodes from hubs, where no design above the cutoff uses them.

Barring is what makes the bound nearly that of a single allocation: a node that is barred from a hub can no
longer be reached over it, which raises its partners' losses in turn.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.multiperiod_cover.exact.families.clusters import CLOSED, Members, Shorts
from hubsweep.solvers.multiperiod_cover.exact.families.losses import TOO_LONG
from hubsweep.solvers.multiperiod_cover.exact.labels import step_value
from hubsweep.solvers.search.jit import inner_kernel


class Cutoff(NamedTuple):
    """A rising step function of the cost. A part at most `margin` above it is kept, but not searched."""

    costs: Floats
    flows: Floats
    margin: float


@inner_kernel
def close_sites(
    cluster_of: Shorts,
    quota: Shorts,
    members: Members,
    bound: float,
    saving: Floats,
    cost: float,
    hub_cost: Floats,
    dearest: Floats,
    cutoff: Cutoff,
    slack: Floats,
) -> int:
    """Returns how many sites stay, or 0 if a cluster keeps too few. Each cluster's best must come first.

    To be a hub, site k must take the place of the last of its cluster's best, which lowers `bound`, and of
    the last of its cheapest, which raises `cost`. `slack[k]` is how far the bound is then above the cutoff.
    """
    sites, start = members
    total = 0
    for c in range(len(quota)):
        kept = 0
        for k in sites[start[c] : start[c + 1]]:
            fall = max(0.0, saving[sites[start[c] + quota[c] - 1]] - saving[k])
            rise = max(0.0, hub_cost[k] - dearest[c])
            slack[k] = bound - fall - step_value(cutoff.costs, cutoff.flows, cost + rise)
            if slack[k] > 0:
                kept += 1
            else:
                cluster_of[k] = CLOSED
        if kept < quota[c]:
            return 0
        total += kept
    return total


@inner_kernel
def bar_nodes(members: Members, slack: Floats, multiplier: Floats, loss: Floats, last_leg: Shorts) -> float:
    """Returns the part of the allocations that has gone, those to sites just closed included.

    To give node i the hub k lowers the bound by a further `loss[k, i]` - v_i, if that is positive. If this
    uses up the site's slack, the node is barred: its loss there becomes infinite, and its last leg too long.
    """
    before = after = 0
    for k in members.sites[: members.start[-1]]:
        room = slack[k] if slack[k] > 0 else -np.inf
        for i in range(len(multiplier)):
            barred = loss[k, i] - multiplier[i] >= room
            before += loss[k, i] < np.inf
            after += not barred
            loss[k, i] = np.inf if barred else loss[k, i]
            last_leg[k, i] = TOO_LONG if barred else last_leg[k, i]
    return 1 - after / before
