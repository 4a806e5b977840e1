"""Networks and designs as the data that the explorer draws. What several instances share is kept once."""

import json
from typing import Any

import numpy as np

from hubsweep.reports.figures.maps.positions import lay_out
from hubsweep.reports.formats import shorten
from hubsweep.solvers.core.design import Panel
from hubsweep.solvers.core.network import Network

FRAME = (1800, 1400)
"""Every map has this size, so that whole numbers are fine enough for its points."""

_MARGIN = np.array([170.0, 90.0])
_TOLERANCE = 1.4


class Drawings:
    """`size` counts the bytes of JSON so far."""

    def __init__(self) -> None:
        self.maps: list[dict[str, Any]] = []
        self.designs: list[list[dict[str, Any]]] = []
        self.size = 0
        self._map_numbers: dict[object, int] = {}
        self._design_numbers: dict[str, int] = {}

    def add_map(self, network: Network) -> int:
        places = network.distance if network.coordinates is None else network.coordinates
        key = (network.names, network.labels, network.geographic, hash(places.tobytes()))
        if key not in self._map_numbers:
            self._map_numbers[key] = len(self.maps)
            self.maps.append(_map(network))
            self.size += len(_compact(self.maps[-1]))
        return self._map_numbers[key]

    def add_design(self, panels: tuple[Panel, ...]) -> int:
        design = [_panel(panel) for panel in panels]
        text = _compact(design)
        if text not in self._design_numbers:
            self._design_numbers[text] = len(self.designs)
            self.designs.append(design)
            self.size += len(text)
        return self._design_numbers[text]


def _map(network: Network) -> dict[str, Any]:
    layout = lay_out(network, FRAME - 2 * _MARGIN, _MARGIN, FRAME)
    x, y = layout.points.round().astype(int).T.tolist()
    land = [outline.round().astype(int).T.tolist() for outline in layout.land(_TOLERANCE)]
    names = [shorten(name, 80) for name in network.labels or network.names]
    return {"names": names, "x": x, "y": y, "land": land, "geographic": layout.projection is not None}


def _panel(panel: Panel) -> dict[str, Any]:
    """A hub is [node, load, capacity, fixed cost], and a link [a, b, kind, flow]."""
    figures = (panel.loads, panel.capacities, panel.fixed_costs)
    return {
        "hubs": [[int(hub), *(_rounded(own.get(hub)) for own in figures)] for hub in panel.hubs],
        "links": [[int(link.a), int(link.b), link.kind, _rounded(link.flow)] for link in panel.links],
    }


def _rounded(value: float | None) -> float | None:
    if value is None or not np.isfinite(value):
        return None
    return round(float(value)) if abs(value) >= 1000 else float(f"{value:.4g}")


def _compact(data: object) -> str:
    return json.dumps(data, separators=(",", ":"))
