"""The numbers that a paper's text draws from its tables, drawn from our runs in the same way."""

from hubsweep.reports.document import Cell, Heading, Table
from hubsweep.reports.formats import MISSING
from hubsweep.reports.replication.exhibits import Statistic, Statistics
from hubsweep.reports.replication.layout import Case
from hubsweep.reports.sections.papers.tables import fixed_point
from hubsweep.reports.sections.scope import Scope

_HEADINGS = (
    Heading("Statistic", numeric=False),
    Heading("Instances"),
    Heading("Ours"),
    Heading("Its tables", group="The paper"),
    Heading("Its text", group="The paper"),
)
_NOTE = "Ours and the paper's tables are taken over the same instances: those that we have a figure for."


def statistics_table(scope: Scope, exhibit: Statistics, cases: list[Case]) -> Table | None:
    rows = [row for line in exhibit.lines if (row := _row(line, cases))]
    shown = [i for i in range(len(_HEADINGS)) if any(row[i].value is not None for row in rows)]
    if not shown:
        return None
    note = f"{exhibit.note} {_NOTE}".strip() if any(_HEADINGS[i].group for i in shown) else exhibit.note
    cells = [[row[i] for i in shown] for row in rows]
    return Table(scope.slug(exhibit.slug), exhibit.title, note, [_HEADINGS[i] for i in shown], cells)


def _row(line: Statistic, cases: list[Case]) -> list[Cell] | None:
    entries = [line.column.entry(case) for case in cases if line.rows(case.printed)]
    ours = [entry.ours for entry in entries if entry.ours is not None]
    if not ours:
        return None
    printed = [entry.published for entry in entries if entry.ours is not None and entry.published is not None]
    figures = (line.reduce(ours), line.reduce(printed) if len(printed) == len(ours) else None)
    return [
        Cell(line.label, line.label),
        Cell(len(ours), str(len(ours))),
        *(Cell(figure, fixed_point(figure, line.digits)) for figure in figures),
        Cell(line.stated, line.stated or MISSING),
    ]
