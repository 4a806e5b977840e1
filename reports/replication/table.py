"""Each published figure that the study has runs for, beside ours, with a verdict."""

import pyarrow as pa

from hubsweep.reports.replication.columns import NOT_COMPARABLE, UNPROVED, Verdict
from hubsweep.reports.replication.layout import Case, Entry, Layout
from hubsweep.reports.replication.matching import PaperResults
from hubsweep.reports.tables.configurations import describe
from hubsweep.reports.tables.workspace import Row
from hubsweep.solvers.core.parameters import AXES, axis_values
from hubsweep.storage.schema import RUNS

_AXES = [axis for axis in AXES if axis != "periods"]  # the released table has no such column
_SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("problem", "paper", "paper_table", "instance", "instance_id")),
        *(RUNS.field(axis) for axis in _AXES),
        ("figure", pa.string()),
        *((name, pa.float64()) for name in ("published", "ours", "difference", "recomputed")),
        ("verdict", pa.string()),
        ("reason", pa.string()),
    ]
)


def replication_table(papers: list[PaperResults]) -> pa.Table:
    rows: dict[tuple[str, str, str | None], Row] = {}
    for results in papers:
        for layout in results.paper.layouts:
            for case, entries in results.rows(layout):
                for entry in entries:
                    if entry.published is not None and entry.outcome is not None:
                        # A figure that two of a paper's tables print is listed once.
                        place = (results.paper.source, case.results.instance_id, entry.column.figure)
                        rows.setdefault(place, _row(results, layout, case, entry))
    return pa.Table.from_pylist(list(rows.values()), schema=_SCHEMA)


def judge(case: Case, entry: Entry) -> Verdict:
    assert entry.outcome is not None and entry.published is not None and entry.column.judge is not None
    if entry.ours is not None:
        return entry.column.judge(case, entry.outcome, entry.published, entry.ours)
    if entry.outcome.objective is None and entry.outcome.relaxed is None:
        return NOT_COMPARABLE, "Our runs gave no such figure."
    return NOT_COMPARABLE, "The study lacks a run that this figure needs." if case.best.proved else UNPROVED


def _row(results: PaperResults, layout: Layout, case: Case, entry: Entry) -> Row:
    verdict, reason = judge(case, entry)
    axes = axis_values(results.paper.keys(case.printed))
    return {
        "problem": results.paper.problem,
        "paper": results.paper.citation,
        "paper_table": layout.title.partition(":")[0],
        "instance": f"{case.name} {describe(case.printed, layout.lead.values())}".strip(),
        "instance_id": case.results.instance_id,
        **{axis: axes[axis] for axis in _AXES},
        "figure": entry.column.figure,
        "published": entry.published,
        "ours": entry.ours,
        "difference": None if entry.ours is None or entry.published is None else entry.ours - entry.published,
        "recomputed": case.printed.get("recomputed") if entry.column.figure == "optimum" else None,
        "verdict": verdict,
        "reason": reason,
    }
