"""A problem's Pareto fronts."""

from collections.abc import Iterator

from hubsweep.reports.document import MAX_ROWS, Field, Picture, Table, tabulate
from hubsweep.reports.figures.pareto import pareto_figure
from hubsweep.reports.formats import brief, number
from hubsweep.reports.sections.scope import Scope
from hubsweep.reports.tables.configurations import FRONT

_WALKS = """
SELECT params, configuration, label, complete, points, steps, seconds, hypervolume,
       count(*) OVER () AS total
FROM front_runs JOIN instance_keys i USING (instance) JOIN configs USING (config)
WHERE i.problem = ? AND NOT i.fixed
ORDER BY complete, network, n, p, alpha, beta, params, place, front_id
LIMIT ?
"""
# The instances that most methods walked, and of each method its best walk.
_DRAWN = """
WITH walks AS (
    FROM front_runs JOIN configs USING (config)
    WHERE problem = ? AND points > 0 AND NOT fixed
    QUALIFY row_number() OVER (PARTITION BY family, config ORDER BY NOT complete, -hypervolume, front_id) = 1
), chosen AS (
    SELECT walks.family, arg_max(params, coalesce(epsilon, 'inf'::DOUBLE)) AS params,
           bool_or(maximise) AS maximise, count(*) OVER () AS total,
           row_number() OVER (ORDER BY -count(*), -max(points), min(params)) AS turn
    FROM walks JOIN instance_keys USING (instance)
    GROUP BY walks.family
    QUALIFY turn <= 4
)
SELECT turn, total, params, configuration, complete,
       list([second, signed(value, maximise)] ORDER BY second) AS points
FROM walks JOIN chosen USING (family) JOIN front_points USING (front_id)
GROUP BY turn, total, params, configuration, complete, place
ORDER BY turn, place
"""


def blocks(scope: Scope) -> Iterator[Table | Picture]:
    walks = scope.rows(_WALKS, MAX_ROWS)
    if not walks:
        return
    if drawn := scope.rows(_DRAWN):
        panels: dict[int, tuple[str, dict[str, list[tuple[float, float]]]]] = {}
        for row in drawn:
            name = row["configuration"].removesuffix(FRONT) + ("" if row["complete"] else " (incomplete)")
            panels.setdefault(row["turn"], (scope.name(row["params"]), {}))[1][name] = row["points"]
        note = "Each mark is a design that no cheaper one matches."
        note += f" These are {len(panels)} of {drawn[0]['total']:,} instances." * (
            drawn[0]["total"] > len(panels)
        )
        yield Picture(
            scope.slug("pareto"), "Pareto fronts", note, pareto_figure(list(panels.values()), scope.methods)
        )
    for row in walks:
        row |= {
            "instance": scope.name(row["params"]),
            "state": "complete" if row["complete"] else "incomplete",
        }
    fields = [
        Field("Instance", "instance"),
        Field("Method", "configuration"),
        Field("Round", "label", optional=True),
        Field("Front", "state", tone=lambda state: "note" if state == "incomplete" else ""),
        Field("Points", "points", number),
        Field("Steps", "steps", number),
        Field("Seconds", "seconds", brief),
        Field("Hypervolume", "hypervolume", number),
    ]
    note = "A complete front is proved to lack no point; others come first. The CSV file has the points."
    shown = tabulate(fields, walks)
    yield Table(
        scope.slug("fronts"),
        "Fronts",
        note,
        *shown,
        walks[0]["total"],
        scope.table("fronts"),
        len(walks) > 16,
    )
