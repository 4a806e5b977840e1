"""A bound on one hub set's flow, by block coordinate descent on the dual of a linear relaxation.

The relaxation has a variable for each pair and two hubs. In its dual a pair sends each of its nodes a message
for each hub, such that message(k) + message(l) is at least the flow that the pair covers at the hubs k and l.
`value[i, k]` sums a node's messages, so the nodes' best values add up to a bound. `sweep` lowers it one pair
at a time.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import kernel


class DualSolution(NamedTuple):
    """The pairs whose cover depends on both nodes: `ends[e]`, `flow[e]`, and `message[e, end, k]`."""

    ends: Ints
    flow: Floats
    message: Floats
    value: Floats


@kernel
def initial_dual(
    weight: Floats, leg: Floats, transfer: Floats, radius: float, domain: Ints, domain_size: Ints
) -> DualSolution:
    """A pair that depends on one node alone gives that node its flow for good. The others await a sweep."""
    p, n = leg.shape
    ends, flow = np.empty((n * n // 2, 2), np.int64), np.empty(n * n // 2)
    value, pairs = np.zeros((n, p)), 0
    for i in range(n):
        for j in range(i):
            if weight[i, j] == 0:
                continue
            on_i, on_j = _depends(leg, transfer, radius, domain, domain_size, i, j)
            if on_i and on_j:
                ends[pairs, 0], ends[pairs, 1], flow[pairs] = i, j, 2 * weight[i, j]
                pairs += 1
                continue
            owner, other = (i, j) if on_i else (j, i)
            l = domain[other, 0]
            for place in range(domain_size[owner]):
                k = domain[owner, place]
                if leg[k, owner] + leg[l, other] + transfer[k, l] <= radius:
                    value[owner, k] += 2 * weight[i, j]
    return DualSolution(ends[:pairs], flow[:pairs], np.zeros((pairs, 2, p)), value)


@kernel
def _depends(
    leg: Floats, transfer: Floats, radius: float, domain: Ints, domain_size: Ints, i: int, j: int
) -> tuple[bool, bool]:
    """Whether the pair's cover may change with i's hub, and with j's."""
    if domain_size[i] == 1 or domain_size[j] == 1:
        return domain_size[i] > 1, domain_size[j] > 1
    on_i = on_j = False
    k0, l0 = domain[i, 0], domain[j, 0]
    for a in range(domain_size[i]):
        k = domain[i, a]
        with_l0 = leg[k, i] + leg[l0, j] + transfer[k, l0] <= radius
        for b in range(domain_size[j]):
            l = domain[j, b]
            covered = leg[k, i] + leg[l, j] + transfer[k, l] <= radius
            on_i |= covered != (leg[k0, i] + leg[l, j] + transfer[k0, l] <= radius)
            on_j |= covered != with_l0
    return on_i, on_j


@kernel
def sweep(
    dual: DualSolution, leg: Floats, transfer: Floats, radius: float, domain: Ints, domain_size: Ints
) -> None:
    """Update each pair's messages. Afterwards they are feasible for the domains, whatever they were.

    `joint[a, b]` is the pair's flow plus all that its nodes get elsewhere. The first node takes half its best
    for each hub; each node in turn then takes the least that keeps the two values above `joint`.
    """
    ends, flow, message, value = dual
    p = leg.shape[0]
    joint, first, second = np.empty((p, p)), np.empty(p), np.empty(p)
    for e in range(len(flow)):
        i, j = ends[e, 0], ends[e, 1]
        for b in range(domain_size[j]):
            message[e, 1, domain[j, b]] -= value[j, domain[j, b]]
            second[b] = -np.inf
        for a in range(domain_size[i]):
            k = domain[i, a]
            message[e, 0, k] -= value[i, k]
            best = -np.inf
            for b in range(domain_size[j]):
                l = domain[j, b]
                covered = flow[e] if leg[k, i] + leg[l, j] + transfer[k, l] <= radius else 0.0
                joint[a, b] = covered - message[e, 0, k] - message[e, 1, l]
                best = max(best, joint[a, b])
            for b in range(domain_size[j]):
                second[b] = max(second[b], joint[a, b] - best / 2)
        for a in range(domain_size[i]):
            first[a] = -np.inf
            for b in range(domain_size[j]):
                first[a] = max(first[a], joint[a, b] - second[b])
            value[i, domain[i, a]] = first[a]
            message[e, 0, domain[i, a]] += first[a]
        for b in range(domain_size[j]):
            value[j, domain[j, b]] = second[b]
            message[e, 1, domain[j, b]] += second[b]


@kernel
def branching_node(
    dual: DualSolution, leg: Floats, transfer: Floats, radius: float, domain: Ints, domain_size: Ints
) -> int:
    """The undecided node whose pairs' messages most exceed their flow at the first hubs; -1 for none."""
    ends, flow, message, _ = dual
    excess = np.zeros(len(domain_size))
    for e in range(len(flow)):
        i, j = ends[e, 0], ends[e, 1]
        k, l = domain[i, 0], domain[j, 0]
        covered = flow[e] if leg[k, i] + leg[l, j] + transfer[k, l] <= radius else 0.0
        excess[i] += message[e, 0, k] + message[e, 1, l] - covered
        excess[j] += message[e, 0, k] + message[e, 1, l] - covered
    worst = -1
    for i in range(len(domain_size)):
        if domain_size[i] > 1 and (worst < 0 or excess[i] > excess[worst]):
            worst = i
    return worst
