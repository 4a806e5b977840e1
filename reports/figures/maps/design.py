"""A drawing of a design: hubs, links and allocations, one panel a period, on a map if it is geographic."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from hubsweep.reports.figures.canvas import COLOURS, GREY, INK, render, styled
from hubsweep.reports.figures.fonts import warn_of_lacking
from hubsweep.reports.figures.maps.labels import place_labels, text_size
from hubsweep.reports.figures.maps.positions import lay_out
from hubsweep.reports.formats import shorten
from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.design import Panel
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import Network

KINDS = ("svg", "pdf", "png")
MAX_NAMED = 120
"""In a larger network only the hubs are named."""

SEA, LAND, BORDER, SPOKE = "#e3eef6", "#fbfaf6", "#c3c9cf", "#5b9bc8"

_MARGIN = np.array([38.0, 28.0])
_GUTTER = 8.0
_TITLE = 16.0
_LINES: dict[str, tuple[str, str, float, Literal["-", "--"]]] = {
    "direct": ("direct link", GREY, 0.8, "--"),
    "spoke": ("allocation", SPOKE, 0.9, "-"),
    "hub": ("hub link", COLOURS[1], 1.7, "-"),
}


def plot_design(network: Network, panels: Sequence[Panel], path: str | os.PathLike[str], title: str) -> None:
    """Draw a design into an SVG, PDF or PNG file."""
    path = Path(path)
    kind = path.suffix.lower().removeprefix(".")
    if kind not in KINDS:
        raise InputError(f"{path}: a drawing's name must end in .svg, .pdf or .png.")
    with styled():
        [content], lacking = render(design_figure(network, panels, title), [kind])
    if kind != "svg":
        warn_of_lacking(lacking, str(path))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Choose another place.") from None


def design_figure(
    network: Network, panels: Sequence[Panel], title: str = "", captions: Sequence[str] = ()
) -> Figure:
    """Several panels are periods, unless they have `captions`.

    All lengths in here are points, so that names can be placed without drawing them first.
    """
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    rows = -(-len(panels) // columns)
    side = (330.0 if columns == 1 else 250.0) * np.clip(np.sqrt(network.n / 25), 0.75, 2.0)
    layout = lay_out(network, np.array([side, side]), _MARGIN, (200.0, 120.0))
    points, frame, land = layout.points, layout.frame, layout.land(tolerance=0.4)
    pitch = frame + np.array([_GUTTER, _TITLE]) * (len(panels) > 1)
    heaviest = max((link.flow or 0.0 for panel in panels for link in panel.links), default=0.0)
    width, height = pitch * (columns, rows)
    figure = Figure(figsize=(width / 72, height / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    unnamed = 0
    for period, panel in enumerate(panels):
        row, column = divmod(period, columns)
        corner = pitch * (column, rows - 1 - row)
        if layout.projection is not None:
            _draw_map(axes, land, corner, frame)
        _draw_links(axes, points + corner, panel, heaviest)
        unnamed = max(unnamed, _draw_nodes(axes, network, panel, points, corner, frame))
        if len(panels) > 1:
            caption = captions[period] if captions else f"Period {period + 1}"
            axes.text(corner[0] + 4, corner[1] + frame[1] + 3, caption, weight="bold", size=9)
    if title:
        axes.text(4, height + 6, shorten(title, 140), size=10)
    _legend(axes, panels, unnamed)
    return figure


def _draw_map(axes: Axes, land: Sequence[Floats], corner: Floats, frame: Floats) -> None:
    axes.add_artist(
        Rectangle(tuple(corner), *frame, facecolor=SEA, edgecolor=BORDER, linewidth=0.4, zorder=0)
    )
    outlines = [outline + corner for outline in land]
    countries = PolyCollection(outlines, facecolors=LAND, edgecolors=BORDER, linewidths=0.4, zorder=0.5)
    axes.add_collection(countries, autolim=False)


def _draw_links(axes: Axes, points: Floats, panel: Panel, heaviest: float) -> None:
    """A link that has a flow is the wider the more it carries."""
    for kind, (_, colour, width, style) in _LINES.items():
        links = [link for link in panel.links if link.kind == kind]
        ends = [points[[link.a, link.b]] for link in links]
        thinning = max(1.0, len(ends) / 15) ** 0.4 if kind == "hub" else 1.0
        widths = [
            (0.5 + 3.5 * link.flow / heaviest if heaviest and link.flow is not None else width) / thinning
            for link in links
        ]
        lines = LineCollection(ends, colors=colour, linewidths=widths or width, linestyles=style, zorder=1)
        axes.add_collection(lines, autolim=False)


def _draw_nodes(
    axes: Axes, network: Network, panel: Panel, points: Floats, corner: Floats, frame: Floats
) -> int:
    """Count the nodes whose names found no room."""
    is_hub = np.isin(np.arange(network.n), panel.hubs)
    radii = np.where(is_hub, 4.5, 2.5 if network.n <= MAX_NAMED else 1.5)
    for chosen, marker, colour in ((~is_hub, "o", COLOURS[0]), (is_hub, "s", COLOURS[1])):
        x, y = (points + corner)[chosen].T
        axes.scatter(
            x, y, (2 * radii[chosen]) ** 2, colour, marker=marker, edgecolors="white", linewidths=0.6
        )
    named = [*panel.hubs[:MAX_NAMED], *(np.flatnonzero(~is_hub) if network.n <= MAX_NAMED else ())]
    texts = {node: shorten((network.labels or network.names)[node], 24) for node in named}
    sizes = [(node, text_size(text, 8 if is_hub[node] else 7, is_hub[node])) for node, text in texts.items()]
    along = np.linspace(0, 1, 24)[:, None]
    ink = [points[link.a] + along * (points[link.b] - points[link.a]) for link in panel.links[:400]]
    labels = place_labels(points, radii, sizes, frame, np.vstack([points, *ink]))
    for label in labels:
        hub = is_hub[label.node]
        x, y = label.centre + corner
        font = {"size": 8 if hub else 7, "weight": "bold" if hub else "normal"}
        backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.4}
        axes.text(x, y, texts[label.node], font, ha="center", va="center_baseline", bbox=backing, zorder=3)
    leaders = [np.array([points[label.node], label.anchor]) + corner for label in labels if label.anchor]
    axes.add_collection(LineCollection(leaders, colors=INK, linewidths=0.4, linestyles=":"), autolim=False)
    return network.n - len(labels)


def _legend(axes: Axes, panels: Sequence[Panel], unnamed: int) -> None:
    samples = {
        "hub": Line2D([], [], color=COLOURS[1], marker="s", markersize=7, linestyle=""),
        "node": Line2D([], [], color=COLOURS[0], marker="o", linestyle=""),
    }
    used = {link.kind for panel in panels for link in panel.links}
    for kind, (name, colour, width, style) in reversed(_LINES.items()):
        if kind in used:
            samples[name] = Line2D([], [], color=colour, linewidth=width, linestyle=style)
    if any(link.flow for panel in panels for link in panel.links):
        samples["wider: more flow"] = Line2D([], [], color=GREY, linewidth=3.5, solid_capstyle="butt")
    if unnamed:
        samples[f"no room for {unnamed:,} of the names"] = Line2D([], [], linestyle="")
    axes.legend(
        samples.values(),
        samples.keys(),
        loc="upper left",
        bbox_to_anchor=(0, 0),
        ncols=len(samples),
        fontsize=7.5,
        columnspacing=1.2,
        handletextpad=0.4,
    )
