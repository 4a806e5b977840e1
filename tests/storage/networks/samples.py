"""A small network of our own, and ways to save it."""

import csv
import io

import pytest

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks import NetworkSpec, load_network
from hubsweep.storage.networks.write import workbook_bytes

NAMES = ["007", "NA", "Łódź", "Bad Tölz"]
NODES = [
    ["name", "lat", "lon", "fixed_cost", "capacity"],
    ["007", 51.507, -0.128, 12000.5, 9000],
    ["NA", 40.85, 14.27, 1250000, 8000],
    ["Łódź", 51.76, 19.46, 900, 7500],
    ["Bad Tölz", 47.76, 11.56, 11000.25, 6000],
]
FLOW = [[0, 1200.5, 30, 4], [7, 2.125, 0, 2500], [60, 0.5, 0, 8], [1, 19, 3000, 0]]
DISTANCE = [[0, 1600.5, 1400, 930], [1600.5, 0, 1270, 800], [1400, 1270, 0, 720], [930, 800, 720, 0]]


def long_table(matrix, what="flow"):
    rows = [[a, b, matrix[i][j]] for i, a in enumerate(NAMES) for j, b in enumerate(NAMES) if matrix[i][j]]
    return [["origin", "destination", what], *rows]


def square(matrix, down=range(4), across=range(4), keep=lambda i, j: True, gap=""):
    rows = [[NAMES[i], *(matrix[i][j] if keep(i, j) else gap for j in across)] for i in down]
    return [["", *(NAMES[j] for j in across)], *rows]


FLOWS = long_table(FLOW)


def as_text(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **{"lineterminator": "\n", **options}).writerows(rows)
    return text.getvalue()


def save_folder(folder, **tables):
    """Each table is rows, text or bytes. The nodes and flows default to ours."""
    folder = folder / "net"
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in {"nodes": NODES, "flows": FLOWS, **tables}.items():
        text = as_text(table) if isinstance(table, list) else table
        (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def save_workbook(folder, **tables):
    path = folder / "net.xlsx"
    path.write_bytes(workbook_bytes({"nodes": NODES, "flows": FLOWS, **tables}))
    return path


def load(path, **keys):
    return load_network(NetworkSpec.parse({"network": str(path), **keys}, "a network"))


def refusal(path, **keys):
    with pytest.raises(InputError) as caught:
        load(path, **keys)
    return str(caught.value)


def with_cell(rows, row, column, value):
    """`row` counts from 1, as in messages."""
    rows = [list(cells) for cells in rows]
    rows[row - 1][column] = value
    return rows


both_formats = pytest.mark.parametrize("save", [save_folder, save_workbook], ids=["csv", "xlsx"])
