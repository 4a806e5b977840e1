"""The words that people put above each column."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.notes import Notes, choice, listed, quoted
from hubsweep.storage.networks.tables.table import DELIMITERS, Row, Table

SYNONYMS = {
    "name": "node nodename city cityname site sitename depot depotname location place label hub",
    "id": "code nodeid",
    "lat": "latitude",
    "lon": "longitude lng long",
    "x": "xcoord xcoordinate easting",
    "y": "ycoord ycoordinate northing",
    "fixed_cost": "fixedcosts fixed cost hubcost setupcost",
    "capacity": "cap hubcapacity",
    "origin": "from source src orig fromnode originnode o i",
    "destination": "to target dest dst tonode destinationnode d j",
    "flow": "flows demand volume quantity qty amount weight traffic trips",
    "distance": "distances dist length km miles",
    "period": "periods",
    "open_cost": "opencosts openingcost opening open",
    "close_cost": "closecosts closingcost closing close",
}
ROLES = {word: role for role, words in SYNONYMS.items() for word in (role.replace("_", ""), *words.split())}
COLUMN_KEYS = {role: f"{role}_column" for role in ("origin", "destination", "flow", "distance", "capacity")}
COLUMN_KEYS["fixed_cost"] = "cost_column"
UNIT = re.compile(r"[(\[].*[)\]]|[\s_/]+(in )?(km|m|mi|miles|t|kg|tons|tonnes|eur|usd|gbp|deg|degrees)$")
TOTALS = frozenset(("total", "totals", "grandtotal", "sum"))


def plain(heading: object) -> str:
    """A heading without its unit, letter case, spaces and punctuation."""
    text = unicodedata.normalize("NFKC", str(heading)[:200]).casefold().strip()
    return re.sub(r"[\W_]+", "", UNIT.sub("", text))


def roles_in(row: Row, roles: Collection[str]) -> set[str]:
    # A heading that still holds a delimiter comes from a row that was split at the wrong one.
    texts = (cell[:200].strip() for cell in row[:200] if isinstance(cell, str))
    headings = (UNIT.sub("", text) for text in texts if not text[:1].isdigit())
    whole = (heading for heading in headings if DELIMITERS.keys().isdisjoint(heading))
    return {ROLES.get(plain(cell), "") for cell in whole} & set(roles)


def columns_headed(header: Sequence[str], role: str) -> list[int]:
    """A role's own name outranks its synonyms."""
    words = [plain(heading) for heading in header]
    exact = [i for i, word in enumerate(words) if word == plain(role)]
    return exact or [i for i, word in enumerate(words) if ROLES.get(word) == role]


def find_columns(table: Table, roles: Collection[str]) -> dict[str, int]:
    """The column of each role that has one."""
    columns = {}
    for role in roles:
        found = columns_headed(table.header, role)
        if len(found) > 1:
            headings = [table.header[i] for i in found]
            cure = f'Give the heading "{role}" to the right one only'
            if role in COLUMN_KEYS and len(set(headings)) > 1:
                cure = f"Set {choice(COLUMN_KEYS[role], headings)}"
            raise InputError(
                f"{table.place}: the columns {listed(headings)} could each be the {role}. {cure}."
            )
        if found:
            columns[role] = found[0]
    return columns


def matching_columns(header: Sequence[str], heading: str) -> list[int]:
    """The columns with exactly that heading, or else with it in another letter case or spacing."""

    def loose(text: str) -> str:
        return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", text).casefold())

    exact = [i for i, text in enumerate(header) if text == heading]
    return exact or [i for i, text in enumerate(header) if loose(text) == loose(heading)]


def keyed_column(table: Table, key: str, heading: str | None) -> int | None:
    """The column that a key such as `flow_column` names, if it is set."""
    if heading is None:
        return None
    found = matching_columns(table.header, heading)
    if len(found) > 1:
        raise InputError(
            f"{table.place}: {len(found)} columns are headed {quoted(heading)}. Rename all but one."
        )
    if not found:
        headings = [text for text in table.header if text]
        raise InputError(f"{table.place}: there is no column {quoted(heading)}. Set {choice(key, headings)}.")
    return found[0]


def accept_columns(
    table: Table, columns: dict[str, int], needed: Collection[str], notes: Notes, rows: int | None = None
) -> None:
    """Refuse a table that lacks a needed column, and record how the others were understood."""
    for role in needed:
        if role not in columns:
            raise InputError(
                f'{table.place}: there is no column "{role}". Add it, '
                f"or rename one of {listed(table.header)}."
            )
    if len(table.header) - 1 not in columns.values():
        table.refuse_shifted_rows()
    used = (
        role if table.header[i] == role else f"{role} (from {quoted(table.header[i])})"
        for role, i in columns.items()
    )
    ignored = [heading for i, heading in enumerate(table.header) if heading and i not in columns.values()]
    notes.facts.append(
        f"{table.place}: {rows or len(table):,} rows{separated(table)}; read {', '.join(used)}"
        + (f"; ignored {listed(ignored)}." if ignored else ".")
    )


def separated(table: Table) -> str:
    return f" separated by {DELIMITERS[table.delimiter]}" if table.delimiter in DELIMITERS else ""
