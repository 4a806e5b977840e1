"""Path equilibration, as in traffic assignment: split a pair's flow so that its used paths are equally long.

A path's length is its cost plus its multipliers. Flow that moves to a path raises that path's multipliers,
and lowers those of the path that it leaves. This only chooses multipliers, so no bound rests on its accuracy.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.incomplete_routing.exact.path_pool import MAX_PATHS, PathPool
from hubsweep.solvers.search.jit import inner_kernel
from hubsweep.solvers.search.tolerances import ROUNDING_NOISE

MAX_SHIFTS = 12


class PairWorkspace(NamedTuple):
    """Working space for one pair. A slot's multiplier is `unprojected`, but no less than `lowest`.

    The pair's whole flow would raise it by `step`. `change` marks the slots that a shift affects.
    `length` is each path's length when last computed. `slot_of` is a variable's slot, or -1.
    """

    unprojected: Floats
    lowest: Floats
    step: Floats
    change: Floats
    length: Floats
    slot_of: Ints


def new_workspace(variables: int) -> PairWorkspace:
    unprojected, lowest, step, change = np.zeros((4, variables))
    return PairWorkspace(unprojected, lowest, step, change, np.zeros(MAX_PATHS), np.full(variables, -1))


@inner_kernel
def path_length(pool: PathPool, work: PairWorkspace, q: int, path: int) -> float:
    length = pool.cost[q, path]
    for place in range(pool.size[q, path]):
        slot = pool.path[q, path, place]
        length += max(work.unprojected[slot], work.lowest[slot])
    return length


@inner_kernel
def main_path(pool: PathPool, q: int) -> int:
    """The path with the largest share of the flow."""
    main = 0
    for path in range(pool.paths[q]):
        if pool.share[q, path] > pool.share[q, main]:
            main = path
    return main


@inner_kernel
def equilibrate(pool: PathPool, work: PairWorkspace, q: int) -> None:
    """Shift flow from the longest path in use to the shortest, a few times."""
    count, length = pool.paths[q], work.length
    for path in range(count):
        length[path] = path_length(pool, work, q, path)
    for _ in range(MAX_SHIFTS if count > 1 else 0):
        source = target = count - 1  # set below; a literal 0 would make the kernels below compile twice
        longest, shortest = -np.inf, np.inf
        for path in range(count):
            used_length = length[path] if pool.share[q, path] > 0.0 else -np.inf
            source, longest = path if used_length > longest else source, max(used_length, longest)
            target, shortest = path if length[path] < shortest else target, min(length[path], shortest)
        if longest - shortest <= ROUNDING_NOISE * abs(shortest):
            return
        excess = path_length(pool, work, q, source) - path_length(pool, work, q, target)
        if excess > 0.0:
            shift_flow(pool, work, q, source, target, excess)
        for path in (source, target):
            length[path] = path_length(pool, work, q, path)


@inner_kernel
def shift_flow(pool: PathPool, work: PairWorkspace, q: int, source: int, target: int, excess: float) -> None:
    """Shift as much flow as cannot make `target` longer than `source`, which is longer by `excess` now."""
    for path, sign in ((source, -1.0), (target, 1.0)):
        for place in range(pool.size[q, path]):
            work.change[pool.path[q, path, place]] += sign
    amount = pool.share[q, source]
    for reach in (0.0, 1.0):  # first the multipliers that move at once, then also those that would start to
        slope = 0.0
        for path in (source, target):
            for place in range(pool.size[q, path]):
                slot = pool.path[q, path, place]
                rise = reach * amount * work.step[slot] * max(0.0, work.change[slot])
                if work.change[slot] != 0.0 and work.unprojected[slot] + rise > work.lowest[slot]:
                    slope += work.step[slot]
        if slope * amount > excess:
            amount = excess / slope
    for path, sign in ((source, -1.0), (target, 1.0)):
        pool.share[q, path] += sign * amount
        for place in range(pool.size[q, path]):
            slot = pool.path[q, path, place]
            work.unprojected[slot] += work.change[slot] * amount * work.step[slot]
            work.change[slot] = 0.0
