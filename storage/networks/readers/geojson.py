"""GeoJSON points as a table of nodes: a row for each feature, with its properties and coordinates."""

import json
import math
import re
from typing import Any

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import MAX_CELLS
from hubsweep.storage.networks.notes import quoted
from hubsweep.storage.networks.tables.headers import ROLES, plain
from hubsweep.storage.networks.tables.table import Row, Sheet

DEGREES = re.compile(r"CRS:?8[34]|\b(4326|4979|4258|4269|4283|4674|4490)\b")  # WGS 84 and datums close to it
WEB_MERCATOR = re.compile(r"\b(3857|3785|900913|102100)\b")
MERCATOR_RADIUS = 6_378_137


def geojson_sheet(text: str, place: str) -> Sheet:
    """Rows are numbered as the features are. A file that names another reference system is on a plane.

    Web Mercator is turned back into degrees, since it stretches distances: by half at the latitude of Paris.
    """
    try:
        collection = json.loads(text, parse_int=lambda digits: int(digits) if len(digits) < 300 else digits)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: this is not JSON ({error}).") from None
    features = collection.get("features") if isinstance(collection, dict) else None
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError(f'{place}: this is not GeoJSON. It needs a "FeatureCollection" of points.')
    crs = str(collection.get("crs") or "CRS84")
    is_mercator = WEB_MERCATOR.search(crs) is not None
    axes = ["lon", "lat"] if is_mercator or DEGREES.search(crs) else ["x", "y"]
    records = [_properties(feature) for feature in features]
    keys = dict.fromkeys(key for record in records for key in record)
    header = [key for key in keys if ROLES.get(plain(key)) not in ("lon", "lat", "x", "y")]
    if len(features) * len(header) > MAX_CELLS:
        raise InputError(f"{place}: the table has more than the limit of {MAX_CELLS:,} cells.")
    rows: list[Row] = [[*header, *axes]]
    for number, (feature, record) in enumerate(zip(features, records, strict=True), 1):
        point = _point(feature, f"{place}, feature {number}")
        rows.append([*(record.get(key, "") for key in header), *(_degrees(*point) if is_mercator else point)])
    return Sheet.of(place, rows, range(len(rows)))


def _degrees(x: float | str, y: float | str) -> list[Any]:
    if isinstance(x, str) or isinstance(y, str):
        return [x, y]
    return [math.degrees(x / MERCATOR_RADIUS), math.degrees(math.asin(math.tanh(y / MERCATOR_RADIUS)))]


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    given = feature.get("properties")
    values = dict(given) if isinstance(given, dict) else {}
    if "id" in feature:
        values["feature" if any(plain(key) == "id" for key in values) else "id"] = feature["id"]
    return {key: value if isinstance(value, str | int | float) else "" for key, value in values.items()}


def _point(feature: dict[str, Any], place: str) -> list[Any]:
    match feature.get("geometry"):
        case None:
            return ["", ""]
        case {"type": "Point", "coordinates": [x, y, *_]} | {
            "type": "MultiPoint",
            "coordinates": [[x, y, *_]],
        }:
            return [value if isinstance(value, int | float) else str(value) for value in (x, y)]
        case {"type": kind} if kind != "Point":
            raise InputError(f"{place}: a {quoted(kind)} is not a point. Export each node's centre instead.")
    raise InputError(f"{place}: the point has no longitude and latitude. Give it both.")
