"""A paper's table in its own layout, with our figures above the published ones."""

from statistics import fmean

from hubsweep.reports.document import Cell, Heading, Table
from hubsweep.reports.formats import MISSING, number
from hubsweep.reports.replication.layout import Case, Entry, Layout
from hubsweep.reports.replication.matching import PaperResults
from hubsweep.reports.replication.table import judge
from hubsweep.reports.sections.papers.verdicts import TONES
from hubsweep.reports.sections.scope import Scope
from hubsweep.reports.tables.configurations import plain

_MARKS = {
    "†": "A run timed out, failed or found no design, or the optimum is not proved.",
    "*": "Both averages are over the rows that this column has runs for.",
}
_DIGITS_OF_MEAN_COUNT = 2


def paper_table(scope: Scope, results: PaperResults, layout: Layout) -> Table | None:
    """Without the rows and columns that the study has no runs for."""
    lines = [(case, entries) for case, entries in results.rows(layout) if any(e.outcome for e in entries)]
    used = [i for i in range(len(layout.columns)) if any(entries[i].outcome for _, entries in lines)]
    if not used:
        return None
    headings = [Heading(text, numeric=key != "name") for text, key in layout.lead.items()]
    headings += [Heading(layout.columns[i].heading, group=layout.columns[i].group) for i in used]
    headings += [Heading(text, numeric=False) for text in layout.remarks]
    rows = []
    for case, entries in lines:
        lead = [{**case.printed, "name": case.name}[key] for key in layout.lead.values()]
        row = [*(Cell(value, _lead(value)) for value in lead), *(_cell(case, entries[i]) for i in used)]
        rows.append(row + [Cell(remark(case), remark(case)) for remark in layout.remarks.values()])
    if layout.average:
        row = [Cell("Average", "Average"), *[Cell(None, "")] * (len(layout.lead) - 1)]
        row += [_average([entries[i] for _, entries in lines]) for i in used]
        rows.append(row + [Cell(None, "")] * len(layout.remarks))
    texts = "".join(f"{cell.text}{cell.published}" for row in rows for cell in row)
    note = " ".join(
        [layout.note, *(f"{mark} {meaning}" for mark, meaning in _MARKS.items() if mark in texts)]
    )
    return Table(scope.slug(layout.slug), layout.title, note.strip(), headings, rows)


def _lead(value: object) -> str:
    """A parameter as a study file has it, and a cost with all its printed digits."""
    return f"{value:,.3f}" if isinstance(value, float) and value >= 1e4 else plain(value)


def _cell(case: Case, entry: Entry) -> Cell:
    outcome, digits = entry.outcome, entry.column.digits
    text = fixed_point(entry.ours, digits)
    if outcome is None:
        return Cell(None, text, _printed(case, entry), hint="not run")
    lacking = outcome.without_design and outcome.relaxed is None
    if (
        outcome.cut_short
        or lacking
        or (not outcome.proved and any(outcome is own.best for own in (case, *case.others)))
    ):
        text += "†"
    if entry.published is None:
        return Cell(entry.ours, text)
    verdict, reason = judge(case, entry)
    hint = f"{verdict}. {reason}" if reason else verdict
    return Cell(entry.ours, text, _printed(case, entry), TONES[verdict], hint)


def _average(entries: list[Entry]) -> Cell:
    """Over the rows that were run, if each gave a figure: to leave out the hard ones would flatter."""
    column, run = entries[0].column, [entry for entry in entries if entry.outcome]
    if not (column.digits or column.figure):
        return Cell(None, "")
    digits = column.digits or _DIGITS_OF_MEAN_COUNT
    ours, published = (
        None if None in values else fmean(value or 0.0 for value in values)
        for values in ([entry.ours for entry in run], [entry.published for entry in run])
    )
    return Cell(
        ours, fixed_point(ours, digits) + "*" * (len(run) < len(entries)), _published(published, digits)
    )


def fixed_point(value: float | None, digits: int) -> str:
    return MISSING if value is None else f"{round(value, digits) + 0.0:,.{digits}f}"


def _published(value: float | None, digits: int) -> str | None:
    return None if value is None else fixed_point(value, digits)


def _printed(case: Case, entry: Entry) -> str | None:
    """Times have as many digits as the paper gives them. A dagger marks what the paper did not prove."""
    figure = entry.column.figure or ""
    if entry.published is not None and "seconds" in figure:
        return number(entry.published)
    text = _published(entry.published, entry.column.digits)
    unproved = case.printed.get(entry.column.proved or "") is False
    return f"{text}†" if unproved else text
