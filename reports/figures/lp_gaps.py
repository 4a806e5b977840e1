"""LP gaps by valid inequality."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from hubsweep.reports.figures.canvas import COLOURS, INK, grid
from hubsweep.reports.formats import shorten


def lp_gap_figure(
    names: Sequence[str], quartiles: Sequence[Sequence[float]], means: Sequence[float]
) -> Figure:
    """A box for each relaxation, from its least gap, three quartiles and greatest gap, as fractions."""
    figure, [axes] = grid(1, 1, 5.0, 0.25 + 0.25 * len(names))
    rows = range(len(names))
    least, first, median, third, most = ([100 * gap for gap in gaps] for gaps in zip(*quartiles, strict=True))
    axes.hlines(rows, least, most, color=COLOURS[0], linewidth=1)
    axes.hlines(rows, first, third, color=COLOURS[5], linewidth=9)
    axes.plot(median, rows, "|", color=INK, markersize=9)
    axes.plot([100 * mean for mean in means], rows, "D", color=COLOURS[1])
    axes.set_yticks(rows, [shorten(name, 44) for name in names])
    axes.set(xlabel="LP gap (% of the best known objective)", ylim=(len(names) - 0.4, -0.6))
    return figure
