"""The star bound on the flow that a set of hubs can cover, and a quick allocation.

`weight[i, j]` is half the flow between i and j, both ways together, so a design covers the sum of its
nodes' stars: the weights of each node's covered pairs. `leg[k, i]` is the distance from the k-th hub to
node i, and `hop[k, l]` the discounted distance between two hubs.

The bound gives each node the one hub that is best for its own star, and lets every partner use whichever
hub suits that pair. No allocation makes a star larger, so the sum bounds them all.
"""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import kernel, summing_kernel


@summing_kernel
def star(weight: Floats, i: int, onward: Floats, k: int, room: float) -> float:
    """The weight of the partners j of node i that lie within `room` of the k-th hub, by `onward[k, j]`."""
    total = 0.0
    for j in range(weight.shape[1]):
        share = weight[i, j]
        total += share if onward[k, j] <= room else 0.0
    return total


@kernel
def star_bounds(
    weight: Floats, leg: Floats, hop: Floats, radius: float, slots: Ints, needed: Floats
) -> Floats:
    """The bound for each row of `slots`, whose entries index `leg` and `hop`.

    Stars are taken heaviest first, each lowering the bound from "all is covered" by what it must lose.
    A row is left as soon as its bound has fallen to `needed`.
    """
    n, p = weight.shape[0], slots.shape[1]
    onward, whole, total = np.zeros((p, n)), np.empty(n), 0.0
    for i in range(n):
        whole[i] = star(weight, i, onward, 0, 0.0)
        total += whole[i]
    heaviest_first = _descending(whole)
    bounds = np.empty(len(slots))
    for row in range(len(slots)):
        _shortest_onward(leg, hop, slots, row, onward)
        bound = total
        for i in heaviest_first:
            if bound <= needed[row]:
                break
            best = 0.0
            for k in range(p):
                best = max(best, star(weight, i, onward, k, radius - leg[slots[row, k], i]))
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
def _shortest_onward(leg: Floats, hop: Floats, slots: Ints, row: int, onward: Floats) -> None:
    p, n = onward.shape
    for k in range(p):
        for j in range(n):
            onward[k, j] = np.inf
        for l in range(p):
            last = slots[row, l]
            across = hop[slots[row, k], last]
            for j in range(n):
                length = across + leg[last, j]
                onward[k, j] = length if length < onward[k, j] else onward[k, j]


@kernel
def improve(
    weight: Floats, leg: Floats, hop: Floats, radius: float, options: Ints, count: Ints, choice: Ints
) -> float:
    """Move single nodes among their `options` while that covers more; return the covered flow."""
    p, n = leg.shape
    onward = np.empty((p, n))
    for k in range(p):
        for j in range(n):
            onward[k, j] = hop[k, choice[j]] + leg[choice[j], j]
    while True:
        covered, moved = 0.0, False
        for i in range(n):
            first = choice[i]
            best = star(weight, i, onward, first, radius - leg[first, i])
            covered += best
            for place in range(count[i]):
                k = options[i, place]
                value = star(weight, i, onward, k, radius - leg[k, i]) if k != first else 0.0
                if value > best * (1 + 1e-12):
                    best, choice[i], moved = value, k, True
            if choice[i] != first:
                for k in range(p):
                    onward[k, i] = hop[k, choice[i]] + leg[choice[i], i]
        if not moved:
            return covered
