"""Bars of a mean, the published ones beside ours."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from hubsweep.reports.figures.canvas import COLOURS, GREY, grid
from hubsweep.reports.formats import brief


def means_figure(
    axis: str, measure: str, names: Sequence[str], panels: Mapping[str, Sequence[float]], one_scale: bool
) -> Figure:
    """Two panels, by title."""
    figure, sides = grid(2, 2, 3.1, 1.7)
    for axes, colour, (title, means) in zip(sides, (GREY, COLOURS[0]), panels.items(), strict=True):
        bars = axes.bar(range(len(names)), means, color=colour)
        axes.bar_label(bars, [brief(max(mean, 0.0)) for mean in means], fontsize=7, padding=1)
        axes.set_xticks(range(len(names)), names)
        axes.xaxis.grid(False)
        shown = [mean for own in panels.values() for mean in own] if one_scale else means
        axes.set(title=title, xlabel=axis, ylabel=measure, ylim=(0, 1.12 * max(*shown, 0.0) or 1))
    return figure
