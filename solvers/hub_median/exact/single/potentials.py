"""Linear lower bounds on the transfer costs, and the block coordinate ascent that improves them.

The nodes are put in groups. For two groups A and B, potentials φ and ψ on the sites satisfy

    φ(k) + ψ(l) ≤ transfer[k, l]        for every site k that a node of A may use, and every l of B.

A unit from A to B then pays at least φ at its origin's hub plus ψ at its destination's. Flow within a group
is counted as free. With a group for each node these are the dual variables of the path formulation.

`potential[0, A, B]` is φ and `potential[-1, B, A]` is ψ. For symmetric distances the first axis has length 1,
so that both directions share their potentials; otherwise 2.
"""

import math
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.hub_median.problem_data import SingleData
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel


class Potentials(NamedTuple):
    group_of: Ints
    potential: Floats

    @property
    def groups(self) -> int:
        return int(self.potential.shape[1])


@kernel
def selected(potential: Floats, groups: Ints, sites: Ints) -> Floats:
    """The potentials among these groups, which may repeat, at these sites. Those within a group stay 0."""
    chosen = np.empty((len(potential), len(groups), len(groups), len(sites)))
    for end in range(len(potential)):
        for a in range(len(groups)):
            for b in range(len(groups)):
                for k in range(len(sites)):
                    chosen[end, a, b, k] = potential[end, groups[a], groups[b], sites[k]]
    return chosen


def without_outliers(transfer: Floats, unit_cost: float) -> Floats:
    """`transfer`, cut off far above both a short transfer and a design's mean `unit_cost`.

    Potentials for lower costs are valid too. A huge distance that stands for "no road" would make them huge.
    """
    positive = transfer[transfer > 0]
    short = np.quantile(positive, 0.25, method="lower") if len(positive) else 0.0
    return np.minimum(transfer, 20 * max(short, unit_cost))


def first_guess(transfer: Floats, site_of: Ints, max_floats: float) -> Potentials:
    """A group for each hub of this allocation, or for the largest if not all fit. Valid only after `balance`.

    In the plane, a site's potential is its projection on the line between the two hubs: that is tight at the
    hubs, and to first order near them.
    """
    ends = 1 if (transfer == transfer.T).all() else 2
    hubs, size = np.unique(site_of, return_counts=True)
    hubs = hubs[
        np.argsort(-size, kind="stable")[: max(1, math.isqrt(int(max_floats / ends / len(transfer))))]
    ]
    nearest = np.where(hubs[:, None] == site_of, -1.0, transfer[hubs][:, site_of]).argmin(axis=0)
    to_hub = (transfer[hubs] + transfer.T[hubs]) / 2
    apart = to_hub[:, hubs, None]
    potential = (to_hub[None] ** 2 - to_hub[:, None] ** 2) / (2 * np.where(apart > 0, apart, np.inf))
    return Potentials(nearest, np.stack([potential] * ends))


@summing_kernel
def linear_costs(
    data: SingleData, nodes: Ints, cost: Floats, group_of: Ints, potential: Floats
) -> tuple[Floats, Floats]:
    """`cost` plus each node's potentials times its flows; and each node's flow to and from all of `nodes`."""
    ends, groups, _, m = potential.shape
    linear, weight = np.empty_like(cost), np.zeros(len(nodes))
    flow, paid = np.empty((ends, groups)), np.empty(m)
    for i, node in enumerate(nodes):
        flow[:], paid[:] = 0.0, 0.0
        for j, other in enumerate(nodes):
            flow[0, group_of[j]] += data.flow[node, other]
            flow[ends - 1, group_of[j]] += data.flow_in[node, other]
        for end in range(ends):
            for b in range(groups):
                amount, row = flow[end, b], potential[end, group_of[i], b]
                weight[i] += amount
                for k in range(m):
                    paid[k] += amount * row[k]
        for k in range(m):
            linear[k, i] = cost[k, i] + paid[k]
    return linear, weight


