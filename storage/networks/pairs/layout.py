"""Whether a table of pairs is a list or a matrix, and which columns of a list hold what."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.notes import Notes, cell_text, choice, listed, quoted
from hubsweep.storage.networks.spec import NetworkSpec
from hubsweep.storage.networks.tables.headers import (
    columns_headed,
    find_columns,
    keyed_column,
    matching_columns,
    roles_in,
)
from hubsweep.storage.networks.tables.hints import (
    amount_suggested,
    columns_of_numbers,
    paired_ends,
    point_out_rivals,
    suggests,
)
from hubsweep.storage.networks.tables.names import NodeNames, clean_name, is_place
from hubsweep.storage.networks.tables.table import (
    Header,
    Row,
    Sheet,
    Table,
    find_header,
    no_header,
    table_under,
)

ENDS = ("origin", "destination")
MATRIX = 1  # a header's score; that of a list is the number of its known columns, so at least 2
HEADINGS, NAME_LENGTH = 60, 300  # how much of a row is looked at to tell whether it is the header
SAMPLE_ROWS = 5_000
TITLE_ROWS, HEADING_COLUMNS = 10, 3  # where a matrix is looked for when no nodes are known


@dataclass(frozen=True)
class PairTable:
    """`ends` are the columns of a list's origins and destinations, and None for a matrix.

    Of a list that is `streamed`, `table` has the first rows only. `places` are names that `table` uses.
    """

    sheet: Sheet
    header: Header
    table: Table
    ends: tuple[int, int] | None
    places: list[str]

    @property
    def streamed(self) -> bool:
        return self.ends is not None and self.sheet.blocks is not None


def open_pairs(
    sheet: Sheet, what: str, vocabularies: Iterable[NodeNames], spec: NetworkSpec, notes: Notes
) -> PairTable:
    """`what` is "flow" or "distance". A matrix is known by a top row with the names of a vocabulary."""
    other = find_header(sheet, partial(_other_list_score, spec))
    tried = []
    for nodes in _with_own_names(vocabularies, sheet):
        tried.append(nodes)
        header = find_header(sheet, partial(_score, nodes, what))
        # A row of a list that has unknown headings may look like the top of a matrix.
        if other and (not header or (header.score == MATRIX and _stands_over(other, header))):
            header = other
        if header:
            break
    else:
        raise no_header(
            sheet,
            f'a row with the headings "origin", "destination" and "{what}" (or those that origin_column and '
            "destination_column give); or, for a matrix, a corner cell and then the names of the nodes",
        )
    notes.beyond_standard |= header is other or len(tried) > 1
    if header.score == MATRIX:
        table = table_under(sheet, header)
        names = [name for name in table.header[1:] if nodes.find(name) >= 0]
        return PairTable(sheet, header, table, None, list(map(clean_name, names)))
    table = table_under(sheet.sample, header, SAMPLE_ROWS) if sheet.sample else table_under(sheet, header)
    ends = _ends(table, nodes, spec)
    cells = dict.fromkeys(cell for end in ends for cell in table.cells[:, end].tolist())
    places = [name for name in dict.fromkeys(map(clean_name, cells)) if is_place(name)]
    return PairTable(sheet, header, table, ends, places)


def list_header(sheet: Sheet, spec: NetworkSpec) -> Header | None:
    """The header, if the sheet is a list of pairs."""
    return find_header(sheet, partial(_score, NodeNames([], ""), "flow")) or find_header(
        sheet, partial(_other_list_score, spec)
    )


def matrix_names(sheet: Sheet) -> list[str]:
    """The names along the top, if a column on the left repeats them, as in a matrix.

    Numbers above the names may only count the columns, and may do so differently in another matrix.
    """
    for head in sheet.heads.values():
        rows = [[clean_name(cell) for cell in row[:HEADING_COLUMNS]] for row in head]
        for top, row in enumerate(head[:TITLE_ROWS]):
            if names := _repeated_names(row, rows[top + 1 :]):
                second = _repeated_names(head[top + 1], rows[top + 2 :])
                has_words = len(second) == len(names) and all(name[0].isalpha() for name in second)
                return second if has_words and all(map(str.isdecimal, names)) else names
    return []


def _repeated_names(top: Row, rows: list[list[str]]) -> list[str]:
    for left in range(HEADING_COLUMNS):
        across = [name for name in map(clean_name, top[left + 1 :]) if is_place(name)]
        down = [row[left] for row in rows if len(row) > left and row[left]]
        shared = len(set(across) & set(down))
        if shared >= max(2, 0.75 * (len(down) - 1)) and len(set(across)) == len(across):
            is_heading = suggests(across[0], "name") or suggests(across[0], "no measure")
            return across[1:] if is_heading and across[0] not in down else across
    return []


def amount_column(pairs: PairTable, what: str, spec: NetworkSpec, notes: Notes) -> int:
    """The column of a list that holds its flows or distances."""
    table, key = pairs.table, f"{what}_column"
    others = [i for i, heading in enumerate(table.header) if heading and i not in (pairs.ends or ())]
    only_one = len(others) == 1 and not roles_in(table.header, ("flow", "distance", "period"))
    notes.beyond_standard |= not only_one and len(columns_headed(table.header, what)) != 1
    if (column := keyed_column(table, key, getattr(spec, key))) is not None:
        return column
    if found := find_columns(table, [what]):
        point_out_rivals(table, what, found[what], others, notes)
        return found[what]
    if only_one and not (notes.beyond_standard and suggests(table.header[others[0]], "no measure")):
        fits = others
    else:
        numbers = columns_of_numbers(table, others)
        fits = [i for i in numbers if amount_suggested(table.header[i]) == what] or [
            i for i in numbers if _says_nothing(table.header[i])
        ]
        if len(fits) > 1:
            fits = _not_all_zero(pairs, fits) or fits
        others = numbers
    headings = [table.header[i] for i in fits or others]
    if len(fits) > 1:
        raise InputError(
            f"{table.place}: the columns {listed(headings)} could each be the {what}. Set "
            f"{choice(key, headings)}."
        )
    if not fits:
        cure = f", or set {choice(key, headings)}" if headings else ""
        raise InputError(
            f'{table.place}: there is no column "{what}" among {listed(table.header)}. Add it{cure}.'
        )
    notes.warnings.append(
        f"{table.place}: the column {quoted(headings[0])} is taken as the {what}. "
        f"Set {choice(key, headings)} to confirm."
    )
    return fits[0]


def distance_headings(pairs: PairTable) -> list[str]:
    """The columns in which a list of flows seems to give distances too."""
    if pairs.ends is None:
        return []
    header = pairs.table.header
    hinted = (i for i, heading in enumerate(header) if amount_suggested(heading) == "distance")
    return [header[i] for i in columns_headed(header, "distance") or columns_of_numbers(pairs.table, hinted)]


def _with_own_names(vocabularies: Iterable[NodeNames], sheet: Sheet) -> Iterable[NodeNames]:
    yield from vocabularies
    yield NodeNames(matrix_names(sheet), sheet.place)


def _score(nodes: NodeNames, what: str, row: Row) -> int:
    roles = (*ENDS, what, "period") if what == "flow" else (*ENDS, what)
    row = [cell[:NAME_LENGTH] if isinstance(cell, str) else cell for cell in row[:HEADINGS]]
    filled = [cell for cell in row if clean_name(cell)]
    known = set(nodes.find_all(filled).tolist()) - {-1}
    # Nodes may be named like headings: "D" and "O" in a matrix of letters.
    found = roles_in([cell for cell in row if len(known) < 2 or nodes.find(cell) < 0], roles)
    if set(ENDS) <= found:
        return len(found)
    enough = known and len(known) >= max(min(2, len(nodes)), len(filled) / 2)
    return MATRIX if enough and nodes.find(row[0]) < 0 else 0


def _other_list_score(spec: NetworkSpec, row: Row) -> int:
    """For a list whose ends have headings that are not among the usual words."""
    header = [cell_text(cell).strip() for cell in row[:200]]
    keys = (spec.origin_column, spec.destination_column)
    if any(keys) and all(
        (key and matching_columns(header, key)) or columns_headed(header, end)
        for key, end in zip(keys, ENDS, strict=True)
    ):
        return 3
    return 2 if paired_ends(row) else 0


def _stands_over(upper: Header, lower: Header) -> bool:
    upper_width, lower_width = (sum(map(bool, map(clean_name, header.row))) for header in (upper, lower))
    return upper.above < lower.above and upper_width >= max(3, lower_width)


def _ends(table: Table, nodes: NodeNames, spec: NetworkSpec) -> tuple[int, int]:
    """A key counts in each list that has its heading, since flows and distances may be headed differently."""
    ends = {}
    for end in ENDS:
        if (key := getattr(spec, f"{end}_column")) and matching_columns(table.header, key):
            ends[end] = keyed_column(table, f"{end}_column", key)
        else:
            ends[end] = find_columns(table, [end]).get(end)
    origin, destination = ends.values()
    if origin is not None and destination is not None and origin != destination:
        return origin, destination
    pairs = [(i, j) for i, j in paired_ends(table.header) if origin in (None, i) or destination == j]
    pairs = [(i, j) for i, j in pairs if destination in (None, j) or origin == i]
    if len(pairs) > 1:
        pairs = [
            pair for pair in pairs if nodes.find_all(table.cells[:100, pair[0]].tolist()).max() >= 0
        ] or pairs
    if len(pairs) == 1:
        return pairs[0]
    sides = [[table.header[pair[k]] for pair in pairs] or table.header for k in (0, 1)]
    raise InputError(
        f"{table.place}: it is not clear which columns are the ends of a pair. "
        f"Set {choice('origin_column', sides[0])}, and {choice('destination_column', sides[1])}."
    )


def _says_nothing(heading: str) -> bool:
    hints = ("flow", "distance", "no amount", "no measure", "capacity")
    return not any(suggests(heading, hint) for hint in hints) and not roles_in(
        [heading], ("flow", "distance")
    )


def _not_all_zero(pairs: PairTable, columns: list[int]) -> list[int]:
    def any_digit(cells: Iterable[object]) -> bool:
        return any(re.search("[1-9]", cell_text(cell)) for cell in set(cells))

    filled = {i for i in columns if any_digit(pairs.table.cells[:, i].tolist())}
    if pairs.sheet.blocks is not None and len(filled) < 2:
        rest = [i for i in columns if i not in filled]
        for arrays, _ in pairs.sheet.blocks(pairs.header, rest):
            filled |= {
                i for i, array in zip(rest, arrays, strict=True) if any_digit(array.unique().to_pylist())
            }
            if len(filled) > 1:
                break
    return sorted(filled)
