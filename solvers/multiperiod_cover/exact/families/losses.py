"""`loss[k, i]`: the shares that node i misses from the hub k, whichever sites of a family its partners use.

In each hub set of the family, with any allocation, a node at k loses at least that. A part of a family has
fewer paths, so its losses are the family's plus those of the paths that went.

Lengths are 16-bit integers, so that a processor compares many at once. They are rounded down: a path within
the radius stays within it.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multiperiod_cover.exact.families.clusters import Members, Shorts
from hubsweep.solvers.search.jit import inner_kernel

Counts = NDArray[np.uint16]

RADIUS = 16_000
"""The radius in the rounded lengths. Twice that still fits 16 bits."""

TOO_LONG = RADIUS + 1

ROW_MULTIPLE = 64
"""Rows of `Lengths.leg` are padded to a multiple of this, which vector loops cover with no remainder."""


class Lengths(NamedTuple):
    """`nearest[k]` lists the nodes by their distance from k. The first r of them all have a path within the
    radius if the way on from k is at most `spare[k, r]`."""

    leg: Shorts
    transfer: Shorts
    nearest: Counts
    spare: Shorts

    @classmethod
    def of(cls, distance: Floats, alpha: float, radius: float) -> Self:
        def rounded(length: Floats) -> Shorts:
            part = np.minimum(length, radius) / (radius or 1)
            return np.where(length > radius, TOO_LONG, part * RADIUS).astype(np.int16, order="C")

        n, leg = len(distance), rounded(distance)
        padded = np.zeros((n, -(-n // ROW_MULTIPLE) * ROW_MULTIPLE), np.int16)
        padded[:, :n] = leg
        spare = np.full((n, n + 1), np.iinfo(np.int16).max, np.int16)
        spare[:, 1:] = RADIUS - np.sort(leg, axis=1)
        nearest = leg.argsort(axis=1, kind="stable").astype(np.uint16)
        return cls(padded, rounded(alpha * distance), nearest, spare)


@inner_kernel
def raise_losses(
    share: Floats,
    lengths: Lengths,
    members: Members,
    quota: Shorts,
    last_leg: Shorts,
    reached: Counts,
    loss: Floats,
    onward: Shorts,
    changed: Counts,
) -> None:
    """Bring `loss` from a family that holds this one up to date. The last two arguments are work space.

    `share[j, i]` is node i's share of the pair. `last_leg[l, j]` is `TOO_LONG` if j may not take the hub l.
    `reached[k, j]` counts the nodes, nearest to k first, that have a path over k to j.
    """
    sites, start = members
    for c in range(len(quota)):
        for k in sites[start[c] : start[c + 1]]:
            for j in range(len(onward)):
                onward[j] = last_leg[k, j]
            # The only hub of a cluster has no other site of that cluster beside it.
            own = start[c + 1] if quota[c] == 1 else start[c]
            for others in (sites[: start[c]], sites[own : start[-1]]):
                _shorten(lengths.transfer[k], last_leg, others, onward)
            _lose(share, lengths.nearest[k], lengths.spare[k], onward, reached[k], loss[k], changed)


@inner_kernel
def _shorten(transfer: Shorts, last_leg: Shorts, hubs: Ints, onward: Shorts) -> None:
    """Lower `onward[j]` to the shortest way over one of `hubs` to j. Four hubs share a pass."""
    last = len(hubs) - 1
    for first in range(0, len(hubs), 4):
        a, b = hubs[first], hubs[min(first + 1, last)]
        c, d = hubs[min(first + 2, last)], hubs[min(first + 3, last)]
        to_a, to_b, to_c, to_d = transfer[a], transfer[b], transfer[c], transfer[d]
        from_a, from_b, from_c, from_d = last_leg[a], last_leg[b], last_leg[c], last_leg[d]
        for j in range(len(onward)):
            one = min(np.int16(to_a + from_a[j]), np.int16(to_b + from_b[j]))
            two = min(np.int16(to_c + from_c[j]), np.int16(to_d + from_d[j]))
            onward[j] = min(onward[j], min(one, two))


@inner_kernel
def _lose(
    share: Floats,
    nearest: Counts,
    spare: Shorts,
    onward: Shorts,
    reached: Counts,
    loss: Floats,
    changed: Counts,
) -> None:
    """For one hub: the furthest nodes lose each partner that has moved out of their reach.

    Those beyond the last that may take the hub are no longer followed: their loss is infinite already.
    Indices are unsigned, which spares Numba's test for negative ones.
    """
    followed = len(loss)
    while followed > 0 and loss[nearest[followed - 1]] == np.inf:
        followed -= 1
    for j in range(len(reached)):
        reached[j] = min(reached[j], np.uint16(followed))
    count = 0
    for j in range(len(reached)):
        changed[np.uint64(count)] = j
        count += onward[j] > spare[reached[j]]
    for j in changed[:count]:
        rank, length, pairs = np.uint64(reached[j]), onward[j], share[j]
        while length > spare[rank]:
            rank -= np.uint64(1)
            loss[nearest[rank]] += pairs[nearest[rank]]
        reached[j] = rank
