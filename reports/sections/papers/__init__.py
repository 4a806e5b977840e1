"""Each paper's tables with our figures in them, and the verdicts on its published figures."""

from collections.abc import Iterator
from statistics import fmean

import pyarrow.compute as pc

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.document import Cell, Field, Heading, Section, Table, Tone, tabulate
from hubsweep.reports.formats import MISSING, number
from hubsweep.reports.replication.columns import BETTER, DIFFERS, MATCHES, NOT_COMPARABLE, VERDICTS
from hubsweep.reports.replication.layout import Case, Layout
from hubsweep.reports.replication.matching import Entry, PaperResults
from hubsweep.reports.replication.table import judge
from hubsweep.reports.sections.papers.fronts import printed_fronts
from hubsweep.reports.sections.scope import Scope
from hubsweep.reports.tables.configurations import plain

_TONES: dict[str, Tone] = {MATCHES: "", BETTER: "good", DIFFERS: "note", NOT_COMPARABLE: ""}
_INTRO = (
    "The paper's tables with our figures, each above the published one in grey. Green: ours is better and "
    "checked. Amber: it differs. Point at a figure for its verdict."
)
_CUT_SHORT = " † A run timed out, failed or found no design, or the optimum is not proved."


def paper_sections(analysis: Analysis) -> Iterator[Section]:
    for results in analysis.papers:
        paper = results.paper
        scope = Scope(analysis, paper.problem, paper.source)
        tables = [_paper_table(scope, results, layout) for layout in paper.layouts]
        tables += [printed_fronts(scope, results), *_verdicts(scope, paper.citation)]
        yield Section(scope.slug("paper"), paper.citation, list(filter(None, tables)), intro=_INTRO)


def _paper_table(scope: Scope, results: PaperResults, layout: Layout) -> Table | None:
    """Without the rows and columns that the study has no runs for."""
    lines = [(case, entries) for case, entries in results.rows(layout) if any(e.outcome for e in entries)]
    used = [i for i in range(len(layout.columns)) if any(entries[i].outcome for _, entries in lines)]
    if not used:
        return None
    headings = [Heading(text, numeric=key != "name") for text, key in layout.lead.items()]
    headings += [Heading(layout.columns[i].heading, group=layout.columns[i].group) for i in used]
    rows = []
    for case, entries in lines:
        lead = [{**case.printed, "name": case.name}[key] for key in layout.lead.values()]
        rows.append(
            [*(Cell(value, plain(value)) for value in lead), *(_cell(case, entries[i]) for i in used)]
        )
    if layout.average:
        lead_cells = [Cell("Average", "Average"), *[Cell(None, "")] * (len(layout.lead) - 1)]
        rows.append([*lead_cells, *(_average([entries[i] for _, entries in lines]) for i in used)])
    note = layout.note + (
        _CUT_SHORT if any("†" in f"{cell.text}{cell.published}" for row in rows for cell in row) else ""
    )
    return Table(scope.slug(layout.slug), layout.title, note.strip(), headings, rows)


def _cell(case: Case, entry: Entry) -> Cell:
    outcome, digits = entry.outcome, entry.column.digits
    text = _figure(entry.ours, digits)
    if outcome is None:
        return Cell(None, text, _printed(case, entry), hint="not run")
    lacking = outcome.without_design and outcome.relaxed is None
    if outcome.cut_short or lacking or (outcome is case.best and not outcome.proved):
        text += "†"
    if entry.published is None:
        return Cell(entry.ours, text)
    verdict, reason = judge(case, entry)
    hint = f"{verdict}. {reason}" if reason else verdict
    return Cell(entry.ours, text, _printed(case, entry), _TONES[verdict], hint)


def _average(entries: list[Entry]) -> Cell:
    """Only of a full column: an average without the hard instances would flatter."""
    digits = entries[0].column.digits
    ours, published = (
        fmean(value or 0.0 for value in values) if digits and None not in values else None
        for values in ([e.ours for e in entries], [e.published for e in entries])
    )
    return Cell(ours, _figure(ours, digits), _published(published, digits))


def _figure(value: float | None, digits: int) -> str:
    return MISSING if value is None else f"{round(value, digits) + 0.0:,.{digits}f}"


def _published(value: float | None, digits: int) -> str | None:
    return None if value is None else _figure(value, digits)


def _printed(case: Case, entry: Entry) -> str | None:
    """Times have as many digits as the paper gives them. A dagger marks what the paper did not prove."""
    figure = entry.column.figure or ""
    if entry.published is not None and "seconds" in figure:
        return number(entry.published)
    text = _published(entry.published, entry.column.digits)
    unproved = case.printed.get(entry.column.proved or "") is False
    return f"{text}†" if unproved else text


def _verdicts(scope: Scope, citation: str) -> Iterator[Table]:
    table = scope.table("replication").filter(pc.field("paper") == citation)
    if not len(table):
        return
    counts = (
        table.group_by(["verdict", "reason"], use_threads=False).aggregate([("figure", "count")]).to_pylist()
    )
    counts.sort(key=lambda row: (VERDICTS.index(row["verdict"]), -row["figure_count"]))
    verdict = Field("Verdict", "verdict", tone=_TONES.__getitem__)
    fields = [verdict, Field("Figures", "figure_count", number), Field("Reason", "reason")]
    yield Table(scope.slug("verdicts"), "Verdicts on the published figures", "", *tabulate(fields, counts))
    order = (DIFFERS, BETTER, MATCHES, NOT_COMPARABLE)
    rows = sorted(
        table.to_pylist(), key=lambda row: (row["figure"] != "optimum", order.index(row["verdict"]))
    )
    fields = [Field("Instance", "instance"), Field("Figure", "figure")]
    fields += [Field(key.title(), key, lambda value: f"{value:,.3f}") for key in ("published", "ours")]
    fields += [verdict, Field("Reason", "reason")]
    title, note = "Each published figure beside ours", "Optima first, then the figures that differ."
    yield Table(
        scope.slug("replication"), title, note, *tabulate(fields, rows), len(rows), table, folded=True
    )
