"""Which of a folder's files, or of a workbook's sheets, holds each table.

A key decides first, then a standard name. Any other is taken only if it alone fits, by its headings or title.
"""

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

from hubsweep.storage.networks.notes import Notes, choice, listed, quoted
from hubsweep.storage.networks.pairs.layout import list_header, matrix_names
from hubsweep.storage.networks.readers.sheets import STANDARD_SUFFIXES, TABLES, TITLES, WORKBOOKS
from hubsweep.storage.networks.spec import NONE, NetworkSpec
from hubsweep.storage.networks.tables.headers import matching_columns, plain, roles_in
from hubsweep.storage.networks.tables.hints import amount_suggested, headings_in, suggests
from hubsweep.storage.networks.tables.names import clean_name, folded
from hubsweep.storage.networks.tables.node_list import has_coordinates, header_score
from hubsweep.storage.networks.tables.table import Header, Sheet, find_header


@dataclass(frozen=True)
class Shelf:
    """`titles` maps each name to the name without suffixes. `peek` gives enough to see the headings."""

    place: str
    kind: Literal["file", "sheet"]
    titles: Mapping[str, str]
    peek: Callable[[str], Sheet | None]

    def named(self, value: str) -> str | None:
        """The file or sheet that a key means, whatever its letter case and with or without a suffix."""
        if value in self.titles:
            return value
        wanted = folded(value.strip())
        for spelling in ({name: name for name in self.titles}, self.titles):
            if len(found := [name for name, text in spelling.items() if folded(text.strip()) == wanted]) == 1:
                return found[0]
        return None


def find_tables(
    shelf: Shelf, keyed: Mapping[str, str | Sheet | None], spec: NetworkSpec, notes: Notes
) -> dict[str, str]:
    """The names of the tables that no key settles. `keyed` has those that one does: a name on the shelf, a
    sheet from elsewhere, or None."""
    standard = {table: _standard_names(shelf, table) for table in TABLES}
    is_standard = all(any(_is_standard(shelf, name) for name in standard[table]) for table in TABLES[:2])
    notes.beyond_standard |= not is_standard
    in_use = {name for name in keyed.values() if isinstance(name, str)}
    found = {}
    for table in TABLES:
        names = [] if table in keyed else [name for name in standard[table] if name not in in_use]
        if len(names) > 1:
            notes.faults.append(_several(shelf, table, names))
        elif names:
            found[table] = names[0]
    settled = {table for table in TABLES if table in keyed or standard[table]}
    spare = [
        name for name in shelf.titles if not any(name in names for names in [in_use, *standard.values()])
    ]
    others = {name: _Candidate(shelf.titles[name], partial(shelf.peek, name), spec) for name in spare}

    def chosen(table: str) -> "_Candidate":
        source = keyed.get(table) or found.get(table)
        return _Candidate("", lambda: shelf.peek(source) if isinstance(source, str) else source, spec)

    def take(table: str, names: list[str], sure: bool = True) -> None:
        if len(names) > 1:
            notes.faults.append(_several(shelf, table, names))
        elif names:
            found[table], notes.beyond_standard = names[0], True
            del others[names[0]]
            told = f"{shelf.place}: the {shelf.kind} {quoted(names[0])} is taken as the {table}."
            if sure:
                notes.facts.append(told)
            else:
                notes.warnings.append(f"{told} Set {choice(table, names)} to confirm.")

    def holding(kind: str) -> list[str]:
        return [name for name, other in others.items() if other.kind == kind]

    if "flows" not in settled:
        if not (names := holding("flows") or holding("pairs")):
            notes.faults.append(_no_flows(shelf))
        take("flows", names, sure=bool(holding("flows")))
    if "nodes" not in settled:
        names = holding("nodes") or [
            name for name in holding("names") if others[name].shares(chosen("flows"))
        ]
        take("nodes", names, sure=bool(holding("nodes")))
    if "distances" not in settled and others:
        measured = chosen("nodes").has_coordinates
        if not (is_standard and measured) or spec.over_links:
            listed_too = chosen("flows").has_distances
            names = holding("distances") or (
                [] if measured or listed_too or notes.faults else holding("pairs")
            )
            take("distances", names, sure=bool(holding("distances")))
    if keyed.get("distances") and not standard["distances"]:
        notes.beyond_standard |= not chosen("nodes").has_coordinates
    if "hub_costs" not in settled and not is_standard:
        take("hub_costs", holding("hub_costs"))
    if not notes.faults:
        _point_out(shelf, others, {*found, *keyed}, is_standard, notes)
    return found


