"""Which nodes and which period each row of a table is about."""

from collections.abc import Sequence

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Ints
from hubsweep.storage.networks.limits import MAX_PERIODS
from hubsweep.storage.networks.notes import Notes, quoted
from hubsweep.storage.networks.tables.headers import TOTALS, plain
from hubsweep.storage.networks.tables.names import NodeNames, clean_name
from hubsweep.storage.networks.tables.numerals import read_numbers
from hubsweep.storage.networks.tables.table import Table


def known_rows(
    table: Table, columns: list[int], nodes: NodeNames, notes: Notes, cure: str = ""
) -> tuple[Table, list[Ints]]:
    """The rows that name nodes only, and the nodes that each of `columns` names."""
    nodes.admit(table.cells[:, columns].flat)
    found = [nodes.find_all(table.cells[:, column].tolist()) for column in columns]
    keep: Bools = np.all(np.array(found) >= 0, axis=0)
    if not keep.all():
        note_other_rows(table.only(~keep), columns, nodes, notes, cure)
    if not keep.any():
        notes.stop_if_faulty()
    return table.only(keep), [numbers[keep] for numbers in found]


def note_other_rows(table: Table, columns: Sequence[int], nodes: NodeNames, notes: Notes, cure: str) -> None:
    """Each row of `table` names something that is no node. Totals are skipped, and an unknown name is a fault
    at its first row."""
    if nodes.others == "skip":
        notes.facts.append(f"{table.place}: skipped the rows of places that are not kept.")
        return
    rows = table.cells[:, columns].tolist()
    words = {cell: plain(cell) for cell in {cell for cells in rows for cell in cells} if nodes.find(cell) < 0}
    first_row: dict[str, int] = {}
    totals = []
    for row, cells in enumerate(rows):
        unknown = [cell for cell in cells if cell in words]
        if not {words[cell] for cell in unknown} - {""} - TOTALS and any(words[cell] for cell in unknown):
            totals.append(row)
        else:
            for cell in unknown:
                first_row.setdefault(clean_name(cell), row)
    if totals:
        notes.facts.append(f"{table.place}: skipped the totals in row {table.row_numbers[totals[0]]}.")

    def fault(name: str, row: int) -> str:
        pair = f"{' → '.join(map(quoted, rows[row]))}: " if len(columns) > 1 else ""
        return str(table.error(row, pair + nodes.unknown(name)))

    notes.add_faults(table.place, (fault(*item) for item in first_row.items()), len(first_row))
    if cure and any(first_row):
        notes.faults[-1] += f" {cure}"


def read_periods(table: Table, column: int | None, notes: Notes) -> Ints:
    """Each row's period, from 0. Files count from 1 and leave none out."""
    if column is None:
        return np.zeros(len(table), np.int64)
    period = read_numbers(table, [column], "point", notes)[:, 0]
    for row in np.flatnonzero((period < 1) | (period > MAX_PERIODS) | (period % 1 != 0))[:1]:
        raise table.error(row, bad_period(table.cells[row, column]))
    index = period.astype(np.int64) - 1
    note_period_gap(table.place, index, table.row_numbers, notes)
    return index


def bad_period(cell: object) -> str:
    return (
        f"the period {quoted(cell)} is not a whole number from 1 to the limit of {MAX_PERIODS:,}. "
        "Number the periods 1, 2, 3 and so on."
    )


def note_period_gap(place: str, period: Ints, row_numbers: Ints, notes: Notes) -> None:
    for absent in np.flatnonzero(np.bincount(period) == 0)[:1]:
        notes.faults.append(
            f"{place}, row {row_numbers[period > absent].min()}: there are later periods, but no row for "
            f"period {absent + 1}. Number them from 1, with no gap."
        )
