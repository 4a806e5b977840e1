"""Depth-first search below one family, for a limited number of bounds."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.multiperiod_cover.exact.families.clusters import (
    CLOSED,
    HubCosts,
    Members,
    Shorts,
    bisect,
    divide,
    least_cost,
    list_members,
)
from hubsweep.solvers.multiperiod_cover.exact.families.fixing import Cutoff, bar_nodes, close_sites
from hubsweep.solvers.multiperiod_cover.exact.families.lagrangian import (
    Ascent,
    ascend,
    least_losses,
    open_best,
)
from hubsweep.solvers.multiperiod_cover.exact.families.losses import Counts, Lengths, raise_losses
from hubsweep.solvers.multiperiod_cover.exact.families.shares import SAMPLE_EVERY, count_misses
from hubsweep.solvers.multiperiod_cover.exact.labels import step_value
from hubsweep.solvers.search.jit import inner_kernel, kernel

BOUND_AGAIN = 0.2
"""A family that has lost this part of its allocations is bounded again at once; a single set, for any."""


class Rows(NamedTuple):
    """Families, one a row, each with its multipliers, a bound on its flow and one on its cost."""

    cluster_of: Shorts
    quota: Shorts
    multiplier: Floats
    bound: Floats
    cost: Floats

    @classmethod
    def empty(cls, rows: int, n: int, p: int) -> Self:
        cluster_of, quota = np.empty((rows, n), np.int16), np.empty((rows, p), np.int16)
        return cls(cluster_of, quota, np.empty((rows, n)), np.empty(rows), np.empty(rows))


class Layers(NamedTuple):
    """For each depth, the arrays of `losses.py`, and the branching: the hubs of `cluster` that its half `far`
    holds in the child being searched, and in the last."""

    last_leg: Shorts
    reached: Counts
    loss: Floats
    far: Bools
    cluster: Ints
    far_hubs: Ints
    most_far_hubs: Ints

    @classmethod
    def empty(cls, depths: int, lengths: Lengths) -> Self:
        n, padded = lengths.leg.shape
        last_leg = np.empty((depths, n, padded), np.int16)
        reached, loss = np.empty((depths, n, n), np.uint16), np.empty((depths, n, n))
        return cls(last_leg, reached, loss, np.empty((depths, n), bool), *np.empty((3, depths), np.int64))


class Workspace(NamedTuple):
    members: Members
    dearest: Floats
    slack: Floats
    onward: Shorts
    nodes: Counts
    ascent: Ascent

    @classmethod
    def empty(cls, lengths: Lengths, p: int) -> Self:
        n, padded = lengths.leg.shape
        members = Members(np.empty(n, np.int64), np.empty(p + 1, np.int64))
        ascent = Ascent(*np.zeros((len(Ascent._fields), n)))
        return cls(
            members, np.empty(p), np.empty(n), np.empty(padded, np.int16), np.empty(n, np.uint16), ascent
        )


class Cover(NamedTuple):
    """One period's data. `total` is its flow, and `node_weight` half of the flow from and to each node."""

    share: Floats
    total: float
    node_weight: Floats
    lengths: Lengths
    costs: HubCosts


@kernel
def search(
    cover: Cover,
    distance: Floats,
    cutoff: Cutoff,
    limit: int,
    path: Rows,
    layers: Layers,
    work: Workspace,
    misses: NDArray[np.int32],
    left: Rows,
) -> tuple[int, int, int]:
    """Search the family in row 0 of `path`. After `limit` bounds, it only finishes the branchings begun.

    Each of its hub sets above the cutoff is in one of the families written to `left`, under a valid bound:
    an allocation that was barred covers no more than the cutoff, and the bound is above that. `left` needs
    `limit` rows, and p + 1 for each depth. Returns the numbers of those families, of bounds and of samples.
    """
    depths, p = path.quota.shape
    depth = made = bounded = survivors = int(np.int64(0))  # a literal 0 would compile each callee twice
    while True:
        cluster_of, quota = path.cluster_of[depth], path.quota[depth]
        last_leg, reached, loss = layers.last_leg[depth], layers.reached[depth], layers.loss[depth]
        _inherit_losses(cluster_of, depth, cover.lengths.leg, layers.last_leg, layers.reached, layers.loss)
        surplus = _bound(cover, cutoff, path, depth, last_leg, reached, loss, work)
        bounded += 1
        if surplus > 0:
            survivors += 1
            if survivors % SAMPLE_EVERY == 0:
                count_misses(cover.lengths.nearest, work.members, quota, reached, loss, work.nodes, misses)
        may_branch = depth == 0 or (surplus > cutoff.margin and bounded < limit and depth < depths - 1)
        if surplus > 0 and work.members.start[p] > p and may_branch:
            layers.cluster[depth], layers.far_hubs[depth], layers.most_far_hubs[depth] = bisect(
                distance, work.members, quota, work.ascent.saving, layers.far[depth]
            )
        else:
            if surplus > 0:
                _copy_row(path, depth, left, made)
                made += 1
            depth -= 1
            while depth >= 0 and layers.far_hubs[depth] == layers.most_far_hubs[depth]:
                depth -= 1
            if depth < 0:
                return made, bounded, survivors // SAMPLE_EVERY
            layers.far_hubs[depth] += 1
        _copy_row(path, depth, path, depth + 1)
        divide(
            path.cluster_of[depth + 1],
            path.quota[depth + 1],
            layers.cluster[depth],
            layers.far[depth],
            layers.far_hubs[depth],
        )
        depth += 1