def _standard_names(shelf: Shelf, table: str) -> list[str]:
    names = [name for name, title in shelf.titles.items() if TITLES.get(plain(title)) == table]
    names = [name for name in names if _is_standard(shelf, name)] or [
        name for name in names if table == "nodes" or not name.lower().endswith("json")
    ]
    return [name for name in names if shelf.titles[name].strip().lower() == table] or names


def _is_standard(shelf: Shelf, name: str) -> bool:
    return shelf.kind == "sheet" or name.lower().endswith(STANDARD_SUFFIXES)


def _several(shelf: Shelf, table: str, names: list[str]) -> str:
    cure = "Keep one" if table == "hub_costs" else f"Set {choice(table, names)}"
    return f"{shelf.place}: {listed(names)} could each hold the {table}. {cure}."


def _no_flows(shelf: Shelf) -> str:
    has = f"It has {listed(list(shelf.titles))}." if shelf.titles else "It has no CSV files."
    if any(name.lower().endswith(WORKBOOKS) for name in shelf.titles):
        has += " To read a workbook, give its own path."
    return (
        f'{shelf.place}: there is no {shelf.kind} "flows{".csv" if shelf.kind == "file" else ""}", which a '
        f"network needs, and no other looks like flows. {has} The key flows names one."
    )


def _point_out(
    shelf: Shelf, others: Mapping[str, "_Candidate"], taken: set[str], is_standard: bool, notes: Notes
) -> None:
    """Warn of what may be the distances or the hub costs, and is not read."""
    for table in TABLES[2:]:
        word = plain(table)
        for name, other in others.items() if table not in taken else ():
            title = plain(other.title)
            alike = word[:4] in title or difflib.get_close_matches(title, [word], cutoff=0.7)
            kinds = (table, "pairs") if table == "distances" else (table,)
            titled = table == "distances" and (
                suggests(other.title, "distance") or suggests(other.title, "links")
            )
            if alike or titled or (not is_standard and other.kind in kinds):
                cure = f'Set {choice(table, [name])} to read it, or "{NONE}".'
                if table == "hub_costs":
                    cure = f'Did you mean "{table}{".csv" if shelf.kind == "file" else ""}"?'
                notes.warnings.append(f"{shelf.place}: the {shelf.kind} {quoted(name)} is not read. {cure}")
    if others:
        notes.facts.append(f"{shelf.place}: ignored {listed(list(others))}.")


@dataclass
class _Candidate:
    title: str
    peek: Callable[[], Sheet | None]
    spec: NetworkSpec

    @cached_property
    def kind(self) -> str | None:
        """A table's name; "pairs" or "names" for one with the shape and no sign of its meaning; or None."""
        if self._sheet is None:
            return None
        titled = amount_suggested(self.title) or ("distance" if suggests(self.title, "links") else None)
        if self._list_header is not None and "distance" in self._amounts and titled != "flow":
            return "flows" if "flow" in self._amounts and titled is None else "distances"
        if self._list_header is not None or matrix_names(self._sheet):
            if titled or "flow" in self._amounts:
                return f"{titled or 'flow'}s" if not suggests(self.title, "no amount") else None
            return None if suggests(self.title, "no amount") else "pairs"
        if (header := self._node_header) is None:
            return None
        if len(roles_in(header.row, ("open_cost", "close_cost"))) == 2:
            return "hub_costs"
        return "nodes" if self.has_coordinates or suggests(self.title, "nodes") else "names"

    @property
    def has_coordinates(self) -> bool:
        return self._node_header is not None and has_coordinates(self._node_header.row)

    @property
    def has_distances(self) -> bool:
        return "distance" in self._amounts

    def shares(self, other: "_Candidate") -> bool:
        """Whether two of the names in its first rows are also in those of `other`."""
        return len(self._cells & other._cells) >= 2

    @cached_property
    def _sheet(self) -> Sheet | None:
        return self.peek()

    @cached_property
    def _list_header(self) -> Header | None:
        return list_header(self._sheet, self.spec) if self._sheet else None

    @cached_property
    def _node_header(self) -> Header | None:
        score = partial(header_score, name_column=self.spec.name_column)
        return find_header(self._sheet, score) if self._sheet else None

    @cached_property
    def _amounts(self) -> set[str | None]:
        if self._list_header is None:
            return set()
        headings = list(headings_in(self._list_header.row).values())
        keys = {what: getattr(self.spec, f"{what}_column") for what in ("flow", "distance")}
        by_key = {what for what, key in keys.items() if key and matching_columns(headings, key)}
        return {*map(amount_suggested, headings), *roles_in(headings, keys), *by_key}

    @cached_property
    def _cells(self) -> set[str]:
        heads = self._sheet.heads.values() if self._sheet else []
        cells = {folded(clean_name(cell)) for head in heads for row in head for cell in row[:200]}
        return {cell for cell in cells if any(map(str.isalpha, cell))}
