"""Pareto fronts, one panel an instance."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from hubsweep.reports.figures.canvas import COLOURS, MARKERS, grid, key, legend, styles

Front = Sequence[tuple[float, float]]

_MAX_MARKS = 300


def pareto_figure(instances: Sequence[tuple[str, Mapping[str, Front]]], methods: Sequence[str]) -> Figure:
    """Each instance has a title and, by method, its points (second objective, objective), cheapest first."""
    figure, panels = grid(len(instances), 2, 3.1, 2.0)
    names = list(dict.fromkeys(name for _, fronts in instances for name in fronts))[: len(COLOURS)]
    style = styles(names, methods)
    for axes, (title, fronts) in zip(panels, instances, strict=True):
        drawn = [name for name in names if name in fronts]
        for layer, name in enumerate(drawn):
            index, points = style[name], fronts[name]
            cost, objective = zip(*points[: -1 : -(-len(points) // _MAX_MARKS)], points[-1], strict=True)
            # Methods that agree would hide each other, so each one's marks enclose those before it.
            marks: dict[str, Any] = {"marker": MARKERS[index], "markersize": 3.5 + 2 * layer}
            marks |= {"markeredgewidth": 0.7, "fillstyle": "none" if layer else "full"}
            axes.step(cost, objective, where="post", color=COLOURS[index], linewidth=0.8, **marks)
        heading = textwrap.fill(title, 46, max_lines=2, placeholder="…")
        axes.set(title=heading, xlabel="cost (second objective)", ylabel="objective")
    legend(panels[min(1, len(panels) - 1)], names, [key(index, marker=True) for index in style.values()])
    return figure
