"""The transportation problem that bounds an allocation: nodes may be split between hubs of limited capacity.

It is solved by successive shortest paths. Each node starts at its cheapest hub, and flow leaves the
overloaded hubs by the shortest paths in the residual network. Every single allocation is a feasible solution,
so the optimum is a lower bound.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel


class TransportSolution(NamedTuple):
    """Primal and dual values, and work arrays. Hubs are numbered 0 to p − 1 here."""

    share: Floats  # [node, hub], in units of flow
    choice: Ints  # the hub with a node's largest share
    price: Floats  # the dual price of each hub's capacity; never negative
    excess: Floats  # load less capacity
    path_cost: Floats  # the shortest-path search: cost to each hub,
    parent: Ints  # the hub before it,
    mover: Ints  # and the node that moves between the two
    settled: Bools


def new_transport_solution(n: int, p: int) -> TransportSolution:
    price, excess, path_cost = np.zeros((3, p))
    parent, mover = np.zeros((2, p), dtype=np.int64)
    choice = np.zeros(n, dtype=np.int64)
    return TransportSolution(
        np.zeros((n, p)), choice, price, excess, path_cost, parent, mover, np.zeros(p, dtype=bool)
    )


@inner_kernel
def solve_transportation(
    solution: TransportSolution, cost: Floats, nodes: Ints, outflow: Floats, capacity: Floats, cutoff: float
) -> float:
    """The least Σ `cost[node, hub]` over `nodes`, infinite if they do not fit.

    The total only rises on the way, so it is a bound at every step; the search stops at `cutoff`.
    """
    share, excess, p = solution.share, solution.excess, len(capacity)
    for a in range(p):
        solution.price[a], excess[a] = 0.0, -capacity[a]
    total = 0.0
    for i in nodes:
        best = 0
        for a in range(p):
            share[i, a] = 0.0
            best = a if cost[i, a] < cost[i, best] else best
        solution.choice[i], share[i, best] = best, outflow[i]
        excess[best] += outflow[i]
        total += cost[i, best]
    for source in range(p):
        while excess[source] > 0 and total < cutoff:
            sink = _augmenting_path(solution, cost, nodes, outflow, source)
            if sink < 0:
                return np.inf
            total += _augment(solution, source, sink) * solution.price[source]
    return total


@inner_kernel
def _augmenting_path(
    solution: TransportSolution, cost: Floats, nodes: Ints, outflow: Floats, source: int
) -> int:
    """Dijkstra's search to a hub with spare capacity, or −1. New prices make the path's reduced cost 0."""
    share, price, path_cost = solution.share, solution.price, solution.path_cost
    settled, p = solution.settled, len(solution.price)
    for b in range(p):
        path_cost[b], settled[b] = np.inf, False
    a, path_cost[source] = source, 0.0
    while solution.excess[a] >= 0:
        settled[a] = True
        # The node that arrives here could as well go straight on. If rounding let it move twice in a row,
        # its share here would limit the path without falling, and a tiny share would never be used up.
        arrived = -1 if a == source else solution.mover[a]
        for i in nodes:
            if share[i, a] > 0 and i != arrived:
                for b in range(p):
                    step = max(0.0, (cost[i, b] - cost[i, a]) / outflow[i] + price[b] - price[a])
                    if path_cost[a] + step < path_cost[b] and not settled[b]:
                        path_cost[b], solution.parent[b], solution.mover[b] = path_cost[a] + step, a, i
        a, least = -1, np.inf
        for b in range(p):
            if path_cost[b] < least and not settled[b]:
                a, least = b, path_cost[b]
        if a < 0:
            return -1
    for b in range(p):
        if settled[b]:
            price[b] += path_cost[a] - path_cost[b]
    return a


@inner_kernel
def _augment(solution: TransportSolution, source: int, sink: int) -> float:
    """Send as much of the excess as the path allows, and return the amount."""
    share, parent, mover = solution.share, solution.parent, solution.mover
    amount, b = min(solution.excess[source], -solution.excess[sink]), sink
    while b != source:
        amount = min(amount, share[mover[b], parent[b]])
        b = parent[b]
    b = sink
    while b != source:
        i = mover[b]
        share[i, parent[b]] -= amount
        share[i, b] += amount
        for a in range(len(parent)):
            if share[i, a] > share[i, solution.choice[i]]:
                solution.choice[i] = a
        b = parent[b]
    solution.excess[source] -= amount
    solution.excess[sink] += amount
    return amount
