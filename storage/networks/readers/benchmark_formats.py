"""The text formats of the field's benchmarks: AP, CAB, and two matrices. Their nodes are numbered from 1."""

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
from hubsweep.storage.networks.notes import Notes, listed, quoted
from hubsweep.storage.networks.pairs.matrices import distance_matrix, flow_matrices
from hubsweep.storage.networks.pairs.read import list_entries
from hubsweep.storage.networks.pairs.repeats import merged
from hubsweep.storage.networks.readers import ap_layout
from hubsweep.storage.networks.spec import NetworkSpec
from hubsweep.storage.networks.tables.headers import roles_in
from hubsweep.storage.networks.tables.hints import amount_suggested, paired_ends, suggests
from hubsweep.storage.networks.tables.names import NodeNames
from hubsweep.storage.networks.tables.numerals import read_numbers
from hubsweep.storage.networks.tables.table import Table
from hubsweep.storage.text import read_text

AP_UNIT = 1000  # coordinates to a unit of distance
TRAILER = 4  # a hub count and three cost factors
ORDINALS = ("first", "second")  # as the key `distances`: which of two matrices
CAB_COLUMNS = {"origin": 0, "destination": 1, "flow": 2, "distance": 3}
FORMATS = (
    "A network is a folder of tables, an xlsx workbook, a list with the headings origin and destination, a "
    "TNTP file, an AP file (n, then n pairs of coordinates, then n × n flows), n followed by n × n flows and "
    "n × n distances, or a CAB file (origin, destination, flow and distance on each line)."
)
FIRST_NUMBERS = re.compile(r"^[ \t]*\d.*", re.MULTILINE)
WORDS = re.compile(r"^[ \t]*(?!nan\b|inf\b)[^\s\d.+-].*", re.MULTILINE | re.IGNORECASE)


def is_cab(text: str) -> bool:
    """Whether its first line of numbers is one of a CAB file."""
    first = FIRST_NUMBERS.search(text)
    fields = first[0].split(maxsplit=4) if first else []
    return len(fields) == len(CAB_COLUMNS) and not any(math.isnan(_number(field)) for field in fields[:2])


def parse_benchmark(text: str, place: str, spec: NetworkSpec, notes: Notes) -> tuple[Network, bool]:
    """The network, and whether it is in the AP format."""
    if is_cab(text):
        return parse_cab(text, place, spec, notes), False
    if first := FIRST_NUMBERS.search(
        text
    ):  # blank lines take the place of a title, so that rows keep their numbers
        text = "\n" * text.count("\n", 0, first.start()) + _spaced(text[first.start() :], spec.decimal)
    n = _size(text, place)
    bare = WORDS.sub("", text)  # without a heading above each matrix
    headings = WORDS.findall(text)
    extra = len(bare.split()) - 1 - 2 * n * n
    is_ap = _ap_columns(n, extra + n * n - 2 * n) is not None
    if extra == 0 or (0 < extra <= TRAILER and not headings):
        # Only up to 4 nodes can the count fit both formats. Then a line of AP has 2 coordinates.
        line = len(bare.split(maxsplit=1)[1].partition("\n")[0].split())
        is_ap = is_ap and not headings and spec.distances not in ORDINALS
        if not is_ap or (line == n and extra + n * n - 2 * n > TRAILER):
            return _two_matrices(_numbers_in(bare, place), n, headings, place, spec, notes), False
        if line == n > 2:
            notes.warnings.append(
                f'{place}: read as an AP file. If it is two matrices, set distances = "second".'
            )
    return parse_ap(text, place, notes), True


def parse_ap(text: str, place: str, notes: Notes, unit: int = AP_UNIT) -> Network:
    n = _size(text, place)
    values = _numbers_in(text, place, signed=1 + 2 * n)
    end = 1 + 2 * n + n * n
    # A row of flows too many would also leave n numbers over, but no hub count before them.
    counted = len(values) > end and values[end] in range(n + 1)
    if (columns := _ap_columns(n, len(values) - end, counted)) is None:
        raise InputError(
            f"{place}: an AP file of {n} nodes holds {end:,} numbers, up to {TRAILER} more, and perhaps a "
            f"fixed cost and a capacity for each node; two matrices make {1 + 2 * n * n:,}. This has "
            f"{len(values):,}. " + FORMATS
        )
    ends, start = ap_layout.line_ends(text), ap_layout.first_per_node(values, n, end, columns * n)
    if start is None or not ap_layout.lines_fit(ends, n):
        doubt = (
            f"{place}: it has as many numbers as an AP file, but not its lines. Give n alone, then x and y "
            "of each node, the flows, a hub count and cost factors if any, the fixed costs and capacities."
        )
        if start is None or columns:
            raise InputError(doubt)
        notes.warnings.append(f"{doubt} The numbers are read in that order.")  # as the first release did
    per_node = values[start : start + columns * n].reshape(columns, n)
    if columns == 2 and n > 2 and (ap_layout.widths_between(ends, start, start + 2 * n) == 2).all():
        per_node = per_node.reshape(n, 2).T  # a line for each node
    notes.facts.append(
        f"{place}: AP format{('', ', then fixed costs', ', then fixed costs and capacities')[columns]}; "
        f"distances are straight lines divided by {unit}. "
        "A hub count and cost factors after the flows are not read: they are keys of the problem."
    )
    points, flow = values[1 : 1 + 2 * n].reshape(n, 2), values[1 + 2 * n : end].reshape(n, n)
    fixed_cost, capacity = [*per_node, None, None][:2]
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
    notes.stop_if_faulty()
    for row in np.flatnonzero(((ends < 1) | (ends % 1 != 0)).any(axis=1))[:1]:
        raise table.error(row, "a CAB file numbers its origins and destinations 1, 2, 3 and so on.")
    n = int(ends.max())
    check_size(place, n)
    table.cells[:, :2] = ends
    nodes = NodeNames(_numbered(n), place)
    flows, distances = (
        list_entries(
            table, {"origin": 0, "destination": 1, what: CAB_COLUMNS[what]}, nodes, spec.decimal, notes
        )[what]
        for what in ("flow", "distance")
    )
    notes.stop_if_faulty()
    notes.facts.append(
        f"{place}: CAB format, {len(table):,} pairs, each with its flow and then its distance."
    )
    _doubt_cab_headings(text, place, notes)
    distance = distance_matrix(merged(distances, "distance", nodes, spec), nodes, notes)
    return Network(
        _numbered(n), distance, flow_matrices(merged(flows, "flow", nodes, spec), nodes, spec, notes)
    )


