"""Values for pairs of nodes, from a long table or a matrix."""

from dataclasses import dataclass

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import MAX_PERIODS, check_size
from hubsweep.storage.networks.notes import Notes, listed, quoted
from hubsweep.storage.networks.tables.headers import (
    TOTALS,
    accept_columns,
    find_columns,
    plain,
    roles_in,
    separated,
)
from hubsweep.storage.networks.tables.names import NodeNames, clean_name
from hubsweep.storage.networks.tables.numerals import read_numbers
from hubsweep.storage.networks.tables.table import Row, Sheet, Table, read_table

ENDS = ("origin", "destination")
MATRIX = 1  # a header's score; that of a long table is the number of its known columns, so at least 2
HEADINGS, NAME_LENGTH = 60, 300  # how much of a row is looked at to tell whether it is the header


@dataclass(frozen=True)
class Entries:
    """Parallel arrays, with one item for each value given. `row` indexes `table`; periods count from 0.

    A matrix also has `rank`: the place of each node among its rows.
    """

    table: Table
    row: Ints
    period: Ints
    origin: Ints
    destination: Ints
    value: Floats
    rank: Ints | None = None


def read_entries(sheet: Sheet, what: str, nodes: NodeNames, decimal: str | None, notes: Notes) -> Entries:
    """`what` is "flow" or "distance"."""
    roles = (*ENDS, what, "period") if what == "flow" else (*ENDS, what)

    def score(row: Row) -> int:
        row = [cell[:NAME_LENGTH] if isinstance(cell, str) else cell for cell in row[:HEADINGS]]
        filled = [cell for cell in row if clean_name(cell)]
        known = set(nodes.find_all(filled).tolist()) - {-1}
        # Nodes may be named like headings: "D" and "O" in a matrix of letters.
        found = roles_in([cell for cell in row if len(known) < 2 or nodes.find(cell) < 0], roles)
        if set(ENDS) <= found:
            return len(found)
        enough = len(known) >= max(min(2, len(nodes)), len(filled) / 2)
        return MATRIX if enough and nodes.find(row[0]) < 0 else 0

    wanted = (
        f'a row with the headings "origin", "destination" and "{what}"; or, for a matrix, a corner cell '
        f"and then the names in {nodes.place}"
    )
    table = read_table(sheet, score, wanted)
    if score(table.header) == MATRIX:
        return _matrix(table, what, nodes, decimal, notes)
    return long_entries(table, _long_columns(table, roles, what, notes), what, nodes, decimal, notes)


def _long_columns(table: Table, roles: tuple[str, ...], what: str, notes: Notes) -> dict[str, int]:
    columns = find_columns(table, roles)
    others = [i for i, heading in enumerate(table.header) if heading and i not in columns.values()]
    if (
        what not in columns
        and len(others) == 1
        and not roles_in(table.header, ("flow", "distance", "period"))
    ):
        columns[what] = others[0]
        notes.warnings.append(
            f"{table.place}: the column {quoted(table.header[others[0]])} is taken as the {what}. "
            f'Head it "{what}" to confirm.'
        )
    accept_columns(table, columns, (*ENDS, what), notes)
    return columns


def long_entries(
    table: Table, columns: dict[str, int], what: str, nodes: NodeNames, decimal: str | None, notes: Notes
) -> Entries:
    table = table.without_units(columns["origin"])
    table, (origin, destination) = known_rows(table, [columns[end] for end in ENDS], nodes, notes)
    period = read_periods(table, columns.get("period"), len(nodes), notes)
    value = read_numbers(table, [columns[what]], decimal, notes)[:, 0]
    return Entries(table, np.arange(len(table)), period, origin, destination, value)


