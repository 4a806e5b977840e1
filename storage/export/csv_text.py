"""Users' text in the CSV files that we write."""

from typing import TypeVar

Cell = TypeVar("Cell")

FORMULA_STARTS = ("=", "+", "-", "@")


def safe_cell(value: Cell) -> Cell | str:
    """`value`, behind an apostrophe if it is text that a spreadsheet would run as a formula.

    Numbers pass unchanged, so give them as numbers: the text "-1" is guarded, the number -1 is not.
    """
    if isinstance(value, str) and (
        value.startswith(("\t", "\r")) or value.lstrip().startswith(FORMULA_STARTS)
    ):
        return f"'{value}"
    return value
