"""The entries of a table that is laid out as a matrix."""

from dataclasses import replace

import numpy as np

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.notes import Notes, listed, quoted
from hubsweep.storage.networks.pairs.entries import OTHER_PLACES, Entries
from hubsweep.storage.networks.spec import NetworkSpec
from hubsweep.storage.networks.tables.headers import TOTALS, plain, separated
from hubsweep.storage.networks.tables.hints import suggests
from hubsweep.storage.networks.tables.names import NodeNames, clean_name, folded
from hubsweep.storage.networks.tables.numerals import read_numbers
from hubsweep.storage.networks.tables.rows import known_rows
from hubsweep.storage.networks.tables.table import Table


def matrix_entries(table: Table, what: str, nodes: NodeNames, spec: NetworkSpec, notes: Notes) -> Entries:
    if heading := getattr(spec, f"{what}_column"):
        raise InputError(f"{table.place}: a matrix has no column {quoted(heading)}. Remove {what}_column.")
    table, label = _under_one_heading(table, nodes, notes)
    cure = OTHER_PLACES if what == "distance" else ""
    table, (down,) = known_rows(table.without_units(label), [label], nodes, notes, cure)
    across = nodes.find_all(table.header)
    across[: label + 1] = -1
    strange = [
        column
        for column in range(label + 1, len(across))
        if across[column] < 0 and plain(table.header[column]) not in TOTALS and _holds_numbers(table, column)
    ]
    if set(down.tolist()) <= set(across.tolist()):  # no node lacks a column, so these can only head the rows
        left = [i for i in strange if i < np.argmax(across >= 0) and _heads_rows(table, i)]
        strange = [i for i in strange if i not in left]
        notes.beyond_standard |= bool(left)
    if nodes.others == "refuse":
        faults = (f"{table.place}, header, column {i + 1}: {nodes.unknown(table.header[i])}" for i in strange)
        notes.add_faults(table.place, faults, len(strange))
    columns = np.flatnonzero(across >= 0)
    if across[-1] < 0:
        table.refuse_shifted_rows()
    for side, numbers in (("row", down), ("column", across[columns])):
        counts = np.bincount(numbers, minlength=len(nodes))
        if counts.max() > 1:
            twice = quoted(nodes.names[counts.argmax()])
            where = f", row {table.row_numbers[down == counts.argmax()][1]}" if side == "row" else ", header"
            raise InputError(f"{table.place}{where}: the matrix has a {side} for {twice} twice. Remove one.")
        absent = [nodes.names[i] for i in np.flatnonzero(counts == 0)]
        if what == "flow" and absent and not spec.selects:
            notes.warnings.append(
                f"{table.place}: the matrix has no {side} for {listed(absent)}: no flow there."
            )
    notes.facts.append(
        f"{table.place}: the {what}s, as a {len(down)} × {len(columns)} matrix{separated(table)}; rows are "
        "origins."
    )
    grid = read_numbers(table, columns.tolist(), spec.decimal, notes, blanks=True)
    row, place = np.nonzero(~np.isnan(grid))
    if row.size == 0:
        raise InputError(f"{table.place}: the matrix holds no numbers. Fill in the {what}s.")
    rank = np.full(len(nodes), -1)  # a triangle may lack its first row
    rank[down] = np.arange(len(down))
    ends = down[row], across[columns][place]
    return Entries(table.place, table.row_numbers[row], np.zeros_like(row), *ends, grid[row, place], 1, rank)


def _under_one_heading(table: Table, nodes: NodeNames, notes: Notes) -> tuple[Table, int]:
    """The table without a second row of headings, and the column that names each row's node."""
    columns = np.flatnonzero(nodes.find_all(table.header) >= 0).tolist()
    left = [[clean_name(cell) for cell in table.cells[:, i]] for i in range(columns[0] if columns else 0)]
    counts = [len(set(nodes.find_all(cells).tolist()) - {-1}) for cells in left]
    if not any(counts):
        raise InputError(
            f"{table.place}: the top row names nodes, as in a matrix, but the first column does not. "
            'Name the node of each row there, or head a list with "origin" and "destination".'
        )
    label = int(np.argmax(counts))
    corner, second = left[label][0], [clean_name(cell) for cell in table.cells[0, columns]]
    heads_a_column = corner in map(clean_name, table.header[columns[0] :])
    if len(table) < 2 or nodes.find(corner) >= 0 or plain(corner) in TOTALS or (corner and heads_a_column):
        return table, label
    # With a row for every column below it, the row cannot be that of a node whose name is mistyped.
    if counts[label] < len(columns) or not _are_headings(second, [cells[1:] for cells in left]):
        return table, label
    if table.without_units(label) is not table:  # it is skipped as units are
        found = nodes.find_all(second)
        if found.min() < 0 or np.array_equal(found, nodes.find_all(table.header)[columns]):
            return table, label
        if not notes.beyond_standard:  # as the first release read it
            notes.warnings.append(
                f"{table.place}: the two rows of headings name the nodes in different orders, and the upper "
                "one is taken. Remove the wrong one, and its column."
            )
            return table, label
    notes.beyond_standard = True
    notes.facts.append(f"{table.place}: row {table.row_numbers[0]} is a second row of headings.")
    # The numbers beside the names may only count the rows, so the names decide where there are both.
    names = set(map(folded, nodes.names))
    if names.issuperset(map(folded, second)) and not names.issuperset(
        folded(table.header[i]) for i in columns
    ):
        table = replace(table, header=[clean_name(cell) for cell in table.cells[0]])
    by_name = [len(names.intersection(map(folded, cells))) for cells in left]
    label = by_name.index(counts[label]) if counts[label] in by_name else label
    return table.only(np.arange(len(table)) > 0), label


def _are_headings(cells: list[str], left_columns: list[list[str]]) -> bool:
    """They all differ, and they count the columns, hold no number, or stand down the side too."""
    if len(set(cells) - {""}) < len(cells):
        return False
    counting = any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))
    wordy = all(cell[0].isalpha() for cell in cells)
    return counting or wordy or any(set(cells) <= set(column) for column in left_columns)


def _heads_rows(table: Table, column: int) -> bool:
    heading = table.header[column]
    named = not plain(heading) or suggests(heading, "name") or suggests(heading, "no measure")
    return named and len(set(table.cells[:, column])) == len(table)


def _holds_numbers(table: Table, column: int) -> bool:
    return any(clean_name(cell)[:1].isdigit() for cell in table.cells[:, column])