def known_rows(table: Table, columns: list[int], nodes: NodeNames, notes: Notes) -> tuple[Table, list[Ints]]:
    """The table without its rows of totals, and the nodes that each of `columns` names."""
    found = [nodes.find_all(table.cells[:, column].tolist()) for column in columns]
    keep: Bools = np.all(np.array(found) >= 0, axis=0)
    for row in np.flatnonzero(~keep):
        cells = table.cells[row, columns]
        unknown = [cell for cell, numbers in zip(cells, found, strict=True) if numbers[row] < 0]
        if {plain(cell) for cell in unknown} - {""} - TOTALS or not any(map(plain, unknown)):
            pair = f"{' → '.join(map(quoted, cells))}: " if len(columns) > 1 else ""
            raise table.error(row, pair + nodes.unknown(unknown[0]))
    if not keep.all():
        notes.facts.append(f"{table.place}: skipped the totals in row {table.row_numbers[~keep][0]}.")
    return table.only(keep), [numbers[keep] for numbers in found]


def read_periods(table: Table, column: int | None, n: int, notes: Notes) -> Ints:
    """Each row's period, from 0. Files count from 1 and leave none out."""
    if column is None:
        return np.zeros(len(table), np.int64)
    period = read_numbers(table, [column], "point", notes)[:, 0]
    for row in np.flatnonzero((period < 1) | (period > MAX_PERIODS) | (period % 1 != 0))[:1]:
        raise table.error(
            row,
            f"the period {quoted(table.cells[row, column])} is not a whole number from 1 to the limit of "
            f"{MAX_PERIODS:,}. Number the periods 1, 2, 3 and so on.",
        )
    index = period.astype(np.int64) - 1
    check_size(table.place, n, int(index.max()) + 1)
    for absent in np.flatnonzero(np.bincount(index) == 0)[:1]:
        raise table.error(
            np.argmax(index > absent),
            f"there are later periods, but no row for period {absent + 1}. Number them from 1, with no gap.",
        )
    return index


def _matrix(table: Table, what: str, nodes: NodeNames, decimal: str | None, notes: Notes) -> Entries:
    across = nodes.find_all(table.header)
    label = _label_column(table, int(np.argmax(across >= 0)), nodes)
    table, (down,) = known_rows(table.without_units(label), [label], nodes, notes)
    for column in range(label + 1, len(across)):
        heading = table.header[column]
        if across[column] < 0 and plain(heading) not in TOTALS and _holds_numbers(table, column):
            raise InputError(f"{table.place}, header, column {column + 1}: {nodes.unknown(heading)}")
    columns = np.flatnonzero(across >= 0)
    if across[-1] < 0:
        table.refuse_shifted_rows()
    for side, numbers in (("row", down), ("column", across[columns])):
        counts = np.bincount(numbers, minlength=len(nodes))
        if counts.max() > 1:
            twice = quoted(nodes.names[counts.argmax()])
            where = f", row {table.row_numbers[down == counts.argmax()][1]}" if side == "row" else ", header"
            raise InputError(f"{table.place}{where}: the matrix has a {side} for {twice} twice. Remove one.")
        if what == "flow" and (absent := [nodes.names[i] for i in np.flatnonzero(counts == 0)]):
            notes.warnings.append(
                f"{table.place}: the matrix has no {side} for {listed(absent)}: no flow there."
            )
    notes.facts.append(
        f"{table.place}: a {len(down)} × {len(columns)} matrix{separated(table)}; rows are origins."
    )
    grid = read_numbers(table, columns.tolist(), decimal, notes, blanks=True)
    row, place = np.nonzero(~np.isnan(grid))
    if row.size == 0:
        raise InputError(f"{table.place}: the matrix holds no numbers. Fill in the {what}s.")
    rank = np.full(len(nodes), -1)  # a triangle may lack its first row
    rank[down] = np.arange(len(down))
    return Entries(table, row, np.zeros_like(row), down[row], across[columns][place], grid[row, place], rank)


def _label_column(table: Table, first_node: int, nodes: NodeNames) -> int:
    """Of the columns left of the first node's, the one that names most nodes."""
    counts = [len(set(nodes.find_all(table.cells[:, i].tolist()).tolist()) - {-1}) for i in range(first_node)]
    if not any(counts):
        raise InputError(
            f"{table.place}: the top row names nodes, as in a matrix, but the first column does not. "
            'Name the node of each row there, or head a long table with "origin" and "destination".'
        )
    return int(np.argmax(counts))


def _holds_numbers(table: Table, column: int) -> bool:
    return any(clean_name(cell)[:1].isdigit() for cell in table.cells[:, column])
