"""One pair's Benders subproblem, a min-cost flow in which hub k is open to the degree `y[k]`.

The pair sends one unit at least cost. At most `y[k]` of it may enter at k, and at most `y[l]` leave from l.
The dual maximises v − Σ y·entry_dual − Σ y·exit_dual, subject to v ≤ cost(k, l) + entry_dual[k] +
exit_dual[l] for every route. The duals stay feasible throughout, which is all that a valid cut needs.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel

NOISE = 1e-10
ENTRY_RESIDUAL, EXIT_RESIDUAL, ENTRY_DUAL, EXIT_DUAL, ENTRY_DISTANCE, EXIT_DISTANCE, SETTLED = range(7)
BEST_ENTRY, ENTRY_BEFORE, EXIT_BEFORE = range(3)


class Subproblem(NamedTuple):
    """The open hubs, and work arrays. The rows of `state` and `links` are named above.

    For the present origin, `reach[k, l]` is the cost to l by way of k, and `order[l]` sorts the k by it.
    """

    y: Floats
    reach: Floats
    order: Ints
    sent: Floats
    state: Floats
    links: Ints


def new_subproblem(y: Floats) -> Subproblem:
    """`y` must add up to more than 1."""
    size = len(y)
    reach, sent = np.zeros((2, size, size))
    order = np.tile(np.arange(size), (size, 1))
    return Subproblem(y, reach, order, sent, np.zeros((7, size)), np.zeros((3, size), dtype=np.int64))


@inner_kernel
def set_origin(pair: Subproblem, collect: Floats, multiplier: Floats, transfer: Floats) -> None:
    reach, order = pair.reach, pair.order
    for l in range(len(reach)):
        for k in range(len(reach)):
            reach[k, l] = collect[k] + multiplier[k] + transfer[k, l]
        for place in range(1, len(reach)):  # insertion sort
            k = order[l, place]
            while place > 0 and reach[order[l, place - 1], l] > reach[k, l]:
                order[l, place] = order[l, place - 1]
                place -= 1
            order[l, place] = k


@inner_kernel
def send_unit(pair: Subproblem, deliver: Floats) -> float:
    """Successive shortest paths. Return v, and leave the duals and residual capacities in `state`."""
    y, reach, order, sent, state, links = pair
    size = len(y)
    for k in range(size):
        state[ENTRY_RESIDUAL, k] = state[EXIT_RESIDUAL, k] = y[k]
        state[ENTRY_DUAL, k] = state[EXIT_DUAL, k] = 0.0
        links[BEST_ENTRY, k] = 0
    v, left = 0.0, 1.0
    for _ in range(4 * size * size):  # the duals are feasible at every step, so stopping early is safe
        for l in range(size):
            while state[ENTRY_RESIDUAL, order[l, links[BEST_ENTRY, l]]] <= NOISE:
                links[BEST_ENTRY, l] += 1
            k = links[ENTRY_BEFORE, l] = order[l, links[BEST_ENTRY, l]]
            state[EXIT_DISTANCE, l] = reach[k, l] + deliver[l] + state[EXIT_DUAL, l]
            state[ENTRY_DISTANCE, l], state[SETTLED, l] = np.inf, 0.0
        end = _nearest_exit(reach, sent, state, links, deliver)
        length = state[EXIT_DISTANCE, end]
        for k in range(size):
            if state[ENTRY_RESIDUAL, k] <= NOISE:
                state[ENTRY_DUAL, k] += max(0.0, min(state[ENTRY_DISTANCE, k], length) - v)
            state[EXIT_DUAL, k] += max(0.0, length - state[EXIT_DISTANCE, k])
        v = length
        left -= _augment(y, sent, state, links, end, left)
        if left <= NOISE:
            break
    return v


@inner_kernel
def _nearest_exit(reach: Floats, sent: Floats, state: Floats, links: Ints, deliver: Floats) -> int:
    """Dijkstra to an unsaturated exit. From a saturated one a path goes back along flow, to a full entry."""
    size = len(reach)
    while True:
        end, length = 0, np.inf
        for l in range(size):
            if state[EXIT_DISTANCE, l] + state[SETTLED, l] < length:
                end, length = l, state[EXIT_DISTANCE, l]
        if state[EXIT_RESIDUAL, end] > NOISE:
            return end
        state[SETTLED, end] = np.inf
        for k in range(size):
            if (
                sent[end, k] > NOISE
                and state[ENTRY_RESIDUAL, k] <= NOISE
                and state[ENTRY_DISTANCE, k] == np.inf
            ):
                state[ENTRY_DISTANCE, k], links[EXIT_BEFORE, k] = length, end
                # A route with flow costs exactly v with its duals, so other exits add their difference.
                base = length - (reach[k, end] + deliver[end] + state[EXIT_DUAL, end])
                for l in range(size):
                    onward = max(length, base + reach[k, l] + deliver[l] + state[EXIT_DUAL, l])
                    if onward < state[EXIT_DISTANCE, l]:
                        state[EXIT_DISTANCE, l], links[ENTRY_BEFORE, l] = onward, k


@inner_kernel
def _augment(y: Floats, sent: Floats, state: Floats, links: Ints, end: int, left: float) -> float:
    """Send what fits along the path to the exit `end`. `sent[l, k]` is the flow from entry k to exit l."""
    if state[EXIT_RESIDUAL, end] == y[end]:  # its first use by this pair: the row is the previous pair's
        for k in range(len(y)):
            sent[end, k] = 0.0
    amount, k = min(left, state[EXIT_RESIDUAL, end]), links[ENTRY_BEFORE, end]
    while state[ENTRY_RESIDUAL, k] <= NOISE:
        l = links[EXIT_BEFORE, k]
        amount, k = min(amount, sent[l, k]), links[ENTRY_BEFORE, l]
    amount, k = min(amount, state[ENTRY_RESIDUAL, k]), links[ENTRY_BEFORE, end]
    state[EXIT_RESIDUAL, end] -= amount
    sent[end, k] += amount
    while state[ENTRY_RESIDUAL, k] <= NOISE:
        l = links[EXIT_BEFORE, k]
        sent[l, k] -= amount
        k = links[ENTRY_BEFORE, l]
        sent[l, k] += amount
    state[ENTRY_RESIDUAL, k] -= amount
    return amount