@kernel
def group_slack(slack: Floats, weight: Floats, group_of: Ints, groups: int, temperature: float) -> Floats:
    """By group and site, a soft minimum of the members' `slack`, in which light members count for little."""
    least = np.full((groups, len(slack)), np.inf)
    for k in range(len(slack)):
        for i, a in enumerate(group_of):
            least[a, k] = min(least[a, k], slack[k, i])
    total, near = np.zeros(groups), np.empty(groups)
    for i, a in enumerate(group_of):
        total[a] += weight[i]
    for k in range(len(slack)):
        near[:] = 0.0
        for i, a in enumerate(group_of):
            if slack[k, i] < least[a, k] + 12 * temperature:
                near[a] += weight[i] * np.exp((least[a, k] - slack[k, i]) / temperature)
        for a in range(groups):
            if near[a] > 0:
                least[a, k] += temperature * np.log(total[a] / near[a])
    return least


@kernel
def balance(
    potential: Floats, transfer: Floats, transfer_in: Floats, slack: Floats, start: int, stop: int
) -> None:
    """Improve the potentials from the groups `start` to `stop` − 1 to all others, and make them valid.

    `slack[A, k]` is how far A's potentials at site k can fall at no loss to the bound, and is infinite where
    A does not use k. Two groups give up their slack, share out equally what that frees, and then each takes
    all that the other leaves. The last step alone makes the pair valid.
    """
    ends, groups, _, m = potential.shape
    usable, count, limit = np.empty((groups, m), np.int64), np.zeros(groups, np.int64), np.empty(m)
    for a in range(groups):
        for k in range(m):
            if slack[a, k] < np.inf:
                usable[a, count[a]] = k
                count[a] += 1
    for a in range(start, stop):
        for b in range(a if ends == 1 else 0, groups):
            phi, psi = potential[0, a, b], potential[ends - 1, b, a]
            if a == b or count[a] == 0 or count[b] == 0:
                phi[:], psi[:] = 0.0, 0.0
                continue
            of_a, of_b = usable[a, : count[a]], usable[b, : count[b]]
            for l in of_b:
                psi[l] -= slack[b, l]
            _largest_valid(limit, transfer_in, psi, of_b)
            for k in of_a:
                phi[k] = (phi[k] - slack[a, k] + limit[k]) / 2
            _largest_valid(psi, transfer, phi, of_a)
            _largest_valid(phi, transfer_in, psi, of_b)


@inner_kernel
def _largest_valid(out: Floats, length: Floats, other: Floats, sites: Ints) -> None:
    """out[k] = min over l in `sites` of length[l, k] − other[l]. Four sites at a time save memory traffic."""
    for k in range(len(out)):
        out[k] = np.inf
    last = len(sites) - 1
    for s in range(0, len(sites), 4):
        a, b, c, d = sites[s], sites[min(s + 1, last)], sites[min(s + 2, last)], sites[min(s + 3, last)]
        at_a, at_b, at_c, at_d = other[a], other[b], other[c], other[d]
        for k in range(len(out)):
            first = _lesser(length[a, k] - at_a, length[b, k] - at_b)
            second = _lesser(length[c, k] - at_c, length[d, k] - at_d)
            out[k] = _lesser(out[k], _lesser(first, second))


@inner_kernel
def _lesser(a: float, b: float) -> float:
    return a if a < b else b


@kernel
def split_groups(slack: Floats, weight: Floats, group_of: Ints, groups: int, ceiling: float) -> Ints:
    """Halve each group at the site where its members' slack, up to `ceiling`, varies most."""
    spread, site, middle = np.zeros(groups), np.zeros(groups, np.int64), np.full(groups, np.inf)
    for k in range(len(slack)):
        moments = np.zeros((groups, 3))
        for i, a in enumerate(group_of):
            value = min(slack[k, i], ceiling)
            moments[a, 0] += weight[i]
            moments[a, 1] += weight[i] * value
            moments[a, 2] += weight[i] * value * value
        for a in range(groups):
            if moments[a, 0] > 0:
                mean = moments[a, 1] / moments[a, 0]
                if moments[a, 2] - mean * moments[a, 1] > spread[a]:
                    spread[a], site[a], middle[a] = moments[a, 2] - mean * moments[a, 1], k, mean
    halves = 2 * group_of
    for i, a in enumerate(group_of):
        halves[i] += min(slack[site[a], i], ceiling) > middle[a]
    return halves
