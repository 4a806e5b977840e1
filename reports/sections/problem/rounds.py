"""Time and quality across the labelled rounds of a schedule."""

from collections import defaultdict
from collections.abc import Iterator

from hubsweep.reports.document import Field, Picture, Table, alarming, tabulate
from hubsweep.reports.figures.canvas import COLOURS
from hubsweep.reports.figures.series import series_figure
from hubsweep.reports.formats import brief, number, percent, share
from hubsweep.reports.sections.scope import Scope

_UNLABELLED = "(no label)"
_MAX_ROUNDS = 120


def blocks(scope: Scope) -> Iterator[Table | Picture]:
    table = scope.table("history")
    rows = [{**row, "label": row["label"] or _UNLABELLED} for row in table.to_pylist()]
    if not any(table["label"].to_pylist()):
        return
    labels = list(dict.fromkeys(row["label"] for row in rows))
    places = {label: place for place, label in enumerate(labels[-_MAX_ROUNDS:])}
    lines: dict[str, list[tuple[float, float | None, float | None]]] = defaultdict(list)
    for row in rows:
        if row["label"] in places:
            gap = None if row["mean_gap"] is None else 100 * row["mean_gap"]
            lines[row["configuration"]].append((places[row["label"]], row["sgm_seconds"], gap))
    if len(places) > 1:
        latest = sorted(lines, key=lambda name: -lines[name][-1][0])[: len(COLOURS)]
        measures = ("seconds (SGM)", "mean gap (%)")
        figure = series_figure("round", measures, {name: lines[name] for name in latest}, list(places))
        note = f"The last {len(places)} rounds, in the order in which they began."
        note += f" These are {len(latest)} of {len(lines)} methods." * (len(lines) > len(latest))
        yield Picture(scope.slug("rounds"), "Time and quality across labelled runs", note, figure)
    fields = [
        Field("Round", "label"),
        Field("Method", "configuration"),
        Field("Runs", "runs", number),
        Field("Optimal", "optimal", number),
        Field("No design", "without_design", number),
        Field("Timed out", "timeouts", number, optional=True),
        Field("Failed", "failed", number, optional=True, tone=alarming),
        Field("Mean gap", "mean_gap", percent),
        Field("Hits", "hit_rate", share),
        Field("SGM seconds", "sgm_seconds", brief),
        Field("CPU", "cpu", optional=True),
    ]
    order = {label: place for place, label in enumerate(labels)}
    rows.sort(key=lambda row: -order[row["label"]])
    note = "The newest first. All other tables take the rounds as repeats of each other."
    yield Table(
        scope.slug("history"),
        "Labelled runs",
        note,
        *tabulate(fields, rows),
        len(rows),
        table,
        len(rows) > 16,
    )
