"""A measure along a paper's numbered instances, the published lines beside ours."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from hubsweep.reports.figures.canvas import (
    COLOURS,
    MARKERS,
    girth,
    grid,
    key,
    legend,
    logarithmic,
    whole_numbers,
)

Lines = Mapping[str, Sequence[float | None]]
"""By name, a value for each instance. None leaves a gap."""


def by_instance_figure(measure: str, places: Sequence[int], panels: Mapping[str, Lines], log: bool) -> Figure:
    """The panels, by title, have the same names in the same order, and share both scales."""
    figure, sides = grid(len(panels), len(panels), 2.9, 2.0)
    for axes, (title, lines) in zip(sides, panels.items(), strict=True):
        for index, line in enumerate(lines.values()):
            width = 0.6 * girth(index, len(lines))
            style = {"marker": MARKERS[index], "linewidth": width, "markersize": 3.2 * width}
            axes.plot(places, np.array(line, dtype=float), color=COLOURS[index], **style)  # type: ignore[arg-type]
        axes.set(title=title, xlabel="instance", ylabel=measure, xlim=(min(places) - 1, max(places) + 1))
        whole_numbers(axes.xaxis)
    values = [value for lines in panels.values() for line in lines.values() for value in line if value]
    for axes in sides:
        if values and log:
            logarithmic(axes, "y", min(values) / 1.3, max(values) * 1.3)
        elif values and max(values) > 0:
            axes.set_ylim(-0.04 * max(values), 1.06 * max(values))
    names = list(next(iter(panels.values())))
    legend(sides[-1], names, [key(index, marker=True) for index in range(len(names))])
    return figure
