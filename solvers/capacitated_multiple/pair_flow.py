"""One pair's share of the linear relaxation, in which hub k is open to the degree `y[k]`.

The pair sends one unit at least cost. At most `y[k]` of it may enter at k, and at most `y[l]` leave from l.
The dual is to maximise v − Σ y·entry_toll − Σ y·exit_toll, where no route costs less than v with its tolls.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel

NOISE = 1e-10
ENTRY_ROOM, EXIT_ROOM, ENTRY_TOLL, EXIT_TOLL, ENTRY_DISTANCE, EXIT_DISTANCE, SETTLED = range(7)
BEST_ENTRY, ENTRY_BEFORE, EXIT_BEFORE = range(3)


class PairFlow(NamedTuple):
    """The open hubs, and room to work in. The rows of `state` and `links` are named above.

    For the present origin, `reach[k, l]` is the cost to l by way of k, and `order[l]` sorts the k by it.
    """

    y: Floats
    reach: Floats
    order: Ints
    sent: Floats
    state: Floats
    links: Ints


def new_pair_flow(y: Floats) -> PairFlow:
    """`y` must add up to more than 1."""
    size = len(y)
    reach, sent = np.zeros((2, size, size))
    order = np.tile(np.arange(size), (size, 1))
    return PairFlow(y, reach, order, sent, np.zeros((7, size)), np.zeros((3, size), dtype=np.int64))


@inner_kernel
def set_origin(pair: PairFlow, collect: Floats, price: Floats, transfer: Floats) -> None:
    reach, order = pair.reach, pair.order
    for l in range(len(reach)):
        for k in range(len(reach)):
            reach[k, l] = collect[k] + price[k] + transfer[k, l]
        for place in range(1, len(reach)):  # insertion sort
            k = order[l, place]
            while place > 0 and reach[order[l, place - 1], l] > reach[k, l]:
                order[l, place] = order[l, place - 1]
                place -= 1
            order[l, place] = k


@inner_kernel
def send_unit(pair: PairFlow, deliver: Floats) -> float:
    """Solve by successive shortest paths. Return v, and leave the tolls and the room left in `state`."""
    y, reach, order, sent, state, links = pair
    size = len(y)
    for k in range(size):
        state[ENTRY_ROOM, k] = state[EXIT_ROOM, k] = y[k]
        state[ENTRY_TOLL, k] = state[EXIT_TOLL, k] = 0.0
        links[BEST_ENTRY, k] = 0
    v, left = 0.0, 1.0
    for _ in range(4 * size * size):  # the duals are feasible at every step, so stopping early is safe
        for l in range(size):
            while state[ENTRY_ROOM, order[l, links[BEST_ENTRY, l]]] <= NOISE:
                links[BEST_ENTRY, l] += 1
            k = links[ENTRY_BEFORE, l] = order[l, links[BEST_ENTRY, l]]
            state[EXIT_DISTANCE, l] = reach[k, l] + deliver[l] + state[EXIT_TOLL, l]
            state[ENTRY_DISTANCE, l], state[SETTLED, l] = np.inf, 0.0
        end = _nearest_exit(reach, sent, state, links, deliver)
        length = state[EXIT_DISTANCE, end]
        for k in range(size):
            if state[ENTRY_ROOM, k] <= NOISE:
                state[ENTRY_TOLL, k] += max(0.0, min(state[ENTRY_DISTANCE, k], length) - v)
            state[EXIT_TOLL, k] += max(0.0, length - state[EXIT_DISTANCE, k])
        v = length
        left -= _augment(y, sent, state, links, end, left)
        if left <= NOISE:
            break
    return v


@inner_kernel
def _nearest_exit(reach: Floats, sent: Floats, state: Floats, links: Ints, deliver: Floats) -> int:
    """Dijkstra to an exit with room. From a full exit a path goes back along flow, to a full entry."""
    size = len(reach)
    while True:
        end, length = 0, np.inf
        for l in range(size):
            if state[EXIT_DISTANCE, l] + state[SETTLED, l] < length:
                end, length = l, state[EXIT_DISTANCE, l]
        if state[EXIT_ROOM, end] > NOISE:
            return end
        state[SETTLED, end] = np.inf
        for k in range(size):
            if sent[end, k] > NOISE and state[ENTRY_ROOM, k] <= NOISE and state[ENTRY_DISTANCE, k] == np.inf:
                state[ENTRY_DISTANCE, k], links[EXIT_BEFORE, k] = length, end
                # A route with flow costs exactly v with its tolls, so other exits add their difference.
                base = length - (reach[k, end] + deliver[end] + state[EXIT_TOLL, end])
                for l in range(size):
                    onward = max(length, base + reach[k, l] + deliver[l] + state[EXIT_TOLL, l])
                    if onward < state[EXIT_DISTANCE, l]:
                        state[EXIT_DISTANCE, l], links[ENTRY_BEFORE, l] = onward, k


@inner_kernel
def _augment(y: Floats, sent: Floats, state: Floats, links: Ints, end: int, left: float) -> float:
    """Send what fits along the path to the exit `end`. `sent[l, k]` is the flow from entry k to exit l."""
    if state[EXIT_ROOM, end] == y[end]:  # its first use by this pair: the row is the previous pair's
        for k in range(len(y)):
            sent[end, k] = 0.0
    amount, k = min(left, state[EXIT_ROOM, end]), links[ENTRY_BEFORE, end]
    while state[ENTRY_ROOM, k] <= NOISE:
        l = links[EXIT_BEFORE, k]
        amount, k = min(amount, sent[l, k]), links[ENTRY_BEFORE, l]
    amount, k = min(amount, state[ENTRY_ROOM, k]), links[ENTRY_BEFORE, end]
    state[EXIT_ROOM, end] -= amount
    sent[end, k] += amount
    while state[ENTRY_ROOM, k] <= NOISE:
        l = links[EXIT_BEFORE, k]
        sent[l, k] -= amount
        k = links[ENTRY_BEFORE, l]
        sent[l, k] += amount
    state[ENTRY_ROOM, k] -= amount
    return amount
