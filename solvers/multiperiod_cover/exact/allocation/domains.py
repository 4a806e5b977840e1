"""Each node's domain, the hubs that it may still take: `domain[i, :domain_size[i]]`.

Hubs are given by their place in the hub set. Removing one swaps it behind the others, so restoring
`domain_size` restores the domains.
"""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multiperiod_cover.exact.allocation.node_bound import node_cover
from hubsweep.solvers.search.jit import kernel


@kernel
def remove_hub(domain: Ints, domain_size: Ints, i: int, place: int) -> None:
    domain_size[i] -= 1
    domain[i, place], domain[i, domain_size[i]] = domain[i, domain_size[i]], domain[i, place]


@kernel
def initial_domains(leg: Floats, transfer: Floats, hubs: Ints) -> tuple[Ints, Ints]:
    """A hub takes itself. Another node loses hub m to a hub k that is no further on the way to every hub,
    since k then covers each pair that m covers."""
    p, n = leg.shape
    detour = np.zeros((p, p))
    for k in range(p):
        for m in range(p):
            for l in range(p):
                detour[k, m] = max(detour[k, m], transfer[k, l] - transfer[m, l])
    domain, domain_size = np.empty((n, p), np.int64), np.empty(n, np.int64)
    for i in range(n):
        domain_size[i] = p
        for k in range(p):
            domain[i, k] = k
        for m in range(p - 1, -1, -1):
            for place in range(domain_size[i]):
                k = domain[i, place]
                if k != m and leg[k, i] + detour[k, m] <= leg[m, i]:
                    remove_hub(domain, domain_size, i, m)
                    break
    for k in range(p):
        domain[hubs[k], 0], domain_size[hubs[k]] = k, 1
    return domain, domain_size


@kernel
def propagate(
    weight: Floats,
    leg: Floats,
    transfer: Floats,
    radius: float,
    cutoff: float,
    domain: Ints,
    domain_size: Ints,
) -> float:
    """The node bound over the domains, which are reduced until nothing changes. Best hubs come first.

    A hub is dominated if the node's pessimistic cover at its best hub, wherever the partners go, reaches its
    optimistic cover at this one: moving to the best hub then never loses flow.
    """
    p, n = leg.shape
    nearest, furthest, optimistic = np.empty((p, n)), np.empty((p, n)), np.empty((n, p))
    while True:
        _onward_range(leg, transfer, domain, domain_size, nearest, furthest)
        for i in range(n):
            for place in range(domain_size[i]):
                k = domain[i, place]
                optimistic[i, k] = node_cover(weight, i, nearest, k, radius - leg[k, i])
        bound = best_first(optimistic, domain, domain_size)
        if bound <= cutoff:
            return bound
        dropped = filter_by_bound(optimistic, bound - cutoff, domain, domain_size)
        for i in range(n):
            if domain_size[i] > 1:
                pessimistic = node_cover(weight, i, furthest, domain[i, 0], radius - leg[domain[i, 0], i])
                for place in range(domain_size[i] - 1, 0, -1):
                    if optimistic[i, domain[i, place]] <= pessimistic:
                        remove_hub(domain, domain_size, i, place)
                        dropped += 1
        if dropped == 0:
            return bound


@kernel
def _onward_range(
    leg: Floats, transfer: Floats, domain: Ints, domain_size: Ints, nearest: Floats, furthest: Floats
) -> None:
    p, n = leg.shape
    for j in range(n):
        for k in range(p):
            low, high = np.inf, 0.0
            for place in range(domain_size[j]):
                l = domain[j, place]
                low, high = min(low, transfer[k, l] + leg[l, j]), max(high, transfer[k, l] + leg[l, j])
            nearest[k, j], furthest[k, j] = low, high


@kernel
def best_first(value: Floats, domain: Ints, domain_size: Ints) -> float:
    """Put each node's hub of most `value` first, and return the sum of those values."""
    total = 0.0
    for i in range(len(domain_size)):
        for place in range(1, domain_size[i]):
            if value[i, domain[i, place]] > value[i, domain[i, 0]]:
                domain[i, 0], domain[i, place] = domain[i, place], domain[i, 0]
        total += value[i, domain[i, 0]]
    return total


@kernel
def filter_by_bound(value: Floats, surplus: float, domain: Ints, domain_size: Ints) -> int:
    """Reduced-cost fixing, for a bound that sums the nodes' best values and is `surplus` above the cutoff.

    A hub that is that much worse than the node's first would bring the bound down to the cutoff, so it is
    removed. Returns how many were.
    """
    dropped = 0
    for i in range(len(domain_size)):
        for place in range(domain_size[i] - 1, 0, -1):
            if value[i, domain[i, 0]] - value[i, domain[i, place]] >= surplus:
                remove_hub(domain, domain_size, i, place)
                dropped += 1
    return dropped
