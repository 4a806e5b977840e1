"""Raise the bound of the potentials in stages, each with less smoothing and more clusters than the last."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing.exact.design_variables import (
    FIXED_0,
    Fixings,
    building_costs,
    planes,
)
from hubsweep.solvers.incomplete_routing.exact.potentials.commodities import clustered, hierarchy, rooted
from hubsweep.solvers.incomplete_routing.exact.potentials.dual import Dual, Point
from hubsweep.solvers.incomplete_routing.exact.potentials.lbfgs import minimise
from hubsweep.solvers.incomplete_routing.exact.potentials.rows import rooted_rows, side_rows
from hubsweep.solvers.incomplete_routing.exact.potentials.smoothed_dual import SmoothedDual
from hubsweep.solvers.incomplete_routing.heuristics.solution import Solution
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData
from hubsweep.solvers.search.shortest_paths import metric_closure

FIRST_SMOOTHING, LAST_SMOOTHING = 0.1, 2e-6
"""Smoothing is measured by the share of a design's cost that it takes off the bound, roughly."""

WIDTH = 0.35
"""The width of the potentials' corners at a smoothing of 1, as a share of the cost for each unit of flow."""

CLUSTERS = 4.0
"""Their number at a smoothing of 1. Sharing potentials loses about the inverse square of that number."""

MAX_POTENTIALS = 4_000_000

KEEP_SPLIT = 1e-3
"""A link loses its splits only to one whose y is larger by this much. Its y may be small because of them."""


class Potentials(NamedTuple):
    """The end of a stage. A node starts from its parent's, and leaves it unchanged."""

    dual: Dual
    point: Point
    y: Floats
    smoothing: float

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in self.point) + 4 * self.y.nbytes  # `dual` has arrays of y's size


class Ascent:
    def __init__(self, data: ProblemData, run: Run) -> None:
        self.data, self.run = data, run
        self.iterations = 0

    def start(self, fixed: Fixings, solution: Solution, with_roots: bool) -> Potentials:
        """Potentials for the root of the search. All later stages must follow from these."""
        data = self.data
        if with_roots:
            self.rows, groups = rooted_rows(data), rooted(data)
        else:
            self.rows, self.hierarchy = side_rows(data), hierarchy(data)
            groups = clustered(data, self.hierarchy, self._clusters(FIRST_SMOOTHING, fixed))
        dual = Dual(data, groups, self.rows, fixed, with_roots, priority=-building_costs(data))
        return Potentials(dual, _first_point(dual, solution.is_hub), np.zeros(len(fixed)), FIRST_SMOOTHING)

    def stage(
        self, last: Potentials, fixed: Fixings, smoothing: float, best: Solution, evaluations: int
    ) -> Potentials:
        """Maximise the smoothed dual, but no further than the cost of `best`."""
        groups, clusters = last.dual.groups, self._clusters(smoothing, fixed)
        if clusters > len(groups.number):
            groups = clustered(self.data, self.hierarchy, clusters)
        dual = Dual(self.data, groups, self.rows, fixed, last.dual.rooted, _split_priority(last))
        width = WIDTH * smoothing * 2 * best.cost / self.data.weight.sum()
        smoothed = SmoothedDual(dual, _carried_over(last.point, last.dual, dual), width, best.is_hub.sum())
        x = smoothed.start
        for x, value in islice(minimise(smoothed.evaluate, smoothed.start), evaluations):  # noqa: B007
            self.iterations += 1
            if -value >= best.cost or self.run.expired:
                break
        return Potentials(dual, smoothed.point(x), smoothed.y, smoothing)

    def _clusters(self, smoothing: float, fixed: Fixings) -> int:
        n = len(self.data.distance)
        wanted, hubs = CLUSTERS / np.sqrt(smoothing), (planes(fixed, n)[0] != FIXED_0).sum()
        return int(min(n if wanted > 0.7 * n else wanted, np.sqrt(2 * MAX_POTENTIALS / hubs)))


def _first_point(dual: Dual, is_hub: Bools) -> Point:
    """Potentials rise at the rate alpha from one cluster to the other, and nodes pay to reach `is_hub`.

    They follow shortest paths, since a huge distance that stands for "no road" would make them huge.
    """
    data, groups, distance = dual.data, dual.groups, metric_closure(dual.data.distance)
    member = np.eye(len(groups.number))[groups.cluster]
    from_cluster = member.T @ distance / member.sum(axis=0)[:, None]
    half = data.alpha * from_cluster / 2
    away = half[groups.cluster, np.arange(dual.n)][:, None] - half.T
    reach = distance[:, is_hub].min(axis=1)
    reach = (reach + reach.mean()) / 2
    row = np.zeros(len(dual.rows.rhs))
    row[: dual.n] = data.link_rate * reach
    a, b = groups.clusters.T
    at_end = np.stack([away - reach[:, None], reach[:, None] - away])
    split = np.zeros((len(a), 2, dual.split_links))
    return Point((half[a] - half[b])[:, dual.hubs], at_end, row, np.zeros(len(dual.ends)), split)


def _split_priority(last: Potentials) -> Floats:
    dual, priority = last.dual, last.y.copy()
    k, m = (nodes[: dual.split_links] for nodes in dual.link_nodes)
    planes(priority, dual.n)[1][k, m] += KEEP_SPLIT
    return priority


def _carried_over(point: Point, old: Dual, new: Dual) -> Point:
    """The same multipliers in `new`, which may have split clusters and lost hubs and links."""
    parent = np.zeros(len(new.groups.number), np.int64)
    parent[new.groups.cluster] = old.groups.cluster
    a, b = new.groups.clusters.T
    at_hub = point.at_hub[:, np.searchsorted(old.hubs, new.hubs)][old.groups.number[parent[a], parent[b]]]
    place = np.zeros((old.n, old.n), np.int64)
    place[old.link_nodes] = np.arange(len(old.ends))
    before = place[new.link_nodes]
    split = np.zeros((len(a), 2, new.split_links), point.split.dtype)
    if (kept := before[: new.split_links] < old.split_links).any():
        split[:, :, kept] = point.split[:, :, before[: new.split_links][kept]]
    return Point(at_hub, point.at_end[:, :, parent], point.row, point.shift[before], split)
