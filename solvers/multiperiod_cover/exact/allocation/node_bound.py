"""The node bound on the flow that a set of hubs can cover, and a local search for an allocation.

`weight[i, j]` is half the flow between i and j, both ways together. A node's cover is the weight of its
covered pairs, so a design's flow is the sum of its nodes' covers. `leg[k, i]` is the distance from the k-th
hub to node i, and `transfer[k, l]` the discounted distance between two hubs.

The bound gives each node the one hub that is best for its own cover, and lets every partner use whichever hub
suits that pair. No allocation gives a node a larger cover, so the sum bounds them all.
"""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import kernel, summing_kernel
from hubsweep.solvers.search.tolerances import ROUNDING_NOISE


@summing_kernel
def node_cover(weight: Floats, i: int, onward: Floats, k: int, reach: float) -> float:
    """The weight of the partners j of node i that lie within `reach` of the k-th hub, by `onward[k, j]`."""
    total = 0.0
    for j in range(weight.shape[1]):
        pair = weight[i, j]
        total += pair if onward[k, j] <= reach else 0.0
    return total


@kernel
def node_bounds(
    weight: Floats, leg: Floats, transfer: Floats, radius: float, slots: Ints, cutoffs: Floats
) -> Floats:
    """The bound for each row of `slots`, whose entries index `leg` and `transfer`.

    Nodes are taken heaviest first, each lowering the bound from "all is covered" by what it must lose.
    A row is left as soon as its bound has fallen to `cutoffs`.
    """
    n, p = weight.shape[0], slots.shape[1]
    onward, whole, total = np.zeros((p, n)), np.empty(n), 0.0
    for i in range(n):
        whole[i] = node_cover(weight, i, onward, 0, 0.0)
        total += whole[i]
    heaviest_first = _descending(whole)
    bounds = np.empty(len(slots))
    for row in range(len(slots)):
        _shortest_onward(leg, transfer, slots, row, onward)
        bound = total
        for i in heaviest_first:
            if bound <= cutoffs[row]:
                break
            best = 0.0
            for k in range(p):
                best = max(best, node_cover(weight, i, onward, k, radius - leg[slots[row, k], i]))
            bound -= whole[i] - best
        bounds[row] = bound
    return bounds


@kernel
def _descending(values: Floats) -> Ints:
    """An insertion sort: Numba's own takes seconds to compile."""
    order = np.empty(len(values), np.int64)
    for i in range(len(values)):
        place = i
        while place > 0 and values[order[place - 1]] < values[i]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = i
    return order


@summing_kernel
def _shortest_onward(leg: Floats, transfer: Floats, slots: Ints, row: int, onward: Floats) -> None:
    p, n = onward.shape
    for k in range(p):
        for j in range(n):
            onward[k, j] = np.inf
        for l in range(p):
            last = slots[row, l]
            across = transfer[slots[row, k], last]
            for j in range(n):
                length = across + leg[last, j]
                onward[k, j] = length if length < onward[k, j] else onward[k, j]


@kernel
def improve(
    weight: Floats,
    leg: Floats,
    transfer: Floats,
    radius: float,
    domain: Ints,
    domain_size: Ints,
    choice: Ints,
) -> float:
    """Move single nodes within their domains while that covers more; return the covered flow."""
    p, n = leg.shape
    onward = np.empty((p, n))
    for k in range(p):
        for j in range(n):
            onward[k, j] = transfer[k, choice[j]] + leg[choice[j], j]
    while True:
        covered, moved = 0.0, False
        for i in range(n):
            first = choice[i]
            best = node_cover(weight, i, onward, first, radius - leg[first, i])
            covered += best
            for place in range(domain_size[i]):
                k = domain[i, place]
                value = node_cover(weight, i, onward, k, radius - leg[k, i]) if k != first else 0.0
                if value > best * (1 + ROUNDING_NOISE):
                    best, choice[i], moved = value, k, True
            if choice[i] != first:
                for k in range(p):
                    onward[k, i] = transfer[k, choice[i]] + leg[choice[i], i]
        if not moved:
            return covered
