"""The table of nodes as it stands, which may be a master list, and the column that identifies its rows."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import FEWER_NODES, MAX_NODES, MAX_PLACES
from hubsweep.storage.networks.notes import Notes, choice, listed, quoted
from hubsweep.storage.networks.spec import NetworkSpec
from hubsweep.storage.networks.tables.headers import TOTALS, columns_headed, keyed_column, plain, roles_in
from hubsweep.storage.networks.tables.hints import headings_in, suggests
from hubsweep.storage.networks.tables.hub_status import status_column
from hubsweep.storage.networks.tables.names import NodeNames, clean_name, folded
from hubsweep.storage.networks.tables.table import Row, Sheet, Table, read_table

MEASURES = ("lon", "lat", "x", "y", "fixed_cost", "capacity")
ROLES = ("name", "id", *MEASURES)
WANTED = (
    'a row with the heading "name" (or the one that name_column gives), and any of "lat", "lon", "x", "y", '
    '"fixed_cost", "capacity"'
)


@dataclass(frozen=True)
class Identity:
    """`names` has every row of the table. `label` is the column of names, if codes identify the nodes."""

    column: int
    names: NodeNames
    id: int | None = None
    label: int | None = None


def header_score(row: Row, name_column: str | None = None) -> int:
    """Known headings outrank hints. One alone that is not the name's may be data, as the airport CAP is."""
    headings, roles = headings_in(row).values(), roles_in(row, ROLES)
    known = 2 * len(roles) + 3 * has_coordinates(row)
    score = 4 * known
    if known <= 2 and roles.isdisjoint(ROLES[:2]):
        hinted = sum(any(suggests(text, role) for role in ("name", *MEASURES[4:])) for text in headings)
        score = max(1, min(hinted, 7)) if roles or any(suggests(text, "name") for text in headings) else 0
    keyed = name_column is not None and any(
        clean_name(cell).casefold() == name_column.casefold() for cell in row
    )
    return 80 * keyed + score


def has_coordinates(row: Row) -> bool:
    roles, headings = roles_in(row, MEASURES), headings_in(row).values()
    alone = [[role for role in MEASURES[:4] if suggests(text, role)] for text in headings]
    roles |= {found[0] for found in alone if len(found) == 1}
    return {"lon", "lat"} <= roles or {"x", "y"} <= roles


