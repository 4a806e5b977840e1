"""The table of what it costs to open and to close each hub in each period."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import check_size
from hubsweep.storage.networks.notes import Notes, quoted
from hubsweep.storage.networks.tables.headers import accept_columns, find_columns, roles_in
from hubsweep.storage.networks.tables.names import NodeNames
from hubsweep.storage.networks.tables.numerals import read_numbers
from hubsweep.storage.networks.tables.rows import known_rows, read_periods
from hubsweep.storage.networks.tables.table import Sheet, read_table

ROLES = ("name", "id", "period", "open_cost", "close_cost")
WANTED = 'a row with the headings "name", "period", "open_cost" and "close_cost"'


def read_hub_costs(
    sheet: Sheet, nodes: NodeNames, periods: int, decimal: str | None, notes: Notes
) -> tuple[Floats, Floats]:
    """Opening and closing costs, each periods × n. With no column of periods they hold in all `periods`."""
    table = read_table(sheet, lambda row: len(roles_in(row, ROLES)), WANTED)
    columns = find_columns(table, ROLES)
    if "id" in columns:
        columns.setdefault("name", columns.pop("id"))
    accept_columns(table, columns, ("name", "open_cost", "close_cost"), notes)
    table, (node,) = known_rows(table.without_units(columns["name"]), [columns["name"]], nodes, notes)
    period = read_periods(table, columns.get("period"), notes)
    check_size(table.place, len(nodes), int(period.max()) + 1)
    values = read_numbers(table, [columns["open_cost"], columns["close_cost"]], decimal, notes)

    row_of = np.full((period.max() + 1, len(nodes)), -1)
    for row, (t, k) in enumerate(zip(period, node, strict=True)):
        if row_of[t, k] >= 0:
            raise table.error(
                row,
                f"{quoted(nodes.names[k])} is given twice for period {t + 1}, first in row "
                f"{table.row_numbers[row_of[t, k]]}. Remove one.",
            )
        row_of[t, k] = row
    for t, k in np.argwhere(row_of < 0)[:1]:
        raise InputError(
            f"{table.place}: there is no row for {quoted(nodes.names[k])} in period {t + 1}. "
            "Give every node its costs in every period."
        )
    if "period" not in columns:
        row_of = row_of.repeat(periods, axis=0)
    return values[row_of, 0], values[row_of, 1]
