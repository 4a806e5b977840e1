"""Which hubs each node may still take: `options[i, :count[i]]`, by their place in the hub set.

Dropping an option swaps it behind the others, so restoring `count` restores the options.
"""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multiperiod_cover.stars import star
from hubsweep.solvers.search.jit import kernel


@kernel
def drop(options: Ints, count: Ints, i: int, place: int) -> None:
    count[i] -= 1
    options[i, place], options[i, count[i]] = options[i, count[i]], options[i, place]


@kernel
def first_options(leg: Floats, hop: Floats, hubs: Ints) -> tuple[Ints, Ints]:
    """A hub takes itself. Another node loses hub m to a hub k that is no further on the way to every hub,
    since k then covers each pair that m covers."""
    p, n = leg.shape
    detour = np.zeros((p, p))
    for k in range(p):
        for m in range(p):
            for l in range(p):
                detour[k, m] = max(detour[k, m], hop[k, l] - hop[m, l])
    options, count = np.empty((n, p), np.int64), np.empty(n, np.int64)
    for i in range(n):
        count[i] = p
        for k in range(p):
            options[i, k] = k
        for m in range(p - 1, -1, -1):
            for place in range(count[i]):
                k = options[i, place]
                if k != m and leg[k, i] + detour[k, m] <= leg[m, i]:
                    drop(options, count, i, m)
                    break
    for k in range(p):
        options[hubs[k], 0], count[hubs[k]] = k, 1
    return options, count


@kernel
def narrow_by_stars(
    weight: Floats, leg: Floats, hop: Floats, radius: float, cutoff: float, options: Ints, count: Ints
) -> float:
    """The star bound over the options left, narrowed until nothing changes; each node's best comes first.

    An option goes if the node's best one covers, wherever the partners go, as much as it could at most:
    moving there then never loses flow.
    """
    p, n = leg.shape
    nearest, furthest, most = np.empty((p, n)), np.empty((p, n)), np.empty((n, p))
    while True:
        _onward_range(leg, hop, options, count, nearest, furthest)
        for i in range(n):
            for place in range(count[i]):
                k = options[i, place]
                most[i, k] = star(weight, i, nearest, k, radius - leg[k, i])
        bound = best_first(most, options, count)
        if bound <= cutoff:
            return bound
        dropped = drop_hopeless(most, bound - cutoff, options, count)
        for i in range(n):
            if count[i] > 1:
                sure = star(weight, i, furthest, options[i, 0], radius - leg[options[i, 0], i])
                for place in range(count[i] - 1, 0, -1):
                    if most[i, options[i, place]] <= sure:
                        drop(options, count, i, place)
                        dropped += 1
        if dropped == 0:
            return bound


@kernel
def _onward_range(
    leg: Floats, hop: Floats, options: Ints, count: Ints, nearest: Floats, furthest: Floats
) -> None:
    p, n = leg.shape
    for j in range(n):
        for k in range(p):
            low, high = np.inf, 0.0
            for place in range(count[j]):
                l = options[j, place]
                low, high = min(low, hop[k, l] + leg[l, j]), max(high, hop[k, l] + leg[l, j])
            nearest[k, j], furthest[k, j] = low, high


@kernel
def best_first(value: Floats, options: Ints, count: Ints) -> float:
    """Put each node's option of most `value` first, and return the sum of those values."""
    total = 0.0
    for i in range(len(count)):
        for place in range(1, count[i]):
            if value[i, options[i, place]] > value[i, options[i, 0]]:
                options[i, 0], options[i, place] = options[i, place], options[i, 0]
        total += value[i, options[i, 0]]
    return total


@kernel
def drop_hopeless(value: Floats, surplus: float, options: Ints, count: Ints) -> int:
    """A bound that sums the nodes' best values is `surplus` above the cutoff. Taking an option that is
    that much worse than the node's first would bring it down to the cutoff, so the option goes."""
    dropped = 0
    for i in range(len(count)):
        for place in range(count[i] - 1, 0, -1):
            if value[i, options[i, 0]] - value[i, options[i, place]] >= surplus:
                drop(options, count, i, place)
                dropped += 1
    return dropped
