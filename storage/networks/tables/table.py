"""From the rows of a CSV file or a sheet to a header and a rectangle of cells."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, compress, islice
from operator import itemgetter
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Bools, Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import MAX_CELLS
from hubsweep.storage.networks.notes import cell_text, listed, quoted

Row = list[Any]
"""Text, and from a workbook also numbers and dates."""

HEADER_ROWS = 100  # how far down the header may be
BLOCK_CELLS = 1_500  # so few that a block of rows is gone before the garbage collector looks at it
SHARED_TEXTS = 20_000
DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
REMARKS = ("#", "```")
ODD_STARTS = frozenset(("", "#", "`"))  # of a row that may be blank or a remark
DIGITS = re.compile(r"\s*\d[\d.]*\s*")


class NeedsWholeFile(InputError):
    """A file cannot be read block by block, since a later part changes the meaning of an earlier one."""


class Header(NamedTuple):
    """`above` is the number of rows above it."""

    delimiter: str
    above: int
    row: Row
    score: int


Block = tuple[list[Any], Ints]
"""Some columns of some rows as Arrow arrays, and the rows' numbers."""


@dataclass(frozen=True)
class Sheet:
    """`rows(delimiter, lenient)` yields every row, and forgives stray quotes in the first `lenient`.

    `numbering` turns the places of rows, from 1, into the numbers that messages give. A large sheet has a
    `sample` of its first rows and `blocks(header, columns)`, which need little memory, and may not fit whole.
    """

    place: str
    rows: Callable[[str, int], Iterator[Row]]
    delimiters: Sequence[str] = ("",)
    numbering: Callable[[Ints], Ints] = np.asarray
    sample: "Sheet | None" = None
    blocks: Callable[[Header, list[int]], Iterator[Block]] | None = None
    fits_whole: bool = True

    @classmethod
    def of(cls, place: str, rows: Sequence[Row], numbers: Sequence[int] | None = None) -> "Sheet":
        numbering = np.asarray if numbers is None else np.array([0, *numbers]).take
        return cls(place, lambda delimiter, lenient: iter(rows), numbering=numbering)

    @cached_property
    def heads(self) -> dict[str, list[Row]]:
        """The first rows, as each delimiter splits them."""
        heads: dict[str, list[Row]] = {delimiter: [] for delimiter in self.delimiters}
        for delimiter, head in heads.items():
            rows = (self.sample or self).rows(delimiter, HEADER_ROWS)
            with suppress(*[InputError] if delimiter else []):  # a wrong delimiter can make a row unreadable
                head.extend(islice(rows, HEADER_ROWS))
        return heads


@dataclass(frozen=True)
class Table:
    """`row_numbers` are as a spreadsheet shows them. `overlong` rows ran past the header in empty cells."""

    place: str
    header: list[str]
    cells: NDArray[np.object_]
    row_numbers: Ints
    overlong: Bools
    delimiter: str = ""

    def __len__(self) -> int:
        return len(self.cells)

    def error(self, row: int | np.integer, cause: str) -> InputError:
        return InputError(f"{self.place}, row {self.row_numbers[row]}: {cause}")

    def only(self, keep: Bools) -> Self:
        if not keep.any():
            raise InputError(f"{self.place}: there are no rows of data below the header.")
        if keep.all():
            return self
        return replace(
            self, cells=self.cells[keep], row_numbers=self.row_numbers[keep], overlong=self.overlong[keep]
        )

    def without_units(self, key: int) -> Self:
        """Drop a first row that has nothing in the column `key` and no number elsewhere: it holds units."""
        first = [cell_text(cell).strip() for cell in self.cells[0]]
        if first[key] or any(re.match(r"\W?\d", text) for text in first):
            return self
        return self.only(np.arange(len(self)) > 0)

    def refuse_shifted_rows(self) -> None:
        """For a table whose last column is not read: a number cut at its comma would push a piece there."""
        if self.delimiter == "," and not self.overlong.all():
            for row in np.flatnonzero(self.overlong):
                if DIGITS.fullmatch(self.cells[row, -1]):
                    raise self.error(row, _too_many_cells(self.cells[row, -1], self.delimiter))


def read_table(sheet: Sheet, score: Callable[[Row], int], wanted: str, max_rows: int = MAX_CELLS) -> Table:
    """The table under the first row with the best `score`."""
    if (header := find_header(sheet, score)) is None:
        raise no_header(sheet, wanted)
    return table_under(sheet, header, max_rows)


