"""Numbers as people write them: with a decimal point or comma, and with thousands separators."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.notes import Notes, cell_text, quoted
from hubsweep.storage.networks.tables.table import Table

MARKS = {"point": ".", "comma": ","}
DASHES = ("-", "–", "—")
DECORATION = " \t\n$€£¥°"


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


POINT, COMMA = _grammar(".", ","), _grammar(",", ".")
NOT_PLAIN = re.compile(r"[^0-9.,eE+\n -]")
TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
TWO_WAYS_LINE = re.compile(rf"^ *{TWO_WAYS.pattern} *$", re.MULTILINE)


def read_numbers(
    table: Table,
    columns: Sequence[int],
    decimal: str | None,
    notes: Notes,
    *,
    signed: Sequence[int] = (),
    blanks: bool = False,
    angles: bool = False,
) -> Floats:
    """Rows × columns of finite numbers, negative only in the `signed` columns; with `blanks`, NaN if empty.

    `1,234` and `1.234` are read by the decimal mark of the other numbers in these columns, else by `decimal`.
    `angles` never reach a thousand, so either mark is their decimal mark.
    A bad cell is noted as a fault and read as 1, so that the search for other faults can go on.
    """
    cells = table.cells[:, columns].ravel()

    def error(index: int | np.integer, cause: str) -> InputError:
        row, column = divmod(int(index), len(columns))
        return table.error(row, f"column {quoted(table.header[columns[column]])}: {cause}")

    def note(bad: Sequence[int], cause: Callable[[object], str]) -> None:
        notes.add_faults(table.place, (str(error(i, cause(cells[i]))) for i in bad), len(bad))

    usual = "point" if table.delimiter == "," else None
    values = _plain_numbers(cells.tolist(), decimal, usual, blanks)
    if values is None:
        values, doubtful, shown, bad = _any_numbers(cells.tolist(), blanks)
        note(bad, _why_not)
        if doubtful and not angles:
            first = doubtful[0]
            points_only = table.delimiter == "," and not any("," in cells[i] for i in doubtful)
            try:
                mark = _decimal_mark(cells[first], shown, decimal, points_only)
            except InputError as refusal:
                notes.faults.append(str(error(first, str(refusal))))
                mark = "point"
            grouped = [i for i in doubtful if MARKS[mark] not in _tidy(cells[i])]
            values[grouped] = np.round(values[grouped] * 1000)
            notes.facts.append(
                f"{table.place}: with a decimal {mark}, {quoted(cells[first])} is {values[first]:g}."
            )
    infinite = np.isinf(values)
    note(np.flatnonzero(infinite).tolist(), lambda cell: f"{quoted(cell)} is not a finite number.")
    negative = (values < 0) & ~infinite & np.tile(~np.isin(columns, signed), len(table))
    note(np.flatnonzero(negative).tolist(), lambda cell: f"{quoted(cell)} is negative. It must be 0 or more.")
    values[infinite | negative] = 1
    return values.reshape(len(table), len(columns))


def marks_shown(cells: list[Any]) -> set[str]:
    """The decimal marks of those numbers that can be read in one way only."""
    return set(_any_numbers(cells, True)[2])


def _plain_numbers(cells: list[Any], setting: str | None, usual: str | None, blanks: bool) -> Floats | None:
    """The quick way, for numbers from a workbook, or bare digits whose one kind of mark is surely decimal."""
    kinds = set(map(type, cells))
    if kinds == {str}:
        text = "\n".join(cells)
        mark = "comma" if "," in text else "point"
        if NOT_PLAIN.search(text) or (mark == "comma" and "." in text):
            return None
        if (setting or usual) != mark or mark == "comma":
            doubtful = len(TWO_WAYS_LINE.findall(text))
            if doubtful and (setting not in (None, mark) or doubtful == text.count(MARKS[mark])):
                return None
        if mark == "comma":
            cells = [cell.replace(",", ".") for cell in cells]
    elif not kinds <= {int, float, str} or any(cell for cell in cells if type(cell) is str):
        return None
    empty = cells.count("") if blanks else 0
    if empty:
        cells = [math.nan if cell == "" else cell for cell in cells]
    try:
        values = np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None
    return values if np.isnan(values).sum() == empty else None


def _any_numbers(cells: list[Any], blanks: bool) -> tuple[Floats, list[int], dict[str, str], list[int]]:
    """The values, the cells that can be read two ways (here as decimals), a cell that shows each mark, and
    the cells that are no numbers."""
    values, doubtful, bad = np.ones(len(cells)), [], []
    shown: dict[str, str] = {}
    for i, cell in enumerate(cells):
        if type(cell) in (int, float) and not math.isnan(cell):
            values[i] = cell
            continue
        text = _tidy(cell)
        if blanks and (not text or text in DASHES):
            values[i] = math.nan
        elif TWO_WAYS.fullmatch(text):
            values[i] = float(text.replace(",", "."))
            doubtful.append(i)
        elif POINT.fullmatch(text):
            values[i] = float(_ungrouped(text, ","))
            if "." in text or "," in text:
                shown.setdefault("point", cell)
        elif COMMA.fullmatch(text):
            values[i] = float(_ungrouped(text, ".").replace(",", "."))
            shown.setdefault("comma", cell)
        else:
            bad.append(i)
    return values, doubtful, shown, bad


def _tidy(cell: object) -> str:
    text = cell_text(cell)
    if not text.isascii():  # full-width digits, no-break spaces, the typographic minus; but 10² is not 102
        text = re.sub("[²³¹⁰-₉]", "^", text)
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return text.strip(DECORATION) or text.strip()


def _ungrouped(text: str, group: str) -> str:
    return text.replace(group, "").replace(" ", "").replace("'", "").replace("’", "")


def _why_not(cell: object) -> str:
    text = cell_text(cell).strip()
    if not text:
        return "the cell is empty. Give it a number."
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        return f"{quoted(cell)} is not a finite number."
    if text.startswith("="):
        return f"{quoted(cell)} has no result. Open the file in a spreadsheet and save it again."
    if hasattr(cell, "isoformat"):
        return f"{quoted(cell)} is a date or a time. Format the cell as a number and type it again."
    return f"{quoted(cell)} is not a number. Write digits only, with no unit or remark."


def _decimal_mark(cell: str, shown: dict[str, str], setting: str | None, points_only: bool) -> str:
    """`points_only` holds for a comma-separated file whose doubtful numbers all look like 1.234."""
    if len(shown) == 1:
        [(mark, witness)] = shown.items()
        if setting not in (None, mark):
            raise InputError(
                f'{quoted(cell)} is ambiguous: decimal = "{setting}" is set, but '
                f"{quoted(witness)} in the same table has a decimal {mark}. "
                "Change the setting, or write the numbers in one way."
            )
        return mark
    if setting is not None:
        return setting
    if points_only and not shown:
        return "point"
    whole, fraction = re.split("[.,]", _tidy(cell))
    readings = (f"{whole}{fraction}", f"{whole}.{fraction}")
    by_point, by_comma = readings if "," in _tidy(cell) else readings[::-1]
    raise InputError(
        f"{quoted(cell)} is ambiguous: its mark may separate thousands or decimals. "
        f'Set decimal = "point" to read it as {by_point}, or decimal = "comma" to read it as {by_comma}.'
    )
