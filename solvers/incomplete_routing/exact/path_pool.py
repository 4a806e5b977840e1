"""What each pair keeps between iterations: its multipliers, and the paths that its flow is split over."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.incomplete_routing.exact.design_variables import FIXED_0, FIXED_1, FREE, Fixings, planes
from hubsweep.solvers.incomplete_routing.exact.pricing import Indices
from hubsweep.solvers.search.jit import inner_kernel, kernel

# These limits can slow the rise of a bound. They never make it wrong: pricing sees every path.
MAX_PATHS = 32
MAX_PATH_SIZE = 32
MAX_SLOTS = 30_000_000
MIN_PATHS = 8

OWN_SLOTS = 5


class PathPool(NamedTuple):
    """Row q belongs to the pair `ends[q]`.

    Its first `slots[q]` slots hold a free `variable` and the `multiplier` of the constraint that links the
    pair to it; all other multipliers are 0. The first `own[q]` slots are the pair's own variables: its ends
    as hubs, and the links between them. Their linking constraints are equations.
    Each of its `paths[q]` paths lists `size` slots, and has a `cost` without multipliers and a `share` of
    the flow.
    """

    ends: Ints
    own: Ints
    slots: Ints
    variable: Indices
    multiplier: Floats
    paths: Ints
    path: NDArray[np.int16]
    size: NDArray[np.int16]
    cost: Floats
    share: Floats


def restricted(pool: PathPool, fixed: Fixings, spare_slots: int) -> PathPool:
    """A copy with room to grow, without what `fixed` rules out. What was fixed before must stay fixed."""
    most = int(pool.slots.max())
    width = max(most, min(most + spare_slots, MAX_SLOTS // len(pool.ends), 2**15))
    copy = empty_pool(pool.ends, width, pool.cost.shape[1])
    _copy_pairs(pool, copy, fixed, np.empty(most, np.int64))
    return copy


def own_pool(allowed: Bools, width: int) -> PathPool:
    """Every pair {i, j} with no multiplier yet, and its own slots: i, j, the spokes from i and j, the link.

    A pair keeps fewer paths where few nodes may be hubs, since its flow splits over fewer.
    """
    n = len(allowed)
    i, j = np.triu_indices(n, 1)
    hubs, links, spokes = planes(np.arange(2 * n * n), n)
    pool = empty_pool(np.column_stack([i, j]), width, max(MIN_PATHS, int(MAX_PATHS * allowed.mean())))
    pool.own[:] = pool.slots[:] = OWN_SLOTS
    pool.variable[:, :OWN_SLOTS] = np.column_stack(
        [hubs[i], hubs[j], spokes[i, j], spokes[j, i], links[i, j]]
    )
    pool.multiplier[:, :OWN_SLOTS] = 0.0
    return pool


def empty_pool(ends: Ints, width: int, paths: int) -> PathPool:
    pairs = len(ends)
    return PathPool(
        ends=ends,
        own=np.zeros(pairs, np.int64),
        slots=np.zeros(pairs, np.int64),
        variable=np.empty((pairs, width), np.int32),
        multiplier=np.empty((pairs, width)),
        paths=np.zeros(pairs, np.int64),
        path=np.empty((pairs, paths, MAX_PATH_SIZE), np.int16),
        size=np.empty((pairs, paths), np.int16),
        cost=np.empty((pairs, paths)),
        share=np.empty((pairs, paths)),
    )


@kernel
def _copy_pairs(old: PathPool, new: PathPool, fixed: Fixings, new_slot: Ints) -> None:
    for q in range(len(old.ends)):
        for slot in range(old.slots[q]):
            new_slot[slot] = -1
            if slot < old.own[q] or old.multiplier[q, slot] != 0.0:
                _copy_slot(old, new, fixed, new_slot, q, slot)
            if slot < old.own[q]:
                new.own[q] = new.slots[q]
        kept_share = 0.0
        for path in range(old.paths[q]):
            if _allowed(old, fixed, q, path):
                _copy_path(old, new, fixed, new_slot, q, path)
                kept_share += old.share[q, path]
        for path in range(new.paths[q]):
            new.share[q, path] = new.share[q, path] / kept_share if kept_share else 1.0 / new.paths[q]


@inner_kernel
def _allowed(old: PathPool, fixed: Fixings, q: int, path: int) -> bool:
    """A path may use no variable fixed to 0, and must use the pair's own variables that are fixed to 1."""
    missing = 0
    for slot in range(old.own[q]):
        missing += fixed[old.variable[q, slot]] == FIXED_1
    for place in range(old.size[q, path]):
        slot = old.path[q, path, place]
        if fixed[old.variable[q, slot]] == FIXED_0:
            return False
        missing -= slot < old.own[q] and fixed[old.variable[q, slot]] == FIXED_1
    return missing == 0


@inner_kernel
def _copy_slot(old: PathPool, new: PathPool, fixed: Fixings, new_slot: Ints, q: int, slot: int) -> None:
    if new_slot[slot] < 0 and fixed[old.variable[q, slot]] == FREE:
        new_slot[slot] = place = new.slots[q]
        new.variable[q, place], new.multiplier[q, place] = old.variable[q, slot], old.multiplier[q, slot]
        new.slots[q] += 1


@inner_kernel
def _copy_path(old: PathPool, new: PathPool, fixed: Fixings, new_slot: Ints, q: int, path: int) -> None:
    copy, size = new.paths[q], 0
    for place in range(old.size[q, path]):
        slot: Any = np.int64(old.path[q, path, place])  # as int16, `_copy_slot` would compile twice
        _copy_slot(old, new, fixed, new_slot, q, slot)
        if new_slot[slot] >= 0:
            new.path[q, copy, size], size = new_slot[slot], size + 1
    new.size[q, copy], new.cost[q, copy], new.share[q, copy] = size, old.cost[q, path], old.share[q, path]
    new.paths[q] += 1
