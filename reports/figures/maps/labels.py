"""Place the names of nodes so that none covers another name or a node. Lengths are in points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from hubsweep.solvers.core.arrays import Floats

_DIRECTIONS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])
_UNITS = _DIRECTIONS / np.linalg.norm(_DIRECTIONS, axis=1, keepdims=True)
_REACHES = (1.0, 8.0, 16.0, 26.0, 38.0)


@dataclass(frozen=True)
class Label:
    """`centre` is the middle of the text. `anchor` is where a line from the node meets it, if it is far."""

    node: int
    centre: tuple[float, float]
    anchor: tuple[float, float] | None


def text_size(text: str, size: float, bold: bool) -> tuple[float, float]:
    """With room for letters that this font lacks and a browser takes from another."""
    font = FontProperties(size=size, weight="bold" if bold else "normal")
    width = text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
    return width + 2 + 0.5 * size * sum(ord(char) > 0x2E7F for char in text), 1.25 * size


def place_labels(
    points: Floats,
    radii: Floats,
    sizes: Sequence[tuple[int, tuple[float, float]]],
    frame: Floats,
    ink: Floats,
) -> list[Label]:
    """Give each node of `sizes`, in that order, the nearest free place inside `frame`, or none.

    Of places equally near, the one over the fewest points of `ink` is taken.
    """
    centres, halves = points.copy(), np.column_stack([radii, radii])
    labels = []
    for node, size in sizes:
        half = np.array(size) / 2
        for reach in _REACHES:
            anchors = points[node] + _UNITS * (radii[node] + reach + 0.5)
            places = anchors + _DIRECTIONS * half
            clash = (np.abs(places[:, None] - centres) < half + halves).all(axis=2)
            clash[:, node] = False  # a corner of its own mark's box is no obstacle
            free = ~clash.any(axis=1) & ((places >= half) & (places <= frame - half)).all(axis=1)
            if free.any():
                covered = (np.abs(places[:, None] - ink) < half).all(axis=2).sum(axis=1)
                choice = int(np.argmin(np.where(free, covered, np.inf)))
                far = reach > _REACHES[0]
                labels.append(Label(node, tuple(places[choice]), tuple(anchors[choice]) if far else None))
                centres, halves = np.vstack([centres, places[choice]]), np.vstack([halves, half])
                break
    return labels
