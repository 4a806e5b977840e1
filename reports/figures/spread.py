"""How far the repeats of heuristics lie apart."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from hubsweep.reports.figures.canvas import COLOURS, MARKERS, grid, key, legend, styles
from hubsweep.reports.formats import shorten


def spread_figure(
    instances: Sequence[str], gaps: Mapping[str, Mapping[int, Sequence[float]]], methods: Sequence[str]
) -> Figure:
    """`gaps` has, by method and by place in `instances`, the best, mean and worst gap as fractions."""
    figure, [axes] = grid(1, 1, 4.2, 0.3 + len(instances) * (0.13 + 0.06 * len(gaps)))
    style = styles(gaps, methods)
    for layer, (own, index) in enumerate(zip(gaps.values(), style.values(), strict=True)):
        rows = [place + 0.7 * ((layer + 0.5) / len(gaps) - 0.5) for place in own]
        best, mean, worst = ([100 * gap for gap in column] for column in zip(*own.values(), strict=True))
        axes.hlines(rows, best, worst, color=COLOURS[index])
        axes.plot(mean, rows, MARKERS[index], color=COLOURS[index])
    axes.set_yticks(range(len(instances)), [shorten(name, 50) for name in instances])
    widest = max(axes.get_xlim()[1], 0.1)
    axes.set(xlabel="gap to the best known design (%)", xlim=(-0.03 * widest, widest))
    axes.set_ylim(len(instances) - 0.4, -0.6)
    legend(axes, list(gaps), [key(index, marker=True) for index in style.values()])
    return figure
