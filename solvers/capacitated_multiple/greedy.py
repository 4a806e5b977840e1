"""A feasible design at once, for when there is no time for a good one."""

import numpy as np

from hubsweep.solvers.capacitated_multiple.instance import Legs
from hubsweep.solvers.capacitated_multiple.prices import entry_costs
from hubsweep.solvers.capacitated_multiple.transport import Routing
from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import kernel


def first_with_room(legs: Legs, order: Ints, at_least: int = 1) -> Ints:
    """The shortest beginning of `order` that has room for all the flow, sorted."""
    enough = int(np.searchsorted(legs.capacity[order].cumsum(), legs.needed)) + 1
    return np.sort(order[: max(at_least, enough)])


def fill(legs: Legs, hubs: Ints) -> Routing:
    """Pair by pair, send the flow to the cheapest of `hubs` that still has room."""
    n, p = len(legs.flow), len(hubs)
    amounts = np.zeros((p, n, n))
    cost = _fill(legs.flow, *entry_costs(legs, hubs), legs.capacity[hubs], amounts)
    return Routing(hubs, amounts, np.zeros(p), float(cost + legs.fixed_cost[hubs].sum()))


@kernel
def _fill(flow: Floats, head: Floats, tail: Floats, room: Floats, amounts: Floats) -> float:
    cost = 0.0
    for i in range(len(flow)):
        for j in range(len(flow)):
            left = flow[i, j]
            while left > 0:
                best, least = 0, np.inf
                for h in range(len(room)):
                    if room[h] > 0 and head[h, i] + tail[h, j] < least:
                        best, least = h, head[h, i] + tail[h, j]
                amount = min(left, room[best]) if least < np.inf else left  # all full: `left` is rounding
                amounts[best, i, j] += amount
                room[best] -= amount
                left -= amount
                cost += amount * (head[best, i] + tail[best, j])
    return cost