def _doubt_cab_headings(text: str, place: str, notes: Notes) -> None:
    """The columns are read by position, as the first release did, so warn of headings that say otherwise."""
    first = FIRST_NUMBERS.search(text)
    for line in text[: first.start() if first else 0].split("\n")[::-1]:
        headings = [word.strip() for word in line.strip().split("\t" if "\t" in line else None)]
        if len(headings) != len(CAB_COLUMNS):
            continue
        words = [word if len(word) > 1 else "" for word in headings]  # "d" is a destination or a distance
        said = [
            roles_in([word], (*CAB_COLUMNS, "period")) or {amount_suggested(word)} - {None} for word in words
        ]
        if "\t" not in line and sum(map(bool, said)) < 2:  # a title of four words
            continue
        if (
            any(roles - {role} for roles, role in zip(said, CAB_COLUMNS, strict=True))
            or set(paired_ends(headings)) - {(0, 1)}
            or any(suggests(word, "no measure") for word in headings[2:])
        ):
            flow = next((word for word, roles in zip(headings, said, strict=True) if "flow" in roles), None)
            cure = f"Set flow_column = {quoted(flow or headings[2])} to go by the headings."
            notes.warnings.append(
                f"{place}: as in a CAB file, the columns are taken as origin, destination, flow and "
                f"distance, though they are headed {listed(headings)}. "
                + (cure if "\t" in line else "To go by the headings, separate the columns with commas.")
            )
        return


def _size(text: str, place: str) -> int:
    size = re.match(r"\s*(\d{1,12})(?:\.0*)?(?:\s|$)", text, re.ASCII)
    if size is None or (n := int(size[1])) == 0:
        what = f"it starts with {quoted(text.split(maxsplit=1)[0])}" if text.strip() else "it is empty"
        raise InputError(f"{place}: this is no network: {what}. {FORMATS}")
    check_size(place, n)
    return n


def _spaced(text: str, decimal: str | None) -> str:
    """With spaces for any separator. Commas are one only if nothing else parts two numbers on a line."""
    text = text.replace(";", " ").replace("|", " ")
    if "," not in text:
        return text
    if not re.search(r"[\d.][ \t]+[\d.+-]", text) and decimal != "comma":
        return text.replace(",", " ")
    return text.replace(",", ".") if decimal == "comma" and "." not in text else text


def _ap_columns(n: int, extra: int, counted: bool = True) -> int | None:
    """How many numbers for each node are among the `extra` ones after the flows; None if no count fits."""
    if 0 <= extra <= TRAILER:
        return 0
    return 1 if counted and extra == TRAILER + n else 2 if 0 <= extra - 2 * n <= TRAILER else None


def _two_matrices(
    values: Floats, n: int, headings: list[str], place: str, spec: NetworkSpec, notes: Notes
) -> Network:
    """The flows come first by custom. If the numbers or the `headings` above the two matrices speak against
    that, the key `distances` must decide."""
    matrices = values[1 : 1 + 2 * n * n].reshape(2, n, n)
    first, second = map(_unlike_distances, matrices)
    said = list(map(amount_suggested, headings))
    by_heading = len(said) == 2 and (said[0] == "distance" or said[1] == "flow") and said[0] != said[1]
    if spec.distances not in ORDINALS and (
        by_heading or (first < 0.02 and second > 0.2 and matrices[0].any())
    ):
        raise InputError(
            f"{place}: the flows usually come first, but here only the first matrix looks like distances. "
            'Set distances = "first" or "second".'
        )
    which = int(spec.distances != "first")
    if (loops := np.flatnonzero(matrices[which].diagonal())).size:
        raise InputError(
            f"{place}: the {ORDINALS[which]} matrix is taken as the distances, but that from node "
            f'{loops[0] + 1} to itself is not 0. Make it 0, or set distances = "{ORDINALS[1 - which]}".'
        )
    notes.facts.append(
        f"{place}: two {n} × {n} matrices; the {ORDINALS[1 - which]} is taken as the flows and the "
        f"{ORDINALS[which]} as the distances, unscaled."
        + (" The numbers after them are not read." if len(values) > 1 + 2 * n * n else "")
    )
    return Network(_numbered(n), matrices[which], matrices[1 - which])


def _unlike_distances(matrix: Floats) -> float:
    """Among the first nodes, the share of pairs that a detour beats by a tenth or more."""
    part = matrix[:30, :30]
    return (
        1.0 if part.diagonal().any() else float((part > 1.1 * (part[:, :, None] + part).min(axis=1)).mean())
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
