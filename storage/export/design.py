"""A design as a file for a spreadsheet or a map."""

import csv
import io
import json
import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hubsweep.solvers.core.design import Design, Panel
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.evaluation.capacity_use import panels_with_capacities
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.core.problem import Problem
from hubsweep.storage.export.csv_text import safe_cell

COLUMNS = ("period", "kind", "name", "to", "distance", "load", "capacity")
LINK_KINDS = {"hub": "hub_link", "spoke": "spoke", "direct": "direct_link"}

Item = tuple[dict[str, Any], list[int]]
"""The properties of a node or a link, and the one or two nodes that place it."""


def check_export(network: Network, path: Path | str) -> None:
    """Refuse, before anything is solved, an export that could not be written."""
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".geojson"):
        raise InputError(f"{path}: a design is exported as .csv or .geojson. End the name in one of them.")
    if path.suffix.lower() == ".geojson" and not (network.geographic and network.coordinates is not None):
        raise InputError(
            f'{path}: GeoJSON needs a longitude and a latitude for each node. Add the columns "lat" and '
            '"lon" to the nodes, or export to .csv.'
        )
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder. Name a file.")
    if not os.path.isdir(path.parent):
        raise InputError(f"{path}: there is no folder {path.parent}. Create it first.")
    if not os.access(path.parent, os.W_OK) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        raise InputError(f"{path}: no permission to write there. Choose another place.")


def export_design(problem: Problem, instance: Any, design: Design, path: Path | str) -> None:
    """Write each node and link of each period, in the format of the suffix. The file is written whole."""
    path, network = Path(path), instance.network
    check_export(network, path)
    items = list(_items(network, panels_with_capacities(problem, instance, design)))
    data = _csv(network, items) if path.suffix.lower() == ".csv" else _geojson(network, items)
    draft = path.with_name(f".hubsweep-{os.getpid()}.tmp")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def _items(network: Network, panels: Sequence[Panel]) -> Iterator[Item]:
    names = network.names
    for period, panel in enumerate(panels, 1):
        for hub in panel.hubs:
            load = float(f"{panel.loads[hub]:.12g}") if hub in panel.loads else None
            capacity = float(panel.capacities[hub]) if hub in panel.capacities else None
            yield (
                {"period": period, "kind": "hub", "name": names[hub], "load": load, "capacity": capacity},
                [hub],
            )
        for node in sorted(set(range(network.n)) - set(panel.hubs)):
            yield {"period": period, "kind": "node", "name": names[node]}, [node]
        for link in panel.links:
            ends = {
                "name": names[link.a],
                "to": names[link.b],
                "distance": float(network.distance[link.a, link.b]),
            }
            yield {"period": period, "kind": LINK_KINDS[link.kind], **ends}, [link.a, link.b]


def _csv(network: Network, items: list[Item]) -> bytes:
    points = network.coordinates
    axes = () if points is None else ("lon", "lat") if network.geographic else ("x", "y")
    text = io.StringIO()
    writer = csv.DictWriter(text, (*COLUMNS, *axes))
    writer.writeheader()
    for properties, nodes in items:
        place = (
            zip(axes, points[nodes[0]].tolist(), strict=True)
            if points is not None and len(nodes) == 1
            else ()
        )
        writer.writerow({key: safe_cell(value) for key, value in (*properties.items(), *place)})
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles accents


def _geojson(network: Network, items: list[Item]) -> bytes:
    assert network.coordinates is not None
    features = []
    for properties, nodes in items:
        points = network.coordinates[nodes].tolist()
        geometry = {"type": "Point", "coordinates": points[0]} if len(nodes) == 1 else _line(*points)
        features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return (
        json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
    ).encode()


def _line(start: list[float], end: list[float]) -> dict[str, Any]:
    """The shorter way round, cut in two where it crosses the antimeridian (RFC 7946, 3.1.9).

    A GeoJSON line is straight in longitude and latitude, so the latitude of the cut is interpolated linearly.
    """
    (lon_a, lat_a), (lon_b, lat_b) = start, end
    if abs(lon_a - lon_b) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    if abs(lon_a) == 180:  # an end on the antimeridian is written on the side of the other end
        return _line([-lon_a, lat_a], end)
    if abs(lon_b) == 180:
        return _line(start, [-lon_b, lat_b])
    edge, before, after = math.copysign(180, lon_a), 180 - abs(lon_a), 180 - abs(lon_b)
    lat = lat_a + (lat_b - lat_a) * before / (before + after)
    return {"type": "MultiLineString", "coordinates": [[start, [edge, lat]], [[-edge, lat], end]]}
