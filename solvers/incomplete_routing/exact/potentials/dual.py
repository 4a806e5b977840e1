"""The dual function of the arc formulation.

A unit takes a direct link, or else a spoke, hub links and a spoke; a hub is its own spoke, of length 0, which
all its flow takes. So a unit pays at least the rise of its potential, less the multipliers of what is built.
The `rows` are dualised too. What is left is a profit for each hub, spoke and link. Each link is cut into two
halves that may be built apart. Then every hub can be chosen on its own, as a star with its profitable spokes
and halves, and no design gains more than the profitable stars do.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.incomplete_routing.exact.design_variables import FIXED_0, FIXED_1, Fixings, planes
from hubsweep.solvers.incomplete_routing.exact.potentials import multiplier_sums as sums
from hubsweep.solvers.incomplete_routing.exact.potentials.commodities import Commodities
from hubsweep.solvers.incomplete_routing.exact.potentials.rooted_links import directed_sums, rooted_link_sums
from hubsweep.solvers.incomplete_routing.exact.potentials.rows import NO_HUB, REACH, Rows
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData
from hubsweep.solvers.search.tolerances import CANCELLATION

SPLIT_LINKS, MAX_SPLITS = 5, 4_000_000
"""Pairs divide their multipliers freely on this many links for each node, and in at most so many values."""


class Point(NamedTuple):
    """The dual variables.

    `at_hub[commodity, k]` and `at_end`, indexed like `Commodities.end_weight`, are the potentials. `row` has
    the multipliers of the rows, which are not negative unless these are equations.
    `shift[link]` moves profit from the link's second half to its first. `split` is that of `rooted_links`.
    """

    at_hub: Floats
    at_end: Floats
    row: Floats
    shift: Floats
    split: Floats


class Profits(NamedTuple):
    """Multipliers less cost: of each hub alone, of `spoke[i, k]`, and of each link's two halves.

    `direct` is the share of each flow on a direct link. With roots, `direction` is how each directs a link.
    """

    constant: float
    hub: Floats
    spoke: Floats
    half_link: Floats
    direct: Floats
    direction: Floats


class Bound(NamedTuple):
    """No design costs less than `value`; than `if_0[v]` if its variable v is 0; than `if_1[v]` if v is 1."""

    value: float
    if_0: Floats
    if_1: Floats


class Dual:
    """Over what `fixed` does not rule out. Hubs are numbered by their place in `hubs`, also in `ends`.

    With roots, `ends` starts with the `split_links` links of highest `priority`, which is indexed like y.
    """

    def __init__(
        self,
        data: ProblemData,
        groups: Commodities,
        rows: Rows,
        fixed: Fixings,
        rooted: bool,
        priority: Floats,
    ) -> None:
        self.data, self.groups, self.n = data, groups, len(data.distance)
        self.rooted = rooted
        hubs, links, spokes = planes(fixed, self.n)
        self.hubs = np.flatnonzero(hubs != FIXED_0)
        self.is_open = hubs[self.hubs] == FIXED_1
        self.own = (self.hubs, np.arange(len(self.hubs)))
        self.place = np.full(self.n, -1)
        self.place[self.hubs] = self.own[1]
        self.ends = np.argwhere(np.triu(links[np.ix_(self.hubs, self.hubs)] != FIXED_0, 1)).copy(order="C")
        self.split_links = 0
        if rooted:
            k, m = self.hubs[self.ends].T
            self.ends = self.ends[np.argsort(-planes(priority, self.n)[1][k, m], kind="stable")]
            self.split_links = min(len(self.ends), SPLIT_LINKS * self.n, MAX_SPLITS // self.n**2)
        self.link_nodes = (self.hubs[self.ends[:, 0]], self.hubs[self.ends[:, 1]])
        self.length = data.distance[self.link_nodes]
        self.distance = np.ascontiguousarray(data.distance[:, self.hubs])
        self.spoke_cost = np.where(spokes[:, self.hubs] == FIXED_0, np.inf, data.link_rate * self.distance)
        is_hub = hubs == FIXED_1
        self.direct_unit = np.where(is_hub[:, None] | is_hub, np.inf, data.direct_unit)
        self.spoke_is_built = spokes[:, self.hubs] == FIXED_1
        self.half_is_built = np.column_stack([links[self.link_nodes] == FIXED_1] * 2)
        # The rows' columns are the spokes, with each hub in place of its spoke to itself, then the links.
        column = np.full(len(fixed), -1)
        hubs, links, spokes = planes(column, self.n)
        numbers = np.arange(self.distance.size).reshape(self.distance.shape)
        spokes[:, self.hubs] = np.where(self.spoke_cost < np.inf, numbers, -1)
        hubs[self.hubs], links[self.link_nodes] = numbers[self.own], numbers.size + np.arange(len(self.ends))
        self.rows = rows.renumbered(column)

    def blocks(self, row: Floats) -> Floats:
        """A view of the three blocks of `rooted_rows`."""
        return row[-3 * self.n**2 :].reshape(3, self.n, self.n)

    def _priced_direct_unit(self, point: Point) -> Floats:
        """With roots, a direct link is in the row of each of its ends. Its pair's units share that cost."""
        if not self.rooted:
            return self.direct_unit
        multiplier, weight = self.blocks(point.row)[NO_HUB], self.data.weight
        return self.direct_unit + (multiplier + multiplier.T) / np.where(weight > 0, weight, 1.0)

    def profits(self, point: Point, corner: sums.Corner, turn_width: Floats, end_slope: Floats) -> Profits:
        """In the precision of `point.at_hub`. Subtracts the constant's derivatives from `end_slope`."""
        data, groups, rows, precision = self.data, self.groups, self.rows, point.at_hub.dtype
        size, unit_cost = self.distance.size, (data.alpha * self.length).astype(precision)
        from_rows = np.bincount(rows.column, point.row[rows.row] * rows.coefficient, size + len(self.ends))
        lengths, direct = sums.path_lengths(
            groups, self._priced_direct_unit(point), point.at_end, corner, end_slope
        )
        distance = self.distance.astype(precision)
        spoke = sums.spoke_sums(groups, point.at_hub, point.at_end, distance, self.place, corner)
        spoke = spoke + from_rows[:size].reshape(spoke.shape)
        if self.rooted:
            reach = self.blocks(point.row)[REACH].take(self.hubs, axis=1)
            reach[self.own] = 0.0
            directed = directed_sums(groups, point.at_hub, point.split, self.ends, unit_cost, corner)
            link, direction = rooted_link_sums(directed, reach, self.ends, turn_width)
        else:
            link = sums.link_sums(groups.weight.astype(precision), point.at_hub, self.ends, unit_cost, corner)
            direction = np.empty(0)
        half = (link + from_rows[size:] - data.hub_link_rate * self.length) / 2
        return Profits(
            lengths + float(point.row @ rows.rhs),
            spoke[self.own] - data.hub_cost[self.hubs],
            spoke - self.spoke_cost,
            np.column_stack([half + point.shift, half - point.shift]),
            direct,
            direction,
        )

    def exact_profits(self, point: Point) -> Profits:
        """In double precision, with nothing smoothed."""
        point = Point(*(part.astype(float) for part in point))
        return self.profits(
            point, sums.corner(0.0, np.float64), np.zeros(self.n), np.zeros_like(point.at_end)
        )

    def star_profits(self, hub: Floats, spoke: Floats, half_link: Floats) -> Floats:
        return hub + spoke.sum(axis=0) + np.bincount(self.ends.ravel(), half_link.ravel(), len(self.hubs))

    def _rounding_error(self, point: Point) -> float:
        """The bound is a difference of sums, whose terms may be far larger than it is."""
        potential = sum(
            float(np.abs(part).max(initial=0)) for part in (point.at_hub, point.at_end, point.split)
        )
        multipliers = np.abs(point.row).sum(dtype=float) + np.abs(point.shift).sum(dtype=float)
        return CANCELLATION * float(self.data.weight.sum() * potential + multipliers)

    def bound(self, point: Point) -> Bound:
        """Forcing a free variable changes only the stars that hold it. A spoke or link opens its hubs."""
        profits, ends = self.exact_profits(point), self.ends
        spoke = np.where(self.spoke_is_built, profits.spoke, np.maximum(profits.spoke, 0))
        half_link = np.where(self.half_is_built, profits.half_link, np.maximum(profits.half_link, 0))
        star = self.star_profits(profits.hub, spoke, half_link)
        if_closed = np.where(self.is_open, -np.inf, 0.0)
        taken = np.maximum(star, if_closed)
        value, opening = profits.constant - taken.sum() - self._rounding_error(point), taken - star
        if_0, if_1 = np.full((2, 2 * self.n**2), value)
        hubs, links, spokes = planes(if_0, self.n)
        hubs[self.hubs] += taken
        links[self.link_nodes] += (taken[ends] - np.maximum(star[ends] - half_link, if_closed[ends])).sum(1)
        spokes[:, self.hubs] += taken - np.maximum(star - spoke, if_closed)
        hubs, links, spokes = planes(if_1, self.n)
        hubs[self.hubs] += opening
        links[self.link_nodes] += (opening[ends] + half_link - profits.half_link).sum(1)
        spokes[:, self.hubs] += opening + spoke - profits.spoke
        return Bound(float(value), if_0, if_1)
