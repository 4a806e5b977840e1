"""The dual function with its maxima rounded off, as a function of one vector in single precision.

Each maximum is replaced by something no smaller, so the smoothed function lies below the true one. Its
derivatives by the profits are a fractional design y. No bound rests on anything here.
"""

from itertools import accumulate, pairwise

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.incomplete_routing.exact.design_variables import planes
from hubsweep.solvers.incomplete_routing.exact.potentials import multiplier_sums as sums
from hubsweep.solvers.incomplete_routing.exact.potentials.dual import Dual, Point
from hubsweep.solvers.incomplete_routing.exact.potentials.lbfgs import Evaluation
from hubsweep.solvers.incomplete_routing.exact.potentials.rooted_links import reach_slopes, rooted_link_slopes
from hubsweep.solvers.incomplete_routing.exact.potentials.rows import NO_HUB, REACH

# A profit is smoothed over these shares of the width times the flow that it answers to: a node's for a spoke,
# an average hub's for a star or a link.
SMOOTHING, ROOTED_SMOOTHING = (0.3, 0.3, 0.1), (0.1, 0.7, 0.3)  # spoke, star, link
TURN_SMOOTHING = 0.15  # a root's choice of direction, which answers to its node's flow

# With roots, the potentials, the splits and the row that counts links take steps longer by these factors.
POTENTIAL_STEP, SPLIT_STEP, LINK_COUNT_STEP = 4.0, 25.0, 15.0

# The curvature at a hub or a link grows with its y. Steps are sized as if y were larger by this much.
HUB_Y_MARGIN, LINK_Y_MARGIN = 0.01, 0.003

NEGLIGIBLE_Y = 1e-6


