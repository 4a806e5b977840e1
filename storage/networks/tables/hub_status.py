"""The nodes table's column `hub`, and other columns that seem to say which sites are hubs today."""

from collections.abc import Collection, Sequence

from hubsweep.solvers.core.sites import joined
from hubsweep.storage.networks.notes import Notes, listed, quoted
from hubsweep.storage.networks.tables.headers import plain
from hubsweep.storage.networks.tables.names import clean_name
from hubsweep.storage.networks.tables.table import Table

STATES = frozenset(("open", "closed", "candidate", "", "-", "–", "—"))
YES = frozenset(("yes", "y", "true", "1", "1.0", "x", "open", "existing", "ja", "oui"))
NO = frozenset(("no", "n", "false", "0", "0.0", "nein", "non", "new")) | STATES - {"open"}
OPEN_WORDS = ("exist", "current", "today", "open", "hub", "status", "must", "forced", "required")
OTHER_WORDS = {
    "closed_hubs": ("closed", "barred", "forbid", "exclu"),
    "candidates": ("candidate", "eligible"),
}


def states(table: Table, column: int) -> list[str]:
    return [clean_name(cell).casefold() for cell in table.cells[:, column]]


def status_column(table: Table) -> int | None:
    """The one column headed `hub`, if it holds nothing but states. The heading may also stand above names."""
    found = [i for i, heading in enumerate(table.header) if plain(heading) == "hub"]
    return found[0] if len(found) == 1 and STATES.issuperset(states(table, found[0])) else None


def point_out_unread(table: Table, read: Collection[int], names: Sequence[str], notes: Notes) -> None:
    """Warn of such columns. Obeying one would be a guess, and change the results of a file that was read."""
    for column, heading in enumerate(table.header):
        word = plain(heading)
        keys = [key for key, words in OTHER_WORDS.items() if any(part in word for part in words)]
        if column in read or not (keys or any(part in word for part in OPEN_WORDS)):
            continue
        values = states(table, column)
        marked = [name for name, value in zip(names, values, strict=True) if value in YES]
        start = f"{table.place}: the column {quoted(heading)} is not read"
        cure = 'write "open", "closed" or nothing in a column "hub"'
        if marked and (YES | NO).issuperset(values):
            key = keys[0] if keys else "open_hubs"
            example = f' = "{joined(marked)}"' if len(marked) <= 8 else ""
            notes.warnings.append(
                f"{start}, though it marks {listed(marked)}. To obey it, set {key}{example}, or {cure}."
            )
        elif word == "hub" or (word.startswith("exist") and not NO.issuperset(values)):
            odd = [value for value in dict.fromkeys(values) if value not in STATES] or values
            notes.warnings.append(f"{start}: it holds {listed(odd, 3)}. To fix or bar sites, {cure}.")
