"""The entries of a list or a matrix."""

from collections.abc import Mapping, Sequence

import numpy as np

from hubsweep.storage.networks.notes import Notes
from hubsweep.storage.networks.pairs.entries import OTHER_PLACES, Entries
from hubsweep.storage.networks.pairs.layout import ENDS, PairTable, amount_column
from hubsweep.storage.networks.pairs.square import matrix_entries
from hubsweep.storage.networks.spec import NetworkSpec
from hubsweep.storage.networks.tables.headers import accept_columns, find_columns
from hubsweep.storage.networks.tables.names import NodeNames
from hubsweep.storage.networks.tables.numerals import read_numbers
from hubsweep.storage.networks.tables.rows import known_rows, read_periods
from hubsweep.storage.networks.tables.table import NeedsWholeFile, Table, table_under


def read_entries(
    pairs: PairTable, whats: Sequence[str], nodes: NodeNames, spec: NetworkSpec, notes: Notes
) -> dict[str, Entries]:
    """`whats` is "flow" or "distance", or both for a list that has both. A column in doubt is left out."""
    if pairs.ends is None:
        return {whats[0]: matrix_entries(pairs.table, whats[0], nodes, spec, notes)}
    columns = dict(zip(ENDS, pairs.ends, strict=True))
    for what in whats:
        with notes.attempt():
            columns[what] = amount_column(pairs, what, spec, notes)
    if "flow" in whats:
        columns |= find_columns(pairs.table, ["period"])
    table = pairs.table
    if pairs.streamed:
        from hubsweep.storage.networks.pairs.stream import streamed_entries

        try:
            return streamed_entries(pairs, columns, nodes, spec, notes)
        except NeedsWholeFile:
            if not pairs.sheet.fits_whole:
                raise
            table = table_under(pairs.sheet, pairs.header)
    accept_columns(table, columns, (), notes)
    return list_entries(table, columns, nodes, spec.decimal, notes)


def list_entries(
    table: Table, columns: Mapping[str, int], nodes: NodeNames, decimal: str | None, notes: Notes
) -> dict[str, Entries]:
    table = table.without_units(columns["origin"])
    cure = "" if "flow" in columns or "distance" not in columns else OTHER_PLACES
    table, (origin, destination) = known_rows(table, [columns[end] for end in ENDS], nodes, notes, cure)
    entries = {}
    for what in ("flow", "distance"):
        if what in columns:
            period = read_periods(table, columns.get("period") if what == "flow" else None, notes)
            # Beside the flows, a pair may leave its distance to another row.
            blanks = what == "distance" and "flow" in columns
            value = read_numbers(table, [columns[what]], decimal, notes, blanks=blanks)[:, 0]
            periods = int(period.max()) + 1
            found = Entries(table.place, table.row_numbers, period, origin, destination, value, periods)
            entries[what] = found.only(~np.isnan(value))
    return entries
