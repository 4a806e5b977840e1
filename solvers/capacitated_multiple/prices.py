"""Bounds on the routing cost of a given hub set, from prices on its capacities.

With the hubs fixed, a unit from i to j that enters at the h-th hub costs `head[h, i] + tail[h, j]`.
"""

import numpy as np

from hubsweep.solvers.capacitated_multiple.instance import Legs
from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.search.jit import kernel, summing_kernel


@kernel
def entry_costs(legs: Legs, hubs: Ints) -> tuple[Floats, Floats]:
    """`head` and `tail`. Each has a last column of zeros, for the dummy pair of `transport`."""
    n, p = len(legs.flow), len(hubs)
    head, tail = np.zeros((p, n + 1)), np.zeros((p, n + 1))
    for h in range(p):
        onward = tail[h]
        for i in range(n):
            head[h, i] = legs.collect[i, hubs[h]]
            onward[i] = np.inf
        for last in hubs:
            transfer, deliver = legs.transfer[hubs[h], last], legs.deliver[last]
            for j in range(n):
                onward[j] = min(onward[j], transfer + deliver[j])
    return head, tail


@summing_kernel
def priced_cost(flow: Floats, head: Floats, tail: Floats, price: Floats, load: Floats) -> float:
    """The cost, prices included, if each pair takes its cheapest entry. Fills `load`."""
    n, p = len(flow), len(head)
    least, entry = np.zeros(n), np.zeros(n)
    total = 0.0
    for h in range(p):
        load[h] = 0.0
    for i in range(n):
        for j in range(n):
            least[j] = np.inf
        for h in range(p):
            start = head[h, i] + price[h]
            for j in range(n):
                cost = start + tail[h, j]
                entry[j] = h if cost < least[j] else entry[j]
                least[j] = min(least[j], cost)
        for j in range(n):
            total += flow[i, j] * least[j]
        for h in range(p):
            collected = 0.0
            for j in range(n):
                collected += flow[i, j] * (entry[j] == h)
            load[h] += collected
    return total


@kernel
def price_bound(legs: Legs, hubs: Ints, price: Floats, cutoff: float, steps: int) -> float:
    """A lower bound on the cost of `hubs`, raised towards `cutoff` by subgradient steps on `price`.

    Any prices ≥ 0 give a bound: a design within the capacities pays no more in prices than is refunded.
    """
    p = len(hubs)
    head, tail = entry_costs(legs, hubs)
    trial, excess = price.copy(), np.zeros(p)
    best, stride = -np.inf, 1.5
    for _ in range(steps):
        bound, norm = priced_cost(legs.flow, head, tail, trial, excess), 0.0
        for h in range(p):
            bound += legs.fixed_cost[hubs[h]] - trial[h] * legs.capacity[hubs[h]]
            excess[h] -= legs.capacity[hubs[h]]
            norm += excess[h] ** 2 if excess[h] > 0 or trial[h] > 0 else 0.0
        if bound > best:
            best = bound
            for h in range(p):
                price[h] = trial[h]
        else:
            stride /= 2
        # A slope that is only rounding would send the prices so high that the bound is all rounding too.
        if best >= cutoff or norm <= (1e-5 * legs.needed) ** 2:
            break
        for h in range(p):
            trial[h] = max(0.0, trial[h] + stride * (1.001 * cutoff - bound) * excess[h] / norm)
    return best


@kernel
def price_bounds(legs: Legs, sets: Bools, hint: Floats, cutoff: float, steps: int) -> Floats:
    """`price_bound` for each row of `sets`, starting from the nodes' prices in `hint`."""
    bounds = np.zeros(len(sets))
    hubs, price = np.zeros(len(hint), dtype=np.int64), np.zeros(len(hint))
    for row in range(len(sets)):
        p = 0
        for k in range(len(hint)):
            if sets[row, k]:
                hubs[p], price[p] = k, hint[k]
                p += 1
        bounds[row] = price_bound(legs, hubs[:p], price[:p], cutoff, steps)
    return bounds
