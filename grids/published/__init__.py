"""The figures that the five papers print, one CSV file a problem. `sources.txt` explains the columns."""

import csv
from importlib.resources import files

from hubsweep.solvers.core.errors import InputError, suggest

__all__ = ["PAPERS", "PublishedRow", "read_published"]

PublishedRow = dict[str, int | float | bool | str | None]

PAPERS = {
    "capacitated-multiple": "Almeida, Senne and Yanasse (2013)",
    "multimodal-cover": "Karimi, Bashiri and Nickel (2016)",
    "incomplete-routing": "Setak, Karimi and Rastani (2013)",
    "incomplete-cover": "Kalaycılar (2006)",
    "multiperiod-cover": "Khosravian, Shahandeh and Moslehi (2019)",
}


def read_published(problem: str) -> list[PublishedRow]:
    """The rows of a problem's file, with numbers as numbers and empty cells as None."""
    if problem not in PAPERS:
        raise InputError(f'there are no published figures for "{problem}". {suggest(problem, PAPERS)}')
    lines = files(__name__).joinpath(f"{problem}.csv").read_text(encoding="utf-8").splitlines()
    return [{key: _typed(text) for key, text in row.items()} for row in csv.DictReader(lines)]


def _typed(text: str) -> int | float | bool | str | None:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return {"": None, "true": True, "false": False}.get(text, text)
