"""What a report is made of, before it becomes HTML, CSV, LaTeX, SVG and PDF."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, Literal

import pyarrow as pa
from matplotlib.figure import Figure

from hubsweep.reports.formats import MISSING

MAX_ROWS = 300
"""A longer table is cut in HTML and LaTeX, and says so."""

Tone = Literal["", "lead", "good", "note", "bad"]


@dataclass(frozen=True)
class Cell:
    """`value` goes to CSV and `text` to the page, where a `published` figure stands below it."""

    value: object
    text: str
    published: str | None = None
    tone: Tone = ""
    hint: str | None = None

    @property
    def sort_key(self) -> str | None:
        """A number, for a page that must not sort by its rounded text."""
        is_number = isinstance(self.value, int | float) and self.value == self.value
        return f"{self.value:.12g}" if is_number else None


@dataclass(frozen=True)
class Heading:
    text: str
    numeric: bool = True
    group: str = ""


@dataclass(frozen=True)
class Table:
    """With a `source`, the CSV file is that table, whole. `total` counts the rows before any cut."""

    slug: str
    title: str
    note: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    total: int = 0
    source: pa.Table | None = None
    folded: bool = False

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The upper row of headings, each with its span; empty if no column has a group."""
        names = [heading.group for heading in self.headings]
        return [(name, len(list(run))) for name, run in groupby(names)] if any(names) else []


@dataclass(frozen=True)
class Picture:
    slug: str
    title: str
    note: str
    figure: Figure


@dataclass(frozen=True)
class Finding:
    text: str
    tone: Tone = ""
    subject: str = ""


@dataclass(frozen=True)
class Section:
    """One with no blocks, findings or `explorer` data is left out."""

    slug: str
    title: str
    blocks: Iterable[Table | Picture] = ()
    findings: Sequence[Finding] = field(default_factory=tuple)
    intro: str = ""
    explorer: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Field:
    """A column of a table on the page: its heading, the key of its rows, and how a value is worded.

    Without a `wording` it is text. An `optional` one is left out if it has nothing to show.
    """

    heading: str
    key: str
    wording: Callable[[Any], str] | None = None
    group: str = ""
    optional: bool = False
    tone: Callable[[Any], Tone] = lambda value: ""

    def cell(self, row: Mapping[str, Any]) -> Cell:
        value = row[self.key]
        text = MISSING if value is None else (self.wording or str)(value)
        return Cell(value, text, tone=self.tone(value))


def tabulate(
    fields: Sequence[Field], rows: Sequence[Mapping[str, Any]]
) -> tuple[list[Heading], list[list[Cell]]]:
    rows = rows[:MAX_ROWS]
    shown = [own for own in fields if not own.optional or any(row[own.key] for row in rows)]
    headings = [Heading(own.heading, own.wording is not None, own.group) for own in shown]
    return headings, [[own.cell(row) for own in shown] for row in rows]


def alarming(value: object) -> Tone:
    return "bad" if value else ""
