"""The file formats of the AP and CAB data sets. Their nodes are numbered from 1."""

import io
import math
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.geometry import euclidean
from hubsweep.storage.networks.limits import check_size
from hubsweep.storage.networks.notes import Notes, quoted
from hubsweep.storage.networks.spec import NetworkSpec
from hubsweep.storage.networks.tables.entries import long_entries
from hubsweep.storage.networks.tables.matrices import distance_matrix, flow_matrices
from hubsweep.storage.networks.tables.names import NodeNames
from hubsweep.storage.networks.tables.numerals import read_numbers
from hubsweep.storage.networks.tables.table import Table
from hubsweep.storage.text import read_text

AP_UNIT = 1000  # coordinates to a unit of distance
AP_TRAILER = 4  # a hub count and three cost factors
CAB_COLUMNS = {"origin": 0, "destination": 1, "flow": 2, "distance": 3}
FORMATS = (
    "A network is a folder of CSV files, an xlsx workbook, an AP file (n, then n pairs of coordinates, "
    "then n × n flows) or a CAB file (origin, destination, flow and distance on each line)."
)


def is_cab(text: str) -> bool:
    """An AP file starts with its size, alone on a line; a CAB file with four fields."""
    first = re.search(r"\S.*", text)
    return first is not None and len(first[0].split(maxsplit=4)) == len(CAB_COLUMNS)


def parse_ap(text: str, place: str, notes: Notes, unit: int = AP_UNIT) -> Network:
    size = re.match(r"\s*(\d{1,12})(?:\.0*)?(?:\s|$)", text, re.ASCII)
    if size is None or (n := int(size[1])) == 0:
        what = f"it starts with {quoted(text.split(maxsplit=1)[0])}" if text.strip() else "it is empty"
        raise InputError(f"{place}: this is no network: {what}. {FORMATS}")
    check_size(place, n)
    values = _numbers_in(text, place, signed=1 + 2 * n)
    end = 1 + 2 * n + n * n
    columns = {AP_TRAILER + n: 1, AP_TRAILER + 2 * n: 2}.get(len(values) - end, 0)
    if not columns and not end <= len(values) <= end + AP_TRAILER:
        raise InputError(
            f"{place}: an AP file of {n} nodes holds {end:,} numbers and up to {AP_TRAILER} more, "
            f"but this has {len(values):,}. {FORMATS}"
        )
    notes.facts.append(
        f"{place}: AP format; distances are straight lines divided by {unit}. "
        "A hub count and cost factors at its end are not read: they are keys of the problem."
    )
    points = values[1 : 1 + 2 * n].reshape(n, 2)
    fixed_cost, capacity = [*values[len(values) - columns * n :].reshape(columns, n), None, None][:2]
    flow = values[1 + 2 * n : end].reshape(n, n)
    return Network(_numbered(n), euclidean(points) / unit, flow, points, False, fixed_cost, capacity)


def with_variant(network: Network, variant: str, locate: Callable[[str], Path]) -> Network:
    """An AP network with the fixed costs and capacities in the files that `locate` finds by name."""

    def per_node(kind: str) -> Floats:
        path = locate(f"{kind}.{network.n}")
        values = _numbers_in(read_text(path), str(path))
        if len(values) != network.n:
            raise InputError(
                f"{path}: it holds {len(values)} numbers. Give one for each of {network.n} nodes."
            )
        return values

    return replace(network, fixed_cost=per_node(f"Fcost{variant[0]}"), capacity=per_node(f"Cap{variant[1]}"))


def parse_cab(text: str, place: str, spec: NetworkSpec, notes: Notes) -> Network:
    table = _cab_table(text, place)
    ends = read_numbers(table, [0, 1], "point", notes)
    for row in np.flatnonzero(((ends < 1) | (ends % 1 != 0)).any(axis=1))[:1]:
        raise table.error(row, "a CAB file numbers its origins and destinations 1, 2, 3 and so on.")
    n = int(ends.max())
    check_size(place, n)
    table.cells[:, :2] = ends
    nodes = NodeNames(_numbered(n), place)
    flows, distances = (
        long_entries(table, CAB_COLUMNS, what, nodes, spec.decimal, notes) for what in ("flow", "distance")
    )
    notes.facts.append(f"{place}: CAB format, {len(table):,} pairs.")
    return Network(
        nodes.names, distance_matrix(distances, nodes, spec, notes), flow_matrices(flows, nodes, spec, notes)
    )


def _cab_table(text: str, place: str) -> Table:
    cells: list[str] = []
    numbers: list[int] = []
    for number, line in enumerate(text.split("\n"), 1):
        fields = line.split()
        if not fields or (not numbers and not fields[0][0].isdigit()):  # blank, or a heading
            continue
        if len(fields) != len(CAB_COLUMNS):
            raise InputError(f"{place}, row {number}: there are {len(fields)} fields, not 4. {FORMATS}")
        cells += fields
        numbers.append(number)
    if not numbers:
        raise InputError(f"{place}: this is no network: it has no rows of numbers. {FORMATS}")
    body = np.fromiter(cells, object, len(cells)).reshape(len(numbers), -1)
    # The format has decimal points, as a comma-separated file has.
    return Table(place, list(CAB_COLUMNS), body, np.array(numbers), np.zeros(len(numbers), bool), ",")


def _numbers_in(text: str, place: str, signed: int = 0) -> Floats:
    """A run of finite numbers, of which only the first `signed` may be negative."""
    words = text.split()
    values = np.fromiter(map(_number, words), np.float64, len(words))
    bad = ~np.isfinite(values)
    bad[signed:] |= values[signed:] < 0
    for index in np.flatnonzero(bad)[:1]:
        lines = (number for number, line in enumerate(io.StringIO(text), 1) for _ in line.split())
        cause = "is negative" if values[index] < 0 else "is not a finite number with a decimal point"
        raise InputError(f"{place}, row {next(islice(lines, index, None))}: {quoted(words[index])} {cause}.")
    return values


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return math.nan


def _numbered(n: int) -> tuple[str, ...]:
    return tuple(str(i + 1) for i in range(n))