class NodeList:
    def __init__(self, sheet: Sheet, spec: NetworkSpec, notes: Notes) -> None:
        limit = MAX_PLACES if spec.selects else MAX_NODES
        table = read_table(sheet, lambda row: header_score(row, spec.name_column), WANTED, limit + 2)
        self.status = status_column(table)
        masked = replace(table, header=["" if i == self.status else h for i, h in enumerate(table.header)])
        self._keyed = keyed_column(table, "name_column", spec.name_column)
        self._ids = columns_headed(masked.header, "id")
        self._named = columns_headed(masked.header, "name") or self._ids
        if first := (self._named if self._keyed is None else [self._keyed]):
            table = _without_total(table.without_units(first[0]), first[0], notes)
        if len(table) > limit:
            cure = "Drop some." if spec.selects else FEWER_NODES
            raise InputError(f"{table.place}: there are more nodes than the limit of {limit:,}. {cure}")
        self.table, self._selects = table, spec.selects
        self._cells: dict[int, list[str]] = {}

    def cells(self, column: int) -> list[str]:
        if column not in self._cells:
            self._cells[column] = list(map(clean_name, self.table.cells[:, column]))
        return self._cells[column]

    def has_coordinates(self) -> bool:
        filled = [
            heading
            for i, heading in enumerate(self.table.header)
            if any(map(clean_name, self.table.cells[:, i]))
        ]
        return has_coordinates(filled)

    def vocabularies(self) -> Iterator[NodeNames]:
        """The names by which the header of a matrix may be known, the likeliest first."""
        if self._usual is not None:
            yield self._usual.names
        every = dict.fromkeys(name for column in self._candidates for name in self.cells(column))
        yield NodeNames(list(every), self.table.place)

    def identify(self, places: list[str], notes: Notes) -> Identity:
        """The column whose values are `places`, the names that the flows use."""
        usual = self._usual
        known = 0 if usual is None else int((usual.names.find_all(places) >= 0).sum())
        if usual is not None and (self._keyed is not None or known == len(places)):
            notes.beyond_standard |= [usual.column] != self._named
            if self._keyed is None:
                self._doubt_numbers(usual, places, notes)
            return usual
        notes.beyond_standard = True
        rows = {column: self._rows_of(places, column) for column in self._candidates}
        counts = {column: sum(map(bool, found)) for column, found in rows.items()}
        most = max(counts.values(), default=0)
        if usual is not None and (known >= most or 2 * most < len(places)):
            return usual
        best = [column for column, count in counts.items() if count == most] if most else self._named
        best = [column for column in best if all(len(found) < 2 for found in rows[column])] or best
        if not best:
            raise InputError(
                f'{self.table.place}: there is no column "name", and none holds the names that the flows use'
                f"{f' ({listed(places, 3)})' if places else ''}. Add it, or set "
                f"{choice('name_column', [self.table.header[i] for i in self._candidates])}."
            )
        if len(best) > 1 and (not most or any(rows[column] != rows[best[0]] for column in best)):
            headings = [self.table.header[i] for i in best]
            raise InputError(
                f"{self.table.place}: the columns {listed(headings)} could each be the name. "
                f"Set {choice('name_column', headings)}."
            )
        return self._identity(min(best, key=lambda column: (column not in self._named, column)))

    def check_names(self, identity: Identity, kept: Ints, notes: Notes) -> None:
        """A node that is kept needs a name of its own."""
        names, table = identity.names.names, self.table
        wanted = {names[row] for row in kept}
        cure = "" if self._selects else ' If it has no flow, keep = "with-flow" drops it.'
        first_row: dict[str, int] = {}
        faults = []
        for row, name in enumerate(names):
            if name not in wanted:
                continue
            if not name:
                faults.append((row, f"the node has no name. Give it one, or delete the row.{cure}"))
            elif any(unicodedata.category(letter) == "Cc" for letter in name):
                faults.append((row, f"the name {quoted(name)} holds a control character. Remove it."))
            elif (first := first_row.setdefault(name, row)) != row:
                twice = f"the name {quoted(name)} is given twice, first in row {table.row_numbers[first]}"
                faults.append((row, f"{twice}. Rename one.{cure}"))
        notes.add_faults(table.place, (str(table.error(*fault)) for fault in faults), len(faults))

    @cached_property
    def _usual(self) -> Identity | None:
        """By `name_column`, or else by the one column of names, if they all differ."""
        if self._keyed is not None:
            return self._identity(self._keyed)
        if len(self._named) == 1 and len(set(self.cells(self._named[0])) - {""}) == len(self.table):
            return self._identity(self._named[0])
        return None

    @cached_property
    def _candidates(self) -> list[int]:
        header = self.table.header
        measures = {i for role in MEASURES for i in columns_headed(header, role)}
        return [i for i, heading in enumerate(header) if heading and i not in measures and i != self.status]

    def _doubt_numbers(self, usual: Identity, places: list[str], notes: Notes) -> None:
        """Flows between numbers may mean another column that numbers the nodes in another order."""
        if not places or not all(place.isdecimal() for place in places):
            return
        header, rows = self.table.header, [[row] for row in usual.names.find_all(places).tolist()]
        rivals = [
            header[column]
            for column in self._candidates
            if (found := self._rows_of(places, column)) != rows and set(map(len, found)) == {1}
        ]
        if rivals:
            used = usual.column if usual.id is None or places[0] in usual.names.names else usual.id
            doubt = (
                f"{self.table.place}: the numbers in the flows fit the column {quoted(header[used])}, and "
                f"also {listed(rivals)}. Set {choice('name_column', [header[used], *rivals])}."
            )
            if notes.beyond_standard and any(suggests(heading, "name") for heading in rivals):
                raise InputError(doubt)
            notes.warnings.append(f"{doubt} The first is taken.")

    def _identity(self, column: int) -> Identity:
        second = self._ids[0] if len(self._ids) == 1 and column not in self._ids else None
        header = self.table.header
        labels = [i for i in self._named if i not in self._ids and i != self.status] or [
            i for i in self._candidates if "name" in plain(header[i])
        ]
        label = labels[0] if labels and column not in labels else None
        ids = [] if second is None else self.cells(second)
        return Identity(
            column, NodeNames(self.cells(column), PurePath(self.table.place).name, ids), second, label
        )

    def _rows_of(self, places: list[str], column: int) -> list[list[int]]:
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(self.cells(column)):
            rows.setdefault(folded(name), []).append(row)
        return [rows.get(folded(place), []) for place in places]


def _without_total(table: Table, column: int, notes: Notes) -> Table:
    last = table.cells[-1, column]
    last = last if clean_name(last) else table.cells[-1, 0]
    if plain(last) not in TOTALS:
        return table
    notes.warnings.append(
        f"{table.place}, row {table.row_numbers[-1]}: {quoted(last)} is skipped as a row of totals. "
        "If it is a node, move it up from the last row."
    )
    return table.only(np.arange(len(table)) < len(table) - 1)
