"""A bound on the allocations to one hub set, by dual ascent on the pair costs.

Node i is charged `charge[i, j, a]` for its pair with j when it takes hub number a. Charges are *valid* when
those of a pair never add up to more than its cost. Then no allocation costs less than the sum of its nodes'
`belief`s, which are their charges added up. A sweep raises that sum, in the manner of Kolmogorov's
sequential tree-reweighted message passing: each node takes all that its pairs with the nodes before it have
left, and hands part of its margins to the pairs with the nodes after it.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multimodal_cover.tariff import Data, Tariff, trip_cost
from hubsweep.solvers.search.jit import inner_kernel

HANDED_ON = 0.8
"""The most that a node hands on of its margins. What it keeps steers the prices of the capacities."""


class Charges(NamedTuple):
    """The last four fields are space for a sweep, indexed by a node's place in it."""

    charge: Floats
    belief: Floats
    weight: Floats
    far: Floats  # [hub, place]: the leg to that hub
    theirs: Floats  # [hub, place]: the other node's charge
    mine: Floats


def new_charges(n: int, p: int) -> Charges:
    far, theirs, mine = np.zeros((3, p, n))
    return Charges(np.zeros((n, n, p)), np.zeros((n, p)), np.zeros(n), far, theirs, mine)


@inner_kernel
def guess_charges(data: Data, charges: Charges, hubs: Ints, nodes: Ints, likely: Ints) -> None:
    """Start a rising sweep well: charge each node the slow trip to the `likely` hub of each later node."""
    charge, distance, link = charges.charge, data.distance, data.link
    for place, i in enumerate(nodes):
        for j in nodes[place + 1 :]:
            weight, m = data.weight[i, j], hubs[likely[j]]
            for a, k in enumerate(hubs):
                charge[i, j, a] = weight * (distance[i, k] + link[m, k])


@inner_kernel
def sweep(
    data: Data,
    tariff: Tariff,
    charges: Charges,
    hubs: Ints,
    nodes: Ints,
    known: Floats,
    price: Floats,
    gap: float,
) -> bool:
    """Visit `nodes` in order, which leaves the charges valid whatever they were. False if no allocation pays.

    `tariff` is a node's view of those before it. `known[i, a]` is what i pays for its pairs with the nodes
    outside `nodes`, infinite if the hub is barred. If the charges are valid already, `gap` is how far the
    bound at these prices may rise before it meets the cutoff, and else it is infinite.
    """
    belief, p = charges.belief, len(hubs)
    for place, i in enumerate(nodes):
        for a in range(p):
            charges.far[a, place] = data.distance[i, hubs[a]]
        before = least_priced(belief, price, i, data.outflow[i])
        _collect(data, tariff, charges, hubs, nodes, known, place)
        least = least_priced(belief, price, i, data.outflow[i])
        if gap < np.inf:
            gap -= least - before
        if least == np.inf or gap <= 0:
            return False
        for a in range(p):
            # The charges are valid at this moment, so taking hub a raises the bound by at least its margin.
            if belief[i, a] + price[a] * data.outflow[i] - least >= gap:
                known[i, a] = belief[i, a] = np.inf
        _hand_on(data, charges, nodes, price, place, least)
    return True


@inner_kernel
def least_priced(belief: Floats, price: Floats, i: int, outflow: float) -> float:
    least = np.inf
    for a in range(len(price)):
        least = min(least, belief[i, a] + price[a] * outflow)
    return least


@inner_kernel
def _collect(
    data: Data, tariff: Tariff, charges: Charges, hubs: Ints, nodes: Ints, known: Floats, place: int
) -> None:
    """Charge a node the most that is valid for each pair with a node before it, and add up its beliefs."""
    charge, belief, weight, far, theirs, mine = charges
    i, p = nodes[place], len(hubs)
    for t in range(place):
        j = nodes[t]
        weight[t] = data.weight[i, j]
        for b in range(p):
            theirs[b, t] = charge[j, i, b] if known[j, b] < np.inf else -np.inf
    for a in range(p):
        total = known[i, a]
        if total < np.inf:
            for t in range(place):
                mine[a, t] = np.inf
            for b in range(p):
                near, link = far[a, place], data.link[hubs[a], hubs[b]]
                for t in range(place):
                    offer = trip_cost(tariff, weight[t], near, link, far[b, t]) - theirs[b, t]
                    mine[a, t] = offer if offer < mine[a, t] else mine[a, t]
            for t in range(place):
                total += mine[a, t]
        if total < np.inf:  # else some node is late at all its hubs; keep the charges finite for later use
            for t in range(place):
                charge[i, nodes[t], a] = mine[a, t]
            for t in range(place + 1, len(nodes)):
                total += charge[i, nodes[t], a]
        belief[i, a] = total


@inner_kernel
def _hand_on(data: Data, charges: Charges, nodes: Ints, price: Floats, place: int, least: float) -> None:
    """Lower a node's charges for its worse hubs, in proportion to flow. Lower charges stay valid."""
    charge, belief, weight, i = charges.charge, charges.belief, data.weight, nodes[place]
    earlier, later = 0.0, 0.0
    for t in range(place):
        earlier += weight[i, nodes[t]]
    for t in range(place + 1, len(nodes)):
        later += weight[i, nodes[t]]
    for a in range(len(price)):
        if later > 0 and belief[i, a] < np.inf:
            rate = HANDED_ON * (belief[i, a] + price[a] * data.outflow[i] - least) / max(earlier, later)
            belief[i, a] -= rate * later
            for t in range(place + 1, len(nodes)):
                charge[i, nodes[t], a] -= rate * weight[i, nodes[t]]
