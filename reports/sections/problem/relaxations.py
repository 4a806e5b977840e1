"""A problem's LP gaps."""

from collections.abc import Iterator

from hubsweep.reports.document import Field, Picture, Table, tabulate
from hubsweep.reports.figures.lp_gaps import lp_gap_figure
from hubsweep.reports.formats import brief, number, percent
from hubsweep.reports.sections.scope import Scope

_GAPS = """
SELECT configuration, count(*) AS instances, count(*) - count(lp_gap) AS without_gap,
       count(lp_gap) FILTER (NOT proved) AS unproved, count(bound) FILTER (NOT valid_bound) AS not_valid,
       avg(lp_gap) AS mean, min(lp_gap) AS least, max(lp_gap) AS most, avg(seconds) AS seconds,
       quantile_cont(lp_gap, [0, 0.25, 0.5, 0.75, 1]) AS quartiles
FROM relaxation_table JOIN (SELECT problem, configuration, place FROM configs WHERE NOT fixed)
    USING (problem, configuration)
WHERE problem = ?
GROUP BY configuration, place
ORDER BY place
"""
_MAX_BOXES = 24


def blocks(scope: Scope) -> Iterator[Table | Picture]:
    scope.analysis.work.connection.register("relaxation_table", scope.analysis.tables["relaxations"])
    rows = scope.rows(_GAPS)
    drawn = [row for row in rows if row["mean"] is not None][:_MAX_BOXES]
    if len(drawn) > 1:
        figure = lp_gap_figure(
            *([row[key] for row in drawn] for key in ("configuration", "quartiles", "mean"))
        )
        note = "Over the instances: the range, the middle half, the median (bar) and the mean (diamond)."
        yield Picture(scope.slug("lp-gaps"), "LP gaps by inequality", note, figure)
    fields = [
        Field("Relaxation", "configuration"),
        Field("All", "instances", number, "Instances"),
        Field("No gap", "without_gap", number, "Instances", optional=True),
        Field("Optimum not proved", "unproved", number, "Instances", optional=True),
        *(Field(key.title(), key, percent, "LP gap") for key in ("mean", "least", "most")),
        Field("Mean seconds", "seconds", brief),
    ]
    note = "The gap is that between the bound and the best known design, as a share of the latter. "
    if doubtful := [row["configuration"] for row in rows if row["not_valid"]]:
        note += (
            f"These have an inequality that is not always valid, and prove nothing: {', '.join(doubtful)}. "
        )
    note += "The CSV file has each instance."
    if rows:
        source = scope.table("relaxations")
        yield Table(
            scope.slug("relaxations"), "Relaxations", note, *tabulate(fields, rows), len(rows), source
        )
