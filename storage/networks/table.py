"""From the rows of a CSV file or a sheet to a header and a rectangle of cells."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.arrays import Bools, Ints
from hubsweep.solvers.errors import InputError
from hubsweep.storage.networks.limits import MAX_CELLS
from hubsweep.storage.networks.notes import cell_text, listed, quoted

Row = list[Any]
"""Text, and from a workbook also numbers and dates."""

HEADER_ROWS = 100  # how far down the header may be
BLOCK_CELLS = 200_000
REMARKS = ("#", "```")
ODD_STARTS = frozenset(("", " ", "\t", "\xa0", "#", "`"))  # of a row that may be blank or a remark
DIGITS = re.compile(r"\s*\d[\d.]*\s*")


@dataclass(frozen=True)
class Sheet:
    """`rows(delimiter, lenient)` yields every row, and forgives stray quotes in the first `lenient`."""

    place: str
    rows: Callable[[str, int], Iterator[Row]]
    delimiters: Sequence[str] = ("",)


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
    """The table under the first row with the best `score`. Reading stops soon after `max_rows`."""
    delimiter, above = _find_header(sheet, score, wanted)
    rows = islice(sheet.rows(delimiter, above + 1), above, None)
    header = [cell_text(cell).strip() for cell in next(rows)]
    full_width = len(header)
    while not header[-1]:
        header.pop()
    width = len(header)
    numbered = enumerate(rows, above + 2)
    blocks, row_numbers, overlong = [np.empty(0, object)], [np.empty(0, np.int64)], []
    count = 0
    while count <= max_rows and (block := list(islice(numbered, BLOCK_CELLS // full_width + 1))):
        cells: Row = []
        kept = []
        for number, row in block:
            if len(row) != width or str(row[0])[:1] in ODD_STARTS:
                if _is_filler(row, width):
                    continue
                if delimiter and len(row) > width:
                    _check_tail(row, width, full_width, delimiter, f"{sheet.place}, row {number}")
                    if len(row) > full_width:
                        overlong.append(number)
                row = row[:width] + [""] * (width - len(row))
            cells += row
            kept.append(number)
        count += len(kept)
        if count * width > MAX_CELLS:
            raise InputError(f"{sheet.place}: the table has more than the limit of {MAX_CELLS:,} cells.")
        if delimiter:  # repeats of a name share one string, which saves most of a long table's memory
            shared: dict[str, str] = {}
            cells = list(map(shared.setdefault, cells, cells))
        blocks.append(np.fromiter(cells, object, len(cells)))
        row_numbers.append(np.array(kept, np.int64))
    numbers = np.concatenate(row_numbers)
    body = np.concatenate(blocks).reshape(-1, width)
    table = Table(sheet.place, header, body, numbers, np.isin(numbers, overlong), delimiter)
    return table.only(np.ones(count, bool))


def _find_header(sheet: Sheet, score: Callable[[Row], int], wanted: str) -> tuple[str, int]:
    """The delimiter, and the number of rows above the header."""
    heads: dict[str, list[Row]] = {delimiter: [] for delimiter in sheet.delimiters}
    for delimiter, head in heads.items():
        with suppress(InputError):  # the wrong delimiter can make a row unreadable
            head.extend(islice(sheet.rows(delimiter, HEADER_ROWS), HEADER_ROWS))
    ranked = [(score(row), -i, delimiter) for delimiter, head in heads.items() for i, row in enumerate(head)]
    points, above, delimiter = max(ranked, key=lambda entry: entry[:2], default=(0, 0, ""))
    if points > 0:
        return delimiter, -above
    filled = (
        [text for cell in row if (text := cell_text(cell).strip())]
        for head in heads.values()
        for row in head[:5]
    )
    if widest := max(filled, key=len, default=[]):
        raise InputError(
            f"{sheet.place}: no header found. It needs {wanted}. Near the top it has {listed(widest)}."
        )
    raise InputError(f"{sheet.place}: it is empty. It needs {wanted}.")


def _is_filler(row: Row, width: int) -> bool:
    """Blank, or a remark that stands alone in its row."""
    if not row:
        return True
    first = str(row[0]).strip()
    if first and not first.startswith(REMARKS[width == 1 :]):
        return False
    return not any(str(cell).strip() for cell in row[1:width])


def _check_tail(row: Row, width: int, full_width: int, delimiter: str, place: str) -> None:
    """Cells past the last heading may hold remarks, but not the end of a value that was cut in two."""
    if delimiter == "," and DIGITS.fullmatch(row[width]):
        raise InputError(f"{place}: {_too_many_cells(row[width], delimiter)}")
    for cell in row[full_width:]:
        if cell.strip():
            raise InputError(f"{place}: {_too_many_cells(cell, delimiter)}")


def _too_many_cells(cell: str, delimiter: str) -> str:
    example = ' (as in "1,234" or a decimal comma)' if delimiter == "," else ""
    return (
        f"the row has more cells than the header, at {quoted(cell)}. Put quotes round a value that holds "
        f"the separator {quoted(delimiter)}{example}, or give the extra column a heading."
    )
