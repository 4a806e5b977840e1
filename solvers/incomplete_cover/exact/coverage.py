"""Kernels that decide whether given hubs and links keep some nodes within the radius.

Hubs are numbered by their place in the hub set. `between[k, l]` is the shortest path over hub links.
`leg[i, k]` is the spoke from the node of row i to hub k, infinite if it may not use that hub, and
`reach[i, l]` its shortest way to hub l. The first rows are the hubs themselves.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel, kernel

NO, YES, UNDECIDED = 0, 1, 2


class AllocationWorkspace(NamedTuple):
    """The arrays of `allocate`, which leaves each row's hub in `hub_of`."""

    leg: Floats
    reach: Floats
    dropped_at: Ints
    hub_of: Ints
    tried: Ints  # the row and hub of each branch on the current path


def new_workspace(rows: int, size: int) -> AllocationWorkspace:
    return AllocationWorkspace(
        leg=np.empty((rows, size)),
        reach=np.empty((rows, size)),
        dropped_at=np.empty((rows, size), dtype=np.int64),
        hub_of=np.empty(rows, dtype=np.int64),
        tried=np.empty((rows + 1, 2), dtype=np.int64),
    )


@kernel
def load_legs(distance: Floats, hubs: Ints, nodes: Ints, leg: Floats) -> int:
    """Fill a row for each hub, then for each of `nodes` that is no hub. Gives the number of rows."""
    rows = len(hubs)
    for row in range(rows):
        for k in range(len(hubs)):
            leg[row, k] = 0.0 if k == row else np.inf
    for node in nodes:
        is_hub = False
        for k in range(len(hubs)):
            is_hub |= hubs[k] == node
        if not is_hub:
            for k in range(len(hubs)):
                leg[rows, k] = distance[node, hubs[k]]
            rows += 1
    return rows


@kernel
def fill_reach(leg: Floats, rows: int, between: Floats, reach: Floats) -> None:
    size = len(between)
    for i in range(rows):
        for l in range(size):
            reach[i, l] = np.inf
        for k in range(size):
            spoke = leg[i, k]
            if spoke < np.inf:
                for l in range(size):
                    reach[i, l] = min(reach[i, l], spoke + between[k, l])


@kernel
def all_covered(leg: Floats, rows: int, reach: Floats, limit: float) -> bool:
    """The test for multiple allocation: each pair of rows has a route within the radius."""
    for i in range(rows - 1, 0, -1):
        for j in range(i):
            l = 0
            while l < leg.shape[1] and reach[j, l] + leg[i, l] > limit:
                l += 1
            if l == leg.shape[1]:
                return False
    return True


@inner_kernel
def propagate(leg: Floats, rows: int, between: Floats, reach: Floats, limit: float) -> bool:
    """Drop the spokes that single allocation cannot use, and fill `reach`. False if a node has none left.

    A node's one hub carries all its trips, so its spoke plus the way from there to the farthest other
    node, even by that node's best spoke, must be within the radius.
    """
    changed = True
    while changed:
        changed = False
        fill_reach(leg, rows, between, reach)
        for k in range(len(between)):
            farthest, longest, second = -1, 0.0, 0.0
            for j in range(rows):
                if reach[j, k] > longest:
                    farthest, longest, second = j, reach[j, k], longest
                elif reach[j, k] > second:
                    second = reach[j, k]
            if longest > limit:  # hub k is a node too, and this trip of its own is uncovered
                return False
            for i in range(len(between), rows):
                if leg[i, k] < np.inf and leg[i, k] + (second if i == farthest else longest) > limit:
                    leg[i, k] = np.inf
                    changed = True
    return True


@kernel
def allocate(
    leg: Floats, rows: int, between: Floats, limit: float, workspace: AllocationWorkspace, node_limit: int
) -> int:
    """The test for single allocation: depth-first search, UNDECIDED after `node_limit` nodes."""
    own, dropped_at, tried = workspace.leg, workspace.dropped_at, workspace.tried
    for i in range(rows):
        for k in range(len(between)):
            own[i, k], dropped_at[i, k] = leg[i, k], -1
    depth = 0
    for _ in range(node_limit):
        consistent = propagate(own, rows, between, workspace.reach, limit)
        if consistent:
            uncovered = _allocate_nearest(own, rows, between, limit, workspace.hub_of)
            if uncovered < 0:
                return YES
            _mark_dropped(own, rows, dropped_at, depth)
            depth += 1
            tried[depth, 0], tried[depth, 1] = uncovered, workspace.hub_of[uncovered]
            _assign(own, rows, uncovered, workspace.hub_of[uncovered], limit)
        elif depth == 0:
            return NO
        else:
            _restore(own, leg, rows, dropped_at, depth)
            own[tried[depth, 0], tried[depth, 1]] = np.inf
            depth -= 1
    return UNDECIDED


@inner_kernel
def _allocate_nearest(leg: Floats, rows: int, between: Floats, limit: float, hub_of: Ints) -> int:
    """Give each row its nearest hub. Gives the row with the longest spoke on an uncovered trip, or -1."""
    for i in range(rows):
        hub_of[i] = 0
        for k in range(1, len(between)):
            if leg[i, k] < leg[i, hub_of[i]]:
                hub_of[i] = k
    uncovered, longest = -1, -1.0
    for i in range(len(between), rows):
        k = hub_of[i]
        if leg[i, k] > longest:
            for j in range(len(between), rows):
                # Summed as in `propagate`, so that a row found here has another hub to try.
                if j != i and leg[i, k] + (leg[j, hub_of[j]] + between[hub_of[j], k]) > limit:
                    uncovered, longest = i, leg[i, k]
                    break
    return uncovered


@inner_kernel
def _assign(leg: Floats, rows: int, row: int, hub: int, limit: float) -> None:
    """Allocate `row` to `hub`, and with it each nearer node whose trip to `row` is then covered.

    This is a dominance rule: moved there, such a node's other trips are no longer than those of `row`.
    """
    spoke = leg[row, hub]
    for i in range(rows):
        if i == row or (leg[i, hub] <= spoke and leg[i, hub] + spoke <= limit):
            for k in range(leg.shape[1]):
                if k != hub:
                    leg[i, k] = np.inf


@inner_kernel
def _mark_dropped(leg: Floats, rows: int, dropped_at: Ints, depth: int) -> None:
    for i in range(rows):
        for k in range(leg.shape[1]):
            if leg[i, k] == np.inf and dropped_at[i, k] < 0:
                dropped_at[i, k] = depth


@inner_kernel
def _restore(leg: Floats, original: Floats, rows: int, dropped_at: Ints, depth: int) -> None:
    """Take back the spokes that were dropped at `depth` or deeper."""
    for i in range(rows):
        for k in range(leg.shape[1]):
            if not 0 <= dropped_at[i, k] < depth:
                leg[i, k], dropped_at[i, k] = original[i, k], -1