def table_under(sheet: Sheet, top: Header, max_rows: int = MAX_CELLS, may_be_empty: bool = False) -> Table:
    """Reading stops soon after `max_rows`."""
    delimiter, above = top.delimiter, top.above
    rows = islice(sheet.rows(delimiter, above + 1), above, None)
    header = [cell_text(cell).strip() for cell in next(rows)]
    full_width = len(header)
    while not header[-1]:
        header.pop()
    width = len(header)
    blocks, row_numbers = [np.empty(0, object)], [np.empty(0, np.int64)]
    overlong: list[int] = []
    shared: dict[str, str] = {}
    count, next_number = 0, above + 2
    while count <= max_rows and (block := list(islice(rows, BLOCK_CELLS // full_width + 1))):
        numbers = sheet.numbering(np.arange(next_number, next_number + len(block)))
        next_number += len(block)
        if not _is_regular(block, width):
            keep = [not _is_filler(row, width) for row in block]
            block, numbers = list(compress(block, keep)), numbers[keep]
            for number, row in zip(numbers.tolist(), block, strict=True):
                if delimiter and len(row) > width:
                    _check_tail(row, width, full_width, delimiter, sheet.place, number)
                    if len(row) > full_width:
                        overlong.append(number)
            block = [row[:width] + [""] * (width - len(row)) for row in block]
        count += len(block)
        if count * width > MAX_CELLS:
            raise InputError(f"{sheet.place}: the table has more than the limit of {MAX_CELLS:,} cells.")
        cells: Iterable[Any] = chain.from_iterable(block)
        if delimiter:  # repeats of a name share one string, which saves most of a long table's memory
            shared = shared if len(shared) < SHARED_TEXTS else {}
            cells = map(shared.setdefault, cells, chain.from_iterable(block))
        blocks.append(np.fromiter(cells, object, len(block) * width))
        row_numbers.append(numbers)
    numbers = np.concatenate(row_numbers)
    body = np.concatenate(blocks).reshape(-1, width)
    table = Table(sheet.place, header, body, numbers, np.isin(numbers, overlong), delimiter)
    return table if may_be_empty else table.only(np.ones(count, bool))


def find_header(sheet: Sheet, score: Callable[[Row], int]) -> Header | None:
    """The first row with the best score, if that is above 0."""
    rows = (
        Header(mark, i, row, score(row)) for mark, head in sheet.heads.items() for i, row in enumerate(head)
    )
    best = max(rows, key=lambda header: (header.score, -header.above), default=None)
    return best if best and best.score > 0 else None


def no_header(sheet: Sheet, wanted: str) -> InputError:
    filled = (
        [text for cell in row if (text := cell_text(cell).strip())]
        for head in sheet.heads.values()
        for row in head[:5]
    )
    if widest := max(filled, key=len, default=[]):
        return InputError(
            f"{sheet.place}: no header found. It needs {wanted}. Near the top it has {listed(widest)}."
        )
    return InputError(f"{sheet.place}: it is empty. It needs {wanted}.")


def _is_regular(block: list[Row], width: int) -> bool:
    """A quick proof that every row is full, and none is blank or a remark."""
    if set(map(len, block)) != {width}:
        return False
    return ODD_STARTS.isdisjoint(str(first).strip()[:1] for first in set(map(itemgetter(0), block)))


def _is_filler(row: Row, width: int) -> bool:
    """Blank, or a remark that stands alone in its row."""
    if not row:
        return True
    first = str(row[0]).strip()
    if first and not first.startswith(REMARKS[width == 1 :]):
        return False
    return not any(str(cell).strip() for cell in row[1:width])


def _check_tail(row: Row, width: int, full_width: int, delimiter: str, place: str, number: int) -> None:
    """Cells past the last heading may hold remarks, but not the end of a value that was cut in two."""
    is_piece = delimiter == "," and row[width] and DIGITS.fullmatch(row[width])
    for cell in row[width if is_piece else full_width :]:
        if cell.strip():
            raise InputError(f"{place}, row {number}: {_too_many_cells(cell, delimiter)}")


def _too_many_cells(cell: str, delimiter: str) -> str:
    example = ' (as in "1,234" or a decimal comma)' if delimiter == "," else ""
    return (
        f"the row has more cells than the header, at {quoted(cell)}. Put quotes round a value that holds "
        f"the separator {quoted(delimiter)}{example}, or give the extra column a heading."
    )
