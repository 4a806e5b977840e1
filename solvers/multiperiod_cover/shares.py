"""A bound on one hub set's coverage that shares each pair's flow between its two nodes.

A pair's cover depends on the hubs k and l of its nodes. It hands each node a share for each option, such
that share(k) + share(l) is at least the flow that the pair then covers. `value[i, k]` sums a node's shares,
so the nodes' best values add up to a bound. This is the dual of the linear relaxation with a variable for
each pair and two hubs, and `sweep` lowers it one pair at a time.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import kernel


class Shares(NamedTuple):
    """The pairs whose cover depends on both nodes: `ends[e]`, `flow[e]`, and `share[e, end, k]`."""

    ends: Ints
    flow: Floats
    share: Floats
    value: Floats


@kernel
def first_shares(
    weight: Floats, leg: Floats, hop: Floats, radius: float, options: Ints, count: Ints
) -> Shares:
    """A pair that depends on one node alone gives that node its flow for good. The others await a sweep."""
    p, n = leg.shape
    ends, flow = np.empty((n * n // 2, 2), np.int64), np.empty(n * n // 2)
    value, pairs = np.zeros((n, p)), 0
    for i in range(n):
        for j in range(i):
            if weight[i, j] == 0:
                continue
            on_i, on_j = _depends(leg, hop, radius, options, count, i, j)
            if on_i and on_j:
                ends[pairs, 0], ends[pairs, 1], flow[pairs] = i, j, 2 * weight[i, j]
                pairs += 1
                continue
            owner, other = (i, j) if on_i else (j, i)
            l = options[other, 0]
            for place in range(count[owner]):
                k = options[owner, place]
                if leg[k, owner] + leg[l, other] + hop[k, l] <= radius:
                    value[owner, k] += 2 * weight[i, j]
    return Shares(ends[:pairs], flow[:pairs], np.zeros((pairs, 2, p)), value)


@kernel
def _depends(
    leg: Floats, hop: Floats, radius: float, options: Ints, count: Ints, i: int, j: int
) -> tuple[bool, bool]:
    """Whether the pair's cover may change with i's hub, and with j's."""
    if count[i] == 1 or count[j] == 1:
        return count[i] > 1, count[j] > 1
    on_i = on_j = False
    k0, l0 = options[i, 0], options[j, 0]
    for a in range(count[i]):
        k = options[i, a]
        with_l0 = leg[k, i] + leg[l0, j] + hop[k, l0] <= radius
        for b in range(count[j]):
            l = options[j, b]
            covered = leg[k, i] + leg[l, j] + hop[k, l] <= radius
            on_i |= covered != (leg[k0, i] + leg[l, j] + hop[k0, l] <= radius)
            on_j |= covered != with_l0
    return on_i, on_j


@kernel
def sweep(shares: Shares, leg: Floats, hop: Floats, radius: float, options: Ints, count: Ints) -> None:
    """Share out each pair anew. Afterwards the shares are valid for the present options, whatever they were.

    `joint[a, b]` is the pair's flow plus all that its nodes get elsewhere. The first node takes half its best
    for each option; each node in turn then takes the least that keeps the two values above `joint`.
    """
    ends, flow, share, value = shares
    p = leg.shape[0]
    joint, first, second = np.empty((p, p)), np.empty(p), np.empty(p)
    for e in range(len(flow)):
        i, j = ends[e, 0], ends[e, 1]
        for b in range(count[j]):
            share[e, 1, options[j, b]] -= value[j, options[j, b]]
            second[b] = -np.inf
        for a in range(count[i]):
            k = options[i, a]
            share[e, 0, k] -= value[i, k]
            best = -np.inf
            for b in range(count[j]):
                l = options[j, b]
                covered = flow[e] if leg[k, i] + leg[l, j] + hop[k, l] <= radius else 0.0
                joint[a, b] = covered - share[e, 0, k] - share[e, 1, l]
                best = max(best, joint[a, b])
            for b in range(count[j]):
                second[b] = max(second[b], joint[a, b] - best / 2)
        for a in range(count[i]):
            first[a] = -np.inf
            for b in range(count[j]):
                first[a] = max(first[a], joint[a, b] - second[b])
            value[i, options[i, a]] = first[a]
            share[e, 0, options[i, a]] += first[a]
        for b in range(count[j]):
            value[j, options[j, b]] = second[b]
            share[e, 1, options[j, b]] += second[b]


@kernel
def most_overrated(
    shares: Shares, leg: Floats, hop: Floats, radius: float, options: Ints, count: Ints
) -> int:
    """The undecided node whose pairs' shares most exceed their flow at the first options; -1 for none."""
    ends, flow, share, _ = shares
    excess = np.zeros(len(count))
    for e in range(len(flow)):
        i, j = ends[e, 0], ends[e, 1]
        k, l = options[i, 0], options[j, 0]
        covered = flow[e] if leg[k, i] + leg[l, j] + hop[k, l] <= radius else 0.0
        excess[i] += share[e, 0, k] + share[e, 1, l] - covered
        excess[j] += share[e, 0, k] + share[e, 1, l] - covered
    worst = -1
    for i in range(len(count)):
        if count[i] > 1 and (worst < 0 or excess[i] > excess[worst]):
            worst = i
    return worst
