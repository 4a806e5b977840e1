"""The verdicts on a paper's published figures: counted, and one by one."""

from collections.abc import Iterator

import pyarrow.compute as pc

from hubsweep.reports.document import Field, Table, Tone, tabulate
from hubsweep.reports.formats import number
from hubsweep.reports.replication.columns import BETTER, DIFFERS, MATCHES, NOT_COMPARABLE, VERDICTS
from hubsweep.reports.sections.scope import Scope

TONES: dict[str, Tone] = {MATCHES: "", BETTER: "good", DIFFERS: "note", NOT_COMPARABLE: ""}


def verdict_tables(scope: Scope, citation: str) -> Iterator[Table]:
    table = scope.table("replication").filter(pc.field("paper") == citation)
    if not len(table):
        return
    counts = (
        table.group_by(["verdict", "reason"], use_threads=False).aggregate([("figure", "count")]).to_pylist()
    )
    counts.sort(key=lambda row: (VERDICTS.index(row["verdict"]), -row["figure_count"]))
    verdict = Field("Verdict", "verdict", tone=TONES.__getitem__)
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
