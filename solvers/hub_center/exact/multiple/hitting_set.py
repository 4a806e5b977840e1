"""The master: at most p sites, the open ones among them, that hit every row. Depth-first branch and bound.

- Dominance: a site is dropped if another hits all the unhit rows that it hits.
- Bound: for multipliers u ≥ 0 on the unhit rows, let a site's load be the sum of u over its rows. Hitting
  them takes at least Σ u + Σ min(0, 1 - load) sites. A site whose reduced cost, 1 - load, lifts this above
  the number of sites left is dropped.
- Branching: on the sites of the shortest row. Each is barred from its later siblings.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.hub_center.exact.multiple.covering_rows import CoveringRows, is_subset
from hubsweep.solvers.hub_center.exact.search_params import SearchParams
from hubsweep.solvers.hub_center.problem_data import ProblemData
from hubsweep.solvers.search.bitsets import bit
from hubsweep.solvers.search.jit import inner_kernel, kernel

MARGIN = 1e-6
"""A bound prunes only if it exceeds the number of sites left by this, which is far above rounding errors."""


class _Node(NamedTuple):
    hubs: list[int]
    unhit: Ints
    free: Ints
    multiplier: Floats


def find_hitting_set(
    data: ProblemData, rows: CoveringRows, preferred: Ints, params: SearchParams
) -> Generator[None, None, Ints | None]:
    """Pauses at each node. Of equally good sites the `preferred` stay, so that the answer changes little."""
    member, is_preferred = rows.member, np.zeros(len(data.node), dtype=bool)
    is_preferred[preferred] = True
    order = np.argsort(~is_preferred, kind="stable")
    unhit = np.flatnonzero(~member[:, data.is_open].any(axis=1))
    root = _Node(
        np.flatnonzero(data.is_open).tolist(), unhit, order[~data.is_open[order]], rows.multiplier[unhit]
    )
    stack = [root]
    while stack:
        yield
        node = stack.pop()
        if len(node.unhit) == 0:
            return np.array(node.hubs, dtype=np.int64)
        if len(node.hubs) == data.p:
            continue
        left = data.p - len(node.hubs)
        free, branches = _expand(
            member, node.unhit, node.free, node.multiplier, left, params.subgradient_steps
        )
        if node is root:
            rows.multiplier[unhit] = root.multiplier
        children = []
        for site in branches.tolist():
            free, missed = free[free != site], ~member[node.unhit, site]
            children.append(_Node([*node.hubs, site], node.unhit[missed], free, node.multiplier[missed]))
        stack += reversed(children)
    return None


@kernel
def _expand(
    member: Bools, unhit: Ints, free: Ints, multiplier: Floats, left: int, steps: int
) -> tuple[Ints, Ints]:
    """The sites that stay free, and those to branch on: none if the node is pruned."""
    free = _undominated(member, unhit, free)
    start, row = np.zeros(len(free) + 1, np.int64), np.empty(len(free) * len(unhit), np.int64)
    for k in range(len(free)):
        count = start[k]
        for r in range(len(unhit)):
            row[count] = r
            count += member[unhit[r], free[k]]
        start[k + 1] = count
    load, length = np.zeros(len(free)), np.zeros(len(unhit), np.int64)
    bound = _lagrangian_bound(start, row, multiplier, left, steps if left > 1 else 0, load)
    kept = 0
    for k in range(len(free)):
        completes = start[k + 1] - start[k] == len(unhit)
        if completes or (left > 1 and bound + max(0.0, 1 - load[k]) <= left + MARGIN):
            free[kept], load[kept] = free[k], load[k]
            kept += 1
            for entry in range(start[k], start[k + 1]):
                length[row[entry]] += 1
    shortest = 0
    for r in range(len(unhit)):
        if length[r] < length[shortest]:
            shortest = r
    branches = np.empty(length[shortest], np.int64)
    for place in range(len(branches)):  # the greatest load first
        best = -1
        for k in range(kept):
            if member[unhit[shortest], free[k]] and (best < 0 or load[k] > load[best]):
                best = k
        branches[place], load[best] = free[best], -1.0
    return free[:kept], branches


@kernel
def _undominated(member: Bools, unhit: Ints, free: Ints) -> Ints:
    """Of sites that hit the same rows, the first stays."""
    hits = np.zeros((len(free), (len(unhit) + 63) >> 6), np.int64)
    for r in range(len(unhit)):
        for k in range(len(free)):
            hits[k, r >> 6] |= bit(r) * member[unhit[r], free[k]]
    kept, count = np.empty(len(free), np.int64), 0
    for k in range(len(free)):
        place = 0
        while place < count and not is_subset(hits, k, kept[place]):
            place += 1
        if place == count:
            count = 0
            for other in kept[:place]:
                if not is_subset(hits, other, k):
                    kept[count] = other
                    count += 1
            kept[count] = k
            count += 1
    for place in range(count):
        kept[place] = free[kept[place]]
    return kept[:count]


@kernel
def _lagrangian_bound(
    start: Ints, row: Ints, multiplier: Floats, left: int, steps: int, load: Floats
) -> float:
    """Improve `multiplier` by deflected subgradient steps, and fill its `load`.

    Site k hits the rows `row[start[k]:start[k + 1]]`.
    """
    trial, slope, direction = multiplier.copy(), np.empty(len(multiplier)), np.zeros(len(multiplier))
    best, pace = -np.inf, 1.0
    for _ in range(steps):
        bound = _relax(start, row, trial, load, slope)
        if bound > best:
            best = bound
            for r in range(len(trial)):
                multiplier[r] = trial[r]
        else:
            pace *= 0.9
        norm = 0.0
        for r in range(len(trial)):
            direction[r] = 0.7 * direction[r] + 0.3 * slope[r]
            if trial[r] > 0 or direction[r] > 0:
                norm += direction[r] ** 2
        if best > left + MARGIN or norm < 1e-9:
            break
        step = 0.3 * pace * (left + 0.3 - bound) / norm
        for r in range(len(trial)):
            trial[r] = min(1.0, max(0.0, trial[r] + step * direction[r]))
    return _relax(start, row, multiplier, load, slope)


@inner_kernel
def _relax(start: Ints, row: Ints, multiplier: Floats, load: Floats, slope: Floats) -> float:
    bound = 0.0
    for r in range(len(multiplier)):
        bound += multiplier[r]
        slope[r] = 1.0
    for k in range(len(load)):
        total = 0.0
        for entry in range(start[k], start[k + 1]):
            total += multiplier[row[entry]]
        load[k] = total
        if total > 1:
            bound += 1 - total
            for entry in range(start[k], start[k + 1]):
                slope[row[entry]] -= 1.0
    return bound
