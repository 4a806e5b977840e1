"""Time-to-target plots: the share of a method's runs that have reached a target by each moment."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from hubsweep.reports.figures.canvas import COLOURS, girth, grid, key, legend, logarithmic
from hubsweep.reports.tables.comparisons import CLOCK_FLOOR


def time_to_target_figure(
    panels: Mapping[str, Mapping[str, Sequence[float]]], methods: Sequence[str]
) -> Figure:
    """By title and method, the seconds that each run needed: infinite if it never reached the target."""
    figure, sides = grid(len(panels), 2, 2.9, 1.7)
    needed = [seconds for lines in panels.values() for line in lines.values() for seconds in line]
    start, end = CLOCK_FLOOR / 2, 2 * max([CLOCK_FLOOR, *filter(np.isfinite, needed)])
    for axes, (title, lines) in zip(sides, panels.items(), strict=True):
        for name, line in lines.items():
            index = methods.index(name)
            moments = [start, *sorted(max(seconds, CLOCK_FLOOR) for seconds in line if np.isfinite(seconds))]
            shares = 100 * np.arange(len(moments)) / len(line)
            width = girth(index, len(methods))
            axes.step(
                [*moments, end], [*shares, shares[-1]], where="post", color=COLOURS[index], linewidth=width
            )
        logarithmic(axes, "x", start, end)
        axes.set(title=title, xlabel="seconds", ylabel="share of runs (%)", ylim=(-4, 104))
    drawn = [name for name in methods if any(name in lines for lines in panels.values())]
    legend(sides[min(1, len(sides) - 1)], drawn, [key(methods.index(name)) for name in drawn])
    return figure