@inner_kernel
def _copy_row(source: Rows, row: int, target: Rows, to: int) -> None:
    for i in range(source.cluster_of.shape[1]):
        target.cluster_of[to, i] = source.cluster_of[row, i]
        target.multiplier[to, i] = source.multiplier[row, i]
    for c in range(source.quota.shape[1]):
        target.quota[to, c] = source.quota[row, c]
    target.bound[to], target.cost[to] = source.bound[row], source.cost[row]


@inner_kernel
def _inherit_losses(
    cluster_of: Shorts, depth: int, leg: Shorts, last_leg: Shorts, reached: Counts, loss: Floats
) -> None:
    """Start from the parent's losses, or at depth 0 from none."""
    n = len(cluster_of)
    for k in range(n):
        if cluster_of[k] != CLOSED:
            inherited = last_leg[depth - 1, k] if depth > 0 else leg[k]
            for i in range(len(inherited)):
                last_leg[depth, k, i] = inherited[i]
            for i in range(n):
                reached[depth, k, i] = reached[depth - 1, k, i] if depth > 0 else n
            for i in range(n):
                loss[depth, k, i] = loss[depth - 1, k, i] if depth > 0 else 0.0


@inner_kernel
def _bound(
    cover: Cover,
    cutoff: Cutoff,
    path: Rows,
    depth: int,
    last_leg: Shorts,
    reached: Counts,
    loss: Floats,
    work: Workspace,
) -> float:
    """Bound and reduce the family at `depth`. Returns by how much it is above the cutoff.

    If it is above, `work.members` lists it, with the sites that save most first.
    """
    cluster_of, quota, multiplier = path.cluster_of[depth], path.quota[depth], path.multiplier[depth]
    members, saving = work.members, work.ascent.saving
    while True:
        sites = list_members(cluster_of, cover.costs, members)
        cost = path.cost[depth] = least_cost(members, quota, cover.costs, work.dearest)
        required = step_value(cutoff.costs, cutoff.flows, cost)
        if path.bound[depth] <= required:
            return 0.0
        raise_losses(
            cover.share, cover.lengths, members, quota, last_leg, reached, loss, work.onward, work.nodes
        )
        bound = cover.total - least_losses(loss, members.sites[:sites], work.ascent.least)
        if bound <= required:
            return 0.0
        path.bound[depth] = min(path.bound[depth], bound)
        if sites == len(quota):  # the least losses are then the best multipliers
            for i in range(len(multiplier)):
                multiplier[i], saving[i] = work.ascent.least[i], 0.0
        else:
            target = cover.total - max(required, 0.0)
            bound = cover.total - ascend(
                loss, members, quota, cover.node_weight, target, multiplier, work.ascent
            )
            if bound <= required:
                return 0.0
            path.bound[depth] = min(path.bound[depth], bound)
        open_best(members, quota, saving)
        kept = close_sites(
            cluster_of,
            quota,
            members,
            bound,
            saving,
            cost,
            cover.costs.hub_cost,
            work.dearest,
            cutoff,
            work.slack,
        )
        if kept == 0:
            return 0.0
        gone = bar_nodes(members, work.slack, multiplier, loss, last_leg)
        if kept > len(quota) and gone < BOUND_AGAIN:
            list_members(cluster_of, cover.costs, members)
            open_best(members, quota, saving)
            return path.bound[depth] - required
        if kept == sites and gone == 0:
            return path.bound[depth] - required
