"""A lower bound on the allocations to one hub set, by dual ascent (message passing) on the pair costs.

`message[i, j, a]` is the part of the cost of the pair i, j that is put on node i when it takes hub number a.
Messages are *dual feasible* if for any two hubs those of a pair add up to at most its cost. A node's `belief`
for a hub is the sum of its messages and its linear cost, so no allocation then costs less than the sum of
its beliefs. A sweep raises that sum, in the manner of Kolmogorov's sequential tree-reweighted message passing
(TRW-S): each node collects the slack of its pairs with the nodes before it, and distributes part of its
min-marginals (each belief less the least, capacity prices included) to the pairs with the nodes after it.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multimodal_cover.problem_data import Modes, ProblemData, trip_cost
from hubsweep.solvers.search.jit import inner_kernel

DAMPING = 0.8
"""The largest share of its min-marginals that a node distributes. The rest determines the capacity prices."""


class Messages(NamedTuple):
    """The last four fields are work arrays for a sweep, indexed by a node's place in it."""

    message: Floats
    belief: Floats
    weight: Floats
    far: Floats  # [hub, place]: the leg to that hub
    partner: Floats  # [hub, place]: the other node's message
    own: Floats


def new_messages(n: int, p: int) -> Messages:
    far, partner, own = np.zeros((3, p, n))
    return Messages(np.zeros((n, n, p)), np.zeros((n, p)), np.zeros(n), far, partner, own)


@inner_kernel
def initialise_messages(data: ProblemData, messages: Messages, hubs: Ints, nodes: Ints, likely: Ints) -> None:
    """Warm-start a forward sweep: the cost of the slow trip to the `likely` hub of each later node."""
    message, distance, link = messages.message, data.distance, data.link
    for place, i in enumerate(nodes):
        for j in nodes[place + 1 :]:
            weight, m = data.weight[i, j], hubs[likely[j]]
            for a, k in enumerate(hubs):
                message[i, j, a] = weight * (distance[i, k] + link[m, k])


@inner_kernel
def sweep(
    data: ProblemData,
    modes: Modes,
    messages: Messages,
    hubs: Ints,
    nodes: Ints,
    linear_cost: Floats,
    price: Floats,
    gap: float,
) -> bool:
    """Visit `nodes` in order, which leaves the messages dual feasible whatever they were. False to prune.

    `modes` is a node's view of those before it. `linear_cost[i, a]` is the cost of i's pairs with the nodes
    outside `nodes`, infinite if the hub is forbidden. If the messages are dual feasible already, `gap` is
    how far the bound at these prices may rise before it meets the cutoff, and else it is infinite.
    """
    belief, p = messages.belief, len(hubs)
    for place, i in enumerate(nodes):
        for a in range(p):
            messages.far[a, place] = data.distance[i, hubs[a]]
        before = least_priced(belief, price, i, data.outflow[i])
        _collect(data, modes, messages, hubs, nodes, linear_cost, place)
        least = least_priced(belief, price, i, data.outflow[i])
        if gap < np.inf:
            gap -= least - before
        if least == np.inf or gap <= 0:
            return False
        for a in range(p):
            # Reduced-cost fixing: the messages are dual feasible at this moment, so taking hub a raises
            # the bound by at least its min-marginal.
            if belief[i, a] + price[a] * data.outflow[i] - least >= gap:
                linear_cost[i, a] = belief[i, a] = np.inf
        _distribute(data, messages, nodes, price, place, least)
    return True


@inner_kernel
def least_priced(belief: Floats, price: Floats, i: int, outflow: float) -> float:
    least = np.inf
    for a in range(len(price)):
        least = min(least, belief[i, a] + price[a] * outflow)
    return least


@inner_kernel
def _collect(
    data: ProblemData,
    modes: Modes,
    messages: Messages,
    hubs: Ints,
    nodes: Ints,
    linear_cost: Floats,
    place: int,
) -> None:
    """Give a node's messages for the nodes before it their largest feasible values, and sum its beliefs."""
    message, belief, weight, far, partner, own = messages
    i, p = nodes[place], len(hubs)
    for t in range(place):
        j = nodes[t]
        weight[t] = data.weight[i, j]
        for b in range(p):
            partner[b, t] = message[j, i, b] if linear_cost[j, b] < np.inf else -np.inf
    for a in range(p):
        total = linear_cost[i, a]
        if total < np.inf:
            for t in range(place):
                own[a, t] = np.inf
            for b in range(p):
                near, link = far[a, place], data.link[hubs[a], hubs[b]]
                for t in range(place):
                    candidate = trip_cost(modes, weight[t], near, link, far[b, t]) - partner[b, t]
                    own[a, t] = candidate if candidate < own[a, t] else own[a, t]
            for t in range(place):
                total += own[a, t]
        if total < np.inf:  # else some node is late at all its hubs; keep the messages finite for later use
            for t in range(place):
                message[i, nodes[t], a] = own[a, t]
            for t in range(place + 1, len(nodes)):
                total += message[i, nodes[t], a]
        belief[i, a] = total


@inner_kernel
def _distribute(
    data: ProblemData, messages: Messages, nodes: Ints, price: Floats, place: int, least: float
) -> None:
    """Lower a node's messages for its worse hubs, in proportion to flow. Lower messages stay feasible."""
    message, belief, weight, i = messages.message, messages.belief, data.weight, nodes[place]
    earlier, later = 0.0, 0.0
    for t in range(place):
        earlier += weight[i, nodes[t]]
    for t in range(place + 1, len(nodes)):
        later += weight[i, nodes[t]]
    for a in range(len(price)):
        if later > 0 and belief[i, a] < np.inf:
            rate = DAMPING * (belief[i, a] + price[a] * data.outflow[i] - least) / max(earlier, later)
            belief[i, a] -= rate * later
            for t in range(place + 1, len(nodes)):
                message[i, nodes[t], a] -= rate * weight[i, nodes[t]]
