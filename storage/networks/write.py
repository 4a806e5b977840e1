"""A network with coordinates as the files that users edit."""

import csv
import io

import numpy as np

from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.tables.table import Row


def network_tables(network: Network) -> dict[str, list[Row]]:
    """The nodes and the first period's flows, each under its header."""
    columns: dict[str, Row] = {"name": list(network.names)}
    if network.coordinates is not None:
        x, y = network.coordinates.T.tolist()
        columns |= {"lat": y, "lon": x} if network.geographic else {"x": x, "y": y}
    for name, values in (("fixed_cost", network.fixed_cost), ("capacity", network.capacity)):
        if values is not None:
            columns[name] = list(map(_short, values.tolist()))
    names = network.names
    flows = [[names[i], names[j], _short(float(network.flow[i, j]))] for i, j in np.argwhere(network.flow)]
    return {
        "nodes": [list(columns), *map(list, zip(*columns.values(), strict=True))],
        "flows": [["origin", "destination", "flow"], *flows],
    }


def csv_bytes(rows: list[Row]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def workbook_bytes(tables: dict[str, list[Row]]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _short(value: float) -> float:
    return int(value) if value.is_integer() else value
