"""How incumbents and bounds move during a run."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hubsweep.reports.figures.canvas import (
    COLOURS,
    GREY,
    grid,
    key,
    legend,
    logarithmic,
    styles,
    whole_numbers,
)
from hubsweep.reports.tables.comparisons import CLOCK_FLOOR

Trace = Sequence[Mapping[str, Any]]

_MAX_POINTS = 300
_STYLES: dict[str, Literal["-", "--"]] = {"objective": "-", "bound": "--"}


def convergence_figure(
    traces: Mapping[str, Trace], along: Literal["seconds", "iteration"], methods: Sequence[str]
) -> Figure:
    """Each method's best objective and best bound, with a mark where its run ended."""
    figure, [axes] = grid(1, 1, 3.6, 2.3)
    floor = CLOCK_FLOOR if along == "seconds" else 0
    moments: list[float] = []
    colours = styles(traces, methods).values()
    for index, trace in zip(colours, traces.values(), strict=True):
        for field, style in _STYLES.items():
            points = [
                (max(at[along], floor), at[field]) for at in trace if None not in (at[along], at[field])
            ]
            if points:
                x, y = zip(*points[: -1 : -(-len(points) // _MAX_POINTS)], points[-1], strict=True)
                axes.step(x, y, style, where="post", color=COLOURS[index], marker="o", markevery=[-1])
                moments += x
    if along == "seconds":
        logarithmic(axes, "x", min(moments), max(moments))
    else:
        whole_numbers(axes.xaxis)
    axes.set(xlabel=along, ylabel="objective")
    samples = [key(index) for index in colours]
    samples += [Line2D([], [], color=GREY, linestyle=style) for style in _STYLES.values()]
    legend(axes, [*traces, "best design", "bound"], samples)
    return figure
