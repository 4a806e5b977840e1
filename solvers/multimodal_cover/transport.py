"""The transportation problem that bounds an allocation: nodes may be split between hubs of limited room.

It is solved by successive shortest paths. Each node starts at its cheapest hub, and flow leaves the
overloaded hubs by the cheapest chains of moves.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel


class Plan(NamedTuple):
    """A solution and the space to find it. Hubs are numbered 0 to p − 1 here."""

    share: Floats  # [node, hub], in units of flow
    choice: Ints  # the hub with a node's largest share
    price: Floats  # of a unit of each hub's room; never negative
    excess: Floats  # load less room
    reach: Floats  # the shortest-path search: cost to each hub,
    parent: Ints  # the hub before it,
    mover: Ints  # and the node that moves between the two
    settled: Bools


def new_plan(n: int, p: int) -> Plan:
    price, excess, reach = np.zeros((3, p))
    parent, mover = np.zeros((2, p), dtype=np.int64)
    choice = np.zeros(n, dtype=np.int64)
    return Plan(np.zeros((n, p)), choice, price, excess, reach, parent, mover, np.zeros(p, dtype=bool))


@inner_kernel
def transport(plan: Plan, cost: Floats, nodes: Ints, outflow: Floats, room: Floats, cutoff: float) -> float:
    """The least Σ `cost[node, hub]` over `nodes`, infinite if they do not fit.

    The total only rises on the way, so it is a bound at every step; the search stops once it is `cutoff`.
    """
    share, excess, p = plan.share, plan.excess, len(room)
    for a in range(p):
        plan.price[a], excess[a] = 0.0, -room[a]
    total = 0.0
    for i in nodes:
        best = 0
        for a in range(p):
            share[i, a] = 0.0
            best = a if cost[i, a] < cost[i, best] else best
        plan.choice[i], share[i, best] = best, outflow[i]
        excess[best] += outflow[i]
        total += cost[i, best]
    for source in range(p):
        while excess[source] > 0 and total < cutoff:
            sink = _nearest_room(plan, cost, nodes, outflow, source)
            if sink < 0:
                return np.inf
            total += _move(plan, source, sink) * plan.price[source]
    return total


@inner_kernel
def _nearest_room(plan: Plan, cost: Floats, nodes: Ints, outflow: Floats, source: int) -> int:
    """Dijkstra's search to a hub with room, or −1. Raises the prices so that the path costs nothing."""
    share, price, reach, settled, p = plan.share, plan.price, plan.reach, plan.settled, len(plan.price)
    for b in range(p):
        reach[b], settled[b] = np.inf, False
    a, reach[source] = source, 0.0
    while plan.excess[a] >= 0:
        settled[a] = True
        for i in nodes:
            if share[i, a] > 0:
                for b in range(p):
                    step = max(0.0, (cost[i, b] - cost[i, a]) / outflow[i] + price[b] - price[a])
                    if reach[a] + step < reach[b] and not settled[b]:
                        reach[b], plan.parent[b], plan.mover[b] = reach[a] + step, a, i
        a, least = -1, np.inf
        for b in range(p):
            if reach[b] < least and not settled[b]:
                a, least = b, reach[b]
        if a < 0:
            return -1
    for b in range(p):
        if settled[b]:
            price[b] += reach[a] - reach[b]
    return a


@inner_kernel
def _move(plan: Plan, source: int, sink: int) -> float:
    """Send as much as helps along the path, and return the amount."""
    share, parent, mover = plan.share, plan.parent, plan.mover
    amount, b = min(plan.excess[source], -plan.excess[sink]), sink
    while b != source:
        amount = min(amount, share[mover[b], parent[b]])
        b = parent[b]
    b = sink
    while b != source:
        i = mover[b]
        share[i, parent[b]] -= amount
        share[i, b] += amount
        for a in range(len(parent)):
            if share[i, a] > share[i, plan.choice[i]]:
                plan.choice[i] = a
        b = parent[b]
    plan.excess[source] -= amount
    plan.excess[sink] += amount
    return amount