class SmoothedDual:
    """Potentials are smoothed over `width`. `y` and `scaling` belong to the last vector evaluated."""

    def __init__(self, dual: Dual, start: Point, width: float, hub_count: int) -> None:
        self.dual, self.corner = dual, sums.corner(width, np.float32)
        flow = dual.data.weight.sum(axis=1)
        spoke, star, link = ROOTED_SMOOTHING if dual.rooted else SMOOTHING
        node_width, hub_width = width * (flow + 0.1 * flow.mean()), width * flow.sum() / hub_count
        self.spoke_width, self.turn_width = spoke * node_width, TURN_SMOOTHING * node_width
        self.star_width, self.link_width = star * hub_width, link * hub_width
        self.row_width = np.full(len(dual.rows.rhs), self.link_width / hub_count)
        self.row_width[: dual.n], self.row_width[dual.n] = self.spoke_width, self.star_width
        if dual.rooted:
            dual.blocks(self.row_width)[:] = self.turn_width[:, None]
        self.shapes = [part.shape for part in start]
        self.slices = [
            slice(*ends) for ends in pairwise(accumulate((part.size for part in start), initial=0))
        ]
        start = start._replace(row=_argument(start.row, self.row_width, dual.rows.is_equality))
        self.start: Floats = np.concatenate([part.ravel() for part in start], dtype=np.float32)
        self.y = np.zeros(2 * dual.n**2)
        self._set_fixed_scaling(width)

    def _set_fixed_scaling(self, width: float) -> None:
        """The parts of the steps' scaling that do not depend on y."""
        dual, self.scaling = self.dual, np.empty_like(self.start)
        self._scaling_parts = parts = self._parts(self.scaling)
        self.commodity_scaling, parts.at_end[:] = (
            _single(width / np.maximum(weight, 1e-6 * weight.mean()))
            for weight in (dual.groups.weight, dual.groups.end_weight)
        )
        parts.row[:] = self.row_width
        if dual.rooted:
            parts.split[:] = SPLIT_STEP * self.commodity_scaling[:, None, None]
            parts.row[dual.n + 1] *= LINK_COUNT_STEP
            self.commodity_scaling *= POTENTIAL_STEP

    def _parts(self, x: Floats) -> Point:
        return Point(*(x[part].reshape(shape) for part, shape in zip(self.slices, self.shapes, strict=True)))

    def point(self, x: Floats) -> Point:
        return self._point_and_row_slope(x)[0]

    def _point_and_row_slope(self, x: Floats) -> tuple[Point, Floats]:
        """An inequality's multiplier is a smooth absolute value of its entry, so it is never negative."""
        parts, is_equality = self._parts(x), self.dual.rows.is_equality
        length = np.sqrt(parts.row.astype(float) ** 2 + self.row_width**2)
        row = np.where(is_equality, parts.row, np.maximum(length - self.row_width, 0.0))
        return parts._replace(row=row), np.where(is_equality, 1.0, parts.row / length)

    def evaluate(self, x: Floats) -> Evaluation:
        """Of minus the function, for a method that minimises."""
        dual, rows, gradient = self.dual, self.dual.rows, np.zeros_like(x)
        (point, row_slope), slope = self._point_and_row_slope(x), self._parts(gradient)
        profits = dual.profits(point, self.corner, self.turn_width, slope.at_end)
        spoke, spoke_y = _chosen(profits.spoke, self.spoke_width[:, None], dual.spoke_is_built)
        half_link, half_y = _chosen(profits.half_link, self.link_width, dual.half_is_built)
        taken, hub_y = _chosen(
            dual.star_profits(profits.hub, spoke, half_link), self.star_width, dual.is_open
        )
        spoke_y *= hub_y
        half_y *= hub_y[dual.ends]
        link_y = (half_y[:, 0] + half_y[:, 1]) / 2
        hubs, links, spokes = planes(self.y, dual.n)
        hubs[dual.hubs], links[dual.link_nodes], spokes[:, dual.hubs] = hub_y, link_y, spoke_y
        spoke_y[dual.own] = hub_y
        entries = rows.coefficient * np.concatenate([spoke_y.ravel(), link_y])[rows.column]
        slope.row[:] = np.bincount(rows.row, entries, len(rows.rhs)) - rows.rhs
        self._write_link_slopes(point, link_y, profits.direction, slope)
        y, distance = _single(spoke_y * (spoke_y > NEGLIGIBLE_Y**2)), _single(dual.distance)
        sums.add_spoke_slopes(
            dual.groups,
            point.at_hub,
            point.at_end,
            distance,
            dual.place,
            self.corner,
            y,
            slope.at_hub,
            slope.at_end,
        )
        if dual.rooted:
            dual.blocks(slope.row)[NO_HUB] -= profits.direct + profits.direct.T
        slope.row[:] *= row_slope
        slope.shift[:] = half_y[:, 0] - half_y[:, 1]
        return taken.sum() - profits.constant, gradient, self._scaling(hub_y, link_y)

    def _write_link_slopes(self, point: Point, link_y: Floats, direction: Floats, slope: Point) -> None:
        dual, is_used = self.dual, link_y > NEGLIGIBLE_Y
        is_used[: dual.split_links] = True
        used = np.flatnonzero(is_used)
        ends, y = dual.ends[used], _single(link_y[used])
        links = (ends, _single(dual.data.alpha * dual.length[used]), self.corner)
        if dual.rooted:
            y = direction.take(used, axis=2) * y
            rooted_link_slopes(dual.groups, point.at_hub, point.split, *links, y, slope.at_hub, slope.split)
            reach = reach_slopes(y, ends, len(dual.hubs))
            reach[dual.own] = 0.0
            dual.blocks(slope.row)[REACH][:, dual.hubs] += reach
        else:
            sums.link_slopes(_single(dual.groups.weight), point.at_hub, *links, y, slope.at_hub)

    def _scaling(self, hub_y: Floats, link_y: Floats) -> Floats:
        parts = self._scaling_parts
        np.outer(self.commodity_scaling, _single(1 / (hub_y + HUB_Y_MARGIN)), out=parts.at_hub)
        parts.shift[:] = self.link_width / (2 * link_y + LINK_Y_MARGIN)
        return self.scaling


def _single(values: Floats) -> Floats:
    return values.astype(np.float32)


def _chosen(profit: Floats, width: Floats | float, forced: Bools) -> tuple[Floats, Floats]:
    """A smooth function just above max(0, profit), or the profit where `forced`; and its derivative."""
    tail = np.exp(-np.minimum(_single(np.abs(profit) / width), np.float32(40)))
    tail[forced] = 0.0
    taken = forced | (profit > 0)
    return np.where(taken, profit, 0.0) + width * np.log1p(tail), np.maximum(taken, tail, dtype=float) / (
        1 + tail
    )


def _argument(multiplier: Floats, width: Floats, is_equality: Bools) -> Floats:
    """The entry of the vector that gives a row this multiplier, kept off 0, where the derivative vanishes."""
    size = np.abs(multiplier)
    return np.where(is_equality, multiplier, np.maximum(np.sqrt(size * (size + 2 * width)), 0.1 * width))
