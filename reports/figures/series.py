"""Two measures side by side along one axis: a swept parameter, or the rounds of a schedule."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubsweep.reports.figures.canvas import (
    COLOURS,
    MARKERS,
    categories,
    girth,
    grid,
    key,
    legend,
    logarithmic,
    whole_numbers,
)
from hubsweep.reports.formats import shorten

Series = Sequence[tuple[float, float | None, float | None]]
"""Points of a place on the axis and the two measures there. A measure that is None leaves a gap."""

_MAX_MARKS = 40
_LOG_RANGE = 50


def series_figure(
    axis: str, measures: tuple[str, str], lines: Mapping[str, Series], places: Sequence[str] = ()
) -> Figure:
    """With `places`, the points' places are 0, 1, ... and have those names."""
    figure, panels = grid(2, 2, 2.7, 1.8)
    along = [point[0] for points in lines.values() for point in points]
    for column, (axes, measure) in enumerate(zip(panels, measures, strict=True), 1):
        for index, points in enumerate(lines.values()):
            x, y = np.array(points, dtype=float).T[[0, column]]
            width = girth(index, len(lines))
            marker = MARKERS[index] if len(points) <= _MAX_MARKS else ""
            axes.plot(x, y, color=COLOURS[index], marker=marker, linewidth=width, markersize=3 * width)
        shown = [point[column] for points in lines.values() for point in points]
        _scale(axes, [value for value in shown if value is not None])
        if places:
            categories(axes, places)
        elif all(float(place).is_integer() for place in along):
            whole_numbers(axes.xaxis)
        axes.set(xlabel=shorten(axis, 40), ylabel=measure)
    if any(lines):
        legend(panels[-1], list(lines), [key(index, marker=True) for index in range(len(lines))])
    return figure


def _scale(axes: Axes, values: list[float]) -> None:
    if values and all(isinstance(value, int) for value in values):
        axes.set_ylim(min(values) - 0.5, max(values) + 0.5)
        whole_numbers(axes.yaxis)
    elif values and 0 < _LOG_RANGE * min(values) < max(values):
        logarithmic(axes, "y", min(values), max(values))
