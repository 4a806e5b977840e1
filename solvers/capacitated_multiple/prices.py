"""Bounds on the routing cost of a given hub set, from prices on its capacities.

With the hubs fixed, a unit from i to j that enters at the h-th hub costs `head[h, i] + tail[h, j]`.
"""

import numpy as np

from hubsweep.solvers.arrays import Floats, Ints
from hubsweep.solvers.capacitated_multiple.instance import Legs
from hubsweep.solvers.jit import kernel, summing_kernel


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
