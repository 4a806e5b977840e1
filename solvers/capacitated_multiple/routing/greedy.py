"""A feasible hub set and a feasible routing, by greedy rules."""

import numpy as np

from hubsweep.solvers.capacitated_multiple.instance import ProblemData
from hubsweep.solvers.capacitated_multiple.routing.lagrangian_bound import entry_costs
from hubsweep.solvers.capacitated_multiple.routing.transportation import Routing
from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import kernel


def feasible_prefix(data: ProblemData, order: Ints, at_least: int = 1) -> Ints:
    """The shortest prefix of `order`, of `at_least` nodes, that has capacity for all the flow, sorted."""
    enough = int(np.searchsorted(data.capacity[order].cumsum(), data.min_capacity)) + 1
    return np.sort(order[: max(at_least, enough)])


def greedy_routing(data: ProblemData, hubs: Ints) -> Routing:
    """Pair by pair, send the flow to the cheapest of `hubs` that is not yet full."""
    n, p = len(data.flow), len(hubs)
    amounts = np.zeros((p, n, n))
    cost = _assign_greedily(data.flow, *entry_costs(data, hubs), data.capacity[hubs], amounts)
    return Routing(hubs, amounts, np.zeros(p), float(cost + data.fixed_cost[hubs].sum()))


@kernel
def _assign_greedily(flow: Floats, head: Floats, tail: Floats, available: Floats, amounts: Floats) -> float:
    cost = 0.0
    for i in range(len(flow)):
        for j in range(len(flow)):
            left = flow[i, j]
            while left > 0:
                best, least = 0, np.inf
                for h in range(len(available)):
                    if available[h] > 0 and head[h, i] + tail[h, j] < least:
                        best, least = h, head[h, i] + tail[h, j]
                amount = (
                    min(left, available[best]) if least < np.inf else left
                )  # all full: `left` is rounding
                amounts[best, i, j] += amount
                available[best] -= amount
                left -= amount
                cost += amount * (head[best, i] + tail[best, j])
    return cost
