"""The Lagrangian bound on the cost of a given hub set, with its capacities relaxed.

With the hubs fixed, a unit from i to j that enters at the h-th hub costs `head[h, i] + tail[h, j]`.
"""

import numpy as np

from hubsweep.solvers.capacitated_multiple.instance import ProblemData
from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.search.jit import kernel, summing_kernel


@kernel
def entry_costs(data: ProblemData, hubs: Ints) -> tuple[Floats, Floats]:
    """`head` and `tail`. Each has a last column of zeros, for the dummy pair of `transportation.py`."""
    n, p = len(data.flow), len(hubs)
    head, tail = np.zeros((p, n + 1)), np.zeros((p, n + 1))
    for h in range(p):
        onward = tail[h]
        for i in range(n):
            head[h, i] = data.collect[i, hubs[h]]
            onward[i] = np.inf
        for last in hubs:
            transfer, deliver = data.transfer[hubs[h], last], data.deliver[last]
            for j in range(n):
                onward[j] = min(onward[j], transfer + deliver[j])
    return head, tail


@summing_kernel
def lagrangian_cost(flow: Floats, head: Floats, tail: Floats, multiplier: Floats, load: Floats) -> float:
    """The cost, multipliers included, if each pair takes its cheapest entry. Fills `load`."""
    n, p = len(flow), len(head)
    least, entry = np.zeros(n), np.zeros(n)
    total = 0.0
    for h in range(p):
        load[h] = 0.0
    for i in range(n):
        for j in range(n):
            least[j] = np.inf
        for h in range(p):
            start = head[h, i] + multiplier[h]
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
def lagrangian_bound(data: ProblemData, hubs: Ints, multiplier: Floats, cutoff: float, steps: int) -> float:
    """A lower bound on the cost of `hubs`, raised towards `cutoff` by subgradient steps on `multiplier`.

    Any multipliers ≥ 0 give a bound: within the capacities, Σ multiplier·(load − capacity) is at most 0.
    """
    p = len(hubs)
    head, tail = entry_costs(data, hubs)
    trial, excess = multiplier.copy(), np.zeros(p)
    best, step_size = -np.inf, 1.5
    for _ in range(steps):
        bound, norm = lagrangian_cost(data.flow, head, tail, trial, excess), 0.0
        for h in range(p):
            bound += data.fixed_cost[hubs[h]] - trial[h] * data.capacity[hubs[h]]
            excess[h] -= data.capacity[hubs[h]]
            norm += excess[h] ** 2 if excess[h] > 0 or trial[h] > 0 else 0.0
        if bound > best:
            best = bound
            for h in range(p):
                multiplier[h] = trial[h]
        else:
            step_size /= 2
        # A subgradient that is only rounding would make the multipliers, and so the error, huge.
        if best >= cutoff or norm <= (1e-5 * data.min_capacity) ** 2:
            break
        for h in range(p):
            trial[h] = max(0.0, trial[h] + step_size * (1.001 * cutoff - bound) * excess[h] / norm)
    return best


@kernel
def lagrangian_bounds(data: ProblemData, sets: Bools, hint: Floats, cutoff: float, steps: int) -> Floats:
    """`lagrangian_bound` for each row of `sets`, starting from the nodes' multipliers in `hint`."""
    bounds = np.zeros(len(sets))
    hubs, multiplier = np.zeros(len(hint), dtype=np.int64), np.zeros(len(hint))
    for row in range(len(sets)):
        p = 0
        for k in range(len(hint)):
            if sets[row, k]:
                hubs[p], multiplier[p] = k, hint[k]
                p += 1
        bounds[row] = lagrangian_bound(data, hubs[:p], multiplier[:p], cutoff, steps)
    return bounds
