"""The look that all figures share, and how they are saved.

Layouts are fixed in inches: Matplotlib's layout engines would draw each figure several times over.
"""

import io
import logging
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from hubsweep.reports.figures.fonts import DEFAULT, fit_fonts
from hubsweep.reports.formats import shorten

COLOURS = (
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00",
    "#56b4e9", "#6a3d9a", "#8c564b", "#7f7f7f", "#9a9a00",
)  # fmt: skip
MARKERS = "osD^vP*X<>"
INK = "#1f2933"
GREY = "#7b8794"

_STYLE = {
    "font.family": "sans-serif",
    "font.sans-serif": [DEFAULT],
    "font.size": 8.5,
    "text.color": INK,
    "text.parse_math": False,  # a name such as $x$ is text
    "text.usetex": False,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.02,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e4e7eb",
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "xtick.bottom": False,
    "ytick.left": False,
    "xtick.major.pad": 3,
    "ytick.major.pad": 1,
    "svg.fonttype": "none",
    "svg.hashsalt": "hubsweep",
}
_NO_METADATA = {
    "svg": dict.fromkeys(("Creator", "Date", "Format", "Type")),
    "pdf": {"CreationDate": None},
}
_GAP = (0.95, 0.85)
"""Inches between panels, across and down: room for an axis's labels and for a title."""


@contextmanager
def styled() -> Iterator[None]:
    """Figures are made and saved inside this, which leaves a notebook's own settings alone."""
    font_log = logging.getLogger("matplotlib.font_manager")
    level = font_log.level
    font_log.setLevel(logging.ERROR)  # it remarks on every fallback font that has no bold face
    try:
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
            yield
    finally:
        font_log.setLevel(level)


def grid(count: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    """`count` panels of this size in inches, row by row."""
    columns = min(columns, count)
    rows = -(-count // columns)
    across, down = columns * (width + _GAP[0]) - _GAP[0], rows * (height + _GAP[1]) - _GAP[1]
    figure = Figure(figsize=(across, down))
    panels = []
    for index in range(count):
        row, column = divmod(index, columns)
        left, bottom = column * (width + _GAP[0]), (rows - 1 - row) * (height + _GAP[1])
        panels.append(figure.add_axes((left / across, bottom / down, width / across, height / down)))
        for axis, ticks in ((panels[-1].xaxis, 5), (panels[-1].yaxis, 6)):
            axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(FuncFormatter(_tick))
    return figure, panels


def logarithmic(axes: Axes, which: str, low: float, high: float) -> None:
    """A log scale that spans at least a factor of ten, with plain numbers on it."""
    high = max(high, 10 * low)
    axes.set(**{f"{which}scale": "log", f"{which}lim": (low / 1.15, high * 1.15)})
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(subs=(1, 3) if high < 150 * low else (1,), numticks=6))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())


def whole_numbers(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def categories(axes: Axes, names: Sequence[str]) -> None:
    """Name the positions 0, 1, ... of the x axis; at most twelve of them, slanted if they need it."""
    places = range(0, len(names), -(-len(names) // 12))
    labels = [shorten(names[place], 20) for place in places]
    crowded = max(map(len, labels)) * len(labels) > 28
    slant = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
    axes.set_xticks(places, labels, **slant)  # type: ignore[arg-type]
    axes.set_xlim(-0.3, len(names) - 0.7)


def styles(names: Iterable[str], methods: Sequence[str]) -> dict[str, int]:
    """Each name's colour and mark, by number: its place in `methods` in every figure, unless two clash."""
    kept = {name: methods.index(name) % len(COLOURS) if name in methods else 0 for name in names}
    return kept if len(set(kept.values())) == len(kept) else {name: i for i, name in enumerate(kept)}


def girth(index: int, count: int) -> float:
    """Earlier lines are wider, so that lines which coincide all show."""
    return 1.1 + 1.3 * (count - 1 - index) / max(count - 1, 2)


def key(index: int, marker: bool = False) -> Line2D:
    """The legend's sample of a series."""
    return Line2D([], [], color=COLOURS[index], marker=MARKERS[index] if marker else "")


def legend(axes: Axes, names: Sequence[str], samples: Sequence[Artist]) -> None:
    """To the right of a panel, where it can cover nothing."""
    labels = [shorten(name, 44) for name in names]
    axes.legend(samples, labels, loc="upper left", bbox_to_anchor=(1.03, 1), borderaxespad=0)


def render(figure: Figure, kinds: Sequence[str]) -> tuple[list[bytes], str]:
    """The figure as files of these kinds, cut to what it shows, and its letters that no font has."""
    lacking = fit_fonts(figure)
    box = figure.get_tightbbox().padded(0.08)
    contents = []
    for kind in kinds:
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, bbox_inches=box, dpi=150, metadata=_NO_METADATA.get(kind))
        contents.append(buffer.getvalue())
    return contents, lacking


def _tick(value: float, position: int | None) -> str:
    for size, suffix in ((1e12, "T"), (1e9, "G"), (1e6, "M")):
        if abs(value) >= size:
            return f"{value / size:.7g}{suffix}"
    return f"{round(value, 12) + 0.0:,.8g}"
