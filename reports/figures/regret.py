"""A heat map of what each hub set loses in each scenario."""

import math
import textwrap
from collections.abc import Sequence

from matplotlib import colormaps
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from hubsweep.reports.figures.canvas import INK
from hubsweep.reports.formats import MISSING, shorten

Loss = tuple[float | None, bool]
"""A share of the best objective, and whether it is proved. Infinite is infeasible, and None is unknown."""

_CELL = (0.85, 0.24)
_INFEASIBLE, _UNKNOWN = "#52606d", "#f0f2f5"


def regret_figure(
    sets: Sequence[Sequence[str]], scenarios: Sequence[str], losses: Sequence[Sequence[Loss]]
) -> Figure:
    """A column for each set and a row for each scenario. `losses` has one more row: each set's worst."""
    rows = [*(shorten(name, 60) for name in scenarios), "Worst loss"]
    figure = Figure(figsize=(_CELL[0] * len(sets), _CELL[1] * (len(rows) + 0.3)))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, len(sets)), ylim=(len(rows) + 0.3, 0))
    axes.set_axis_off()
    top = max((loss for row in losses for loss, _ in row if loss and math.isfinite(loss)), default=1.0)
    cells = []
    for index, (name, row) in enumerate(zip(rows, losses, strict=True)):
        last = index == len(scenarios)
        y, weight = index + 0.3 * last, "bold" if last else "normal"
        axes.text(-0.08, y + 0.5, name, ha="right", va="center_baseline", weight=weight)
        for x, (loss, proved) in enumerate(row):
            shade = 0.0 if loss is None else min(max(loss, 0.0) / top, 1.0)
            special = {None: _UNKNOWN, math.inf: _INFEASIBLE}.get(loss)
            colour = special or colormaps["Oranges"](0.85 * shade)
            cells.append(Rectangle((x, y), 1, 1, facecolor=colour, edgecolor="white", linewidth=1.5))
            font = {"color": "white" if shade > 0.7 else INK, "weight": weight}
            axes.text(x + 0.5, y + 0.5, _text(loss, proved), font, ha="center", va="center_baseline")
    axes.add_collection(PatchCollection(cells, match_original=True), autolim=False)
    for x, hubs in enumerate(sets):
        axes.text(x + 0.5, -0.2, _heading(hubs), ha="center", va="bottom", size=7.5, linespacing=1.35)
    return figure


def _text(loss: float | None, proved: bool) -> str:
    if loss is None or math.isinf(loss):
        return MISSING if loss is None else "infeasible"
    figure = "0" if loss == 0 else "<0.1%" if 0 < loss < 0.0005 else f"{100 * loss:,.1f}%"
    return figure + ("" if proved else "†")


def _heading(hubs: Sequence[str]) -> str:
    """A line for each hub, or for as many as fit on one if there are many."""
    names = [shorten(name, 13) for name in hubs]
    if len(names) <= 6:
        return "\n".join(names)
    return textwrap.fill(", ".join(names), 13, max_lines=8, placeholder=" …")
