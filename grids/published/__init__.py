"""The figures that papers print. Reports and tests read them; no method does.

A paper's figures are `NAME.csv`, and `sources/NAME.toml` gives their `citation` and `problem`, with notes on
the columns. Several papers may have figures for one problem. Points of Pareto fronts are `NAME.fronts.csv`.

Gaps are percentages, by each paper's own formula. Times are seconds on the authors' machines. The column
`recomputed` is not from a paper: it is the optimum on the public CAB and AP data, from an independent solve.
"""

import csv
from importlib.resources import files

from hubsweep.grids.published.sources import SOURCES
from hubsweep.solvers.core.errors import InputError, suggest

__all__ = ["PAPERS", "PublishedRow", "read_fronts", "read_published"]

PublishedRow = dict[str, int | float | bool | str | None]

PAPERS = {name: source.citation for name, source in SOURCES.items()}
"""The citation of each file of figures, by the file's name."""


def read_published(problem: str) -> list[PublishedRow]:
    """The rows of a file, with numbers as numbers and empty cells as None.

    `problem` is a key of `PAPERS`: the file of the paper that defines a problem has that problem's name.
    """
    if problem not in PAPERS:
        raise InputError(f'there are no published figures for "{problem}". {suggest(problem, PAPERS)}')
    return _read(f"{problem}.csv")


def read_fronts(name: str) -> list[PublishedRow]:
    """The points of the Pareto fronts that a paper prints, in its order."""
    return _read(f"{name}.fronts.csv")


def _read(file: str) -> list[PublishedRow]:
    lines = files(__name__).joinpath(file).read_text(encoding="utf-8").splitlines()
    return [{key: _typed(text) for key, text in row.items()} for row in csv.DictReader(lines)]


def _typed(text: str) -> int | float | bool | str | None:
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return {"": None, "true": True, "false": False}.get(text, text)
