"""Kernels for a cut: what each hub would save each pair, and prices for the hubs' capacities.

Give each hub k a price ≥ 0 on the flow that it collects. For a pair, take a value v and savings U ≥ 0 with

    cost(k, l) + price[k] ≥ v − U[k] − U[l]   for k ≠ l,        cost(k, k) + price[k] ≥ v − U[k].

Whatever hubs are open, the pair then pays at least v less their savings, prices included. The prices come
to at most Σ price·capacity over the open hubs. Summed over the pairs, that bounds the routing cost.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.capacitated_multiple.pair_flow import (
    ENTRY_ROOM,
    ENTRY_TOLL,
    EXIT_TOLL,
    PairFlow,
    send_unit,
    set_origin,
)
from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel


class Candidates(NamedTuple):
    """The legs of the nodes that may be hubs; the first `len(among)` are open to some degree.

    `collect[i, k]` and `deliver[j, l]` have a row a node. `arrive` is `transfer` transposed, and `among` its
    open corner. `finish[j, k]` is no more than the cheapest way from the first hub k to j.
    """

    collect: Floats
    transfer: Floats
    arrive: Floats
    among: Floats
    deliver: Floats
    finish: Floats


class Pairs(NamedTuple):
    """Pairs in order of origin, with their flows."""

    origin: Ints
    destination: Ints
    weight: Floats


@kernel
def relaxed_cost(hubs: Candidates, pairs: Pairs, pair: PairFlow, price: Floats, load: Floats) -> float:
    """The cost of `pairs` in the relaxation, prices included. Fills the open hubs' `load`."""
    y, state = pair.y, pair.state
    total, i = 0.0, -1
    for k in range(len(y)):
        load[k] = 0.0
    for row in range(len(pairs.weight)):
        if pairs.origin[row] != i:
            i = pairs.origin[row]
            set_origin(pair, hubs.collect[i], price, hubs.among)
        cost = send_unit(pair, hubs.deliver[pairs.destination[row]])
        for k in range(len(y)):
            cost -= y[k] * (state[ENTRY_TOLL, k] + state[EXIT_TOLL, k])
            load[k] += pairs.weight[row] * (y[k] - state[ENTRY_ROOM, k])
        total += pairs.weight[row] * cost
    return total


@kernel
def price_closed_hubs(
    hubs: Candidates, pairs: Pairs, pair: PairFlow, capacity: Floats, price: Floats
) -> None:
    """Price each closed hub so that the flow that would gain by entering there just fills it."""
    m = len(price)
    gain = np.zeros((m, len(pairs.weight)))
    as_first, as_last = np.zeros(m), np.zeros(m)
    i = -1
    for row in range(len(pairs.weight)):
        if pairs.origin[row] != i:
            i = pairs.origin[row]
            set_origin(pair, hubs.collect[i], price, hubs.among)
        j = pairs.destination[row]
        _savings_alone(hubs, pair.state, price, i, j, send_unit(pair, hubs.deliver[j]), as_first, as_last)
        for k in range(m):
            gain[k, row] = as_first[k] - as_last[k]
    for k in range(len(pair.y), m):
        price[k] = _clearing_price(gain[k], pairs.weight, capacity[k])


@summing_kernel
def _clearing_price(gain: Floats, weight: Floats, capacity: float) -> float:
    low, high, trial = 0.0, 0.0, 0.0
    for value in gain:
        high = max(high, value)
    for _ in range(16):
        demand = 0.0
        for row in range(len(gain)):
            demand += weight[row] * (gain[row] > trial)
        low, high = (trial, high) if demand > capacity else (low, trial)
        if high == 0:
            break
        trial = (low + high) / 2
    return high


@kernel
def add_savings(hubs: Candidates, pairs: Pairs, pair: PairFlow, price: Floats, total: Floats) -> float:
    """Add each hub's savings, weighted by flow, to `total`. Return the weighted sum of the pairs' v."""
    m, size, state = len(price), len(pair.y), pair.state
    as_first, saving = np.zeros(m), np.zeros(m)
    constant, i = 0.0, -1
    for row in range(len(pairs.weight)):
        if pairs.origin[row] != i:
            i = pairs.origin[row]
            set_origin(pair, hubs.collect[i], price, hubs.among)
        j, weight = pairs.destination[row], pairs.weight[row]
        v = send_unit(pair, hubs.deliver[j])
        _savings_alone(hubs, state, price, i, j, v, as_first, saving)
        for k in range(m):
            saving[k] = max(saving[k], as_first[k] - price[k])
        for k in range(size):
            saving[k] = state[ENTRY_TOLL, k] + state[EXIT_TOLL, k]
        _savings_together(hubs, price, i, j, v, saving)
        constant += weight * v
        for k in range(m):
            total[k] += weight * saving[k]
    return constant


@inner_kernel
def _savings_alone(
    hubs: Candidates,
    state: Floats,
    price: Floats,
    i: int,
    j: int,
    v: float,
    as_first: Floats,
    as_last: Floats,
) -> None:
    """What a closed hub saves on its own or with an open one: as first hub, before its price, and as last."""
    collect, transfer, arrive, among, deliver, _ = hubs
    m = len(price)
    for k in range(m):
        as_first[k], as_last[k] = v - deliver[j, k], 0.0
    for h in range(len(among)):
        left = v - state[ENTRY_TOLL, h] - state[EXIT_TOLL, h]
        before, after = left - deliver[j, h], left - collect[i, h] - price[h]
        if before > 0:
            for k in range(m):
                as_first[k] = max(as_first[k], before - arrive[h, k])
        if after > 0:
            for k in range(m):
                as_last[k] = max(as_last[k], after - transfer[h, k] - deliver[j, k])
    for k in range(m):
        as_first[k] -= collect[i, k]


@inner_kernel
def _savings_together(hubs: Candidates, price: Floats, i: int, j: int, v: float, saving: Floats) -> None:
    """Raise the saving of a last hub wherever a route over two closed hubs would still cost less than v."""
    collect, transfer, _, among, deliver, finish = hubs
    for k in range(len(among), len(price)):
        after = v - collect[i, k] - price[k] - saving[k]
        if after > finish[j, k]:  # otherwise no route from k is cheap enough, even without a saving
            for l in range(len(price)):
                saving[l] = max(saving[l], after - transfer[k, l] - deliver[j, l])
