"""How a problem's methods compare: profiles, the spread of repeats, and the tests of each pair."""

import json
from collections.abc import Iterator

import numpy as np

from hubsweep.reports.document import MAX_ROWS, Field, Picture, Table, tabulate
from hubsweep.reports.figures.canvas import COLOURS
from hubsweep.reports.figures.performance_profile import profile_figure, time_ratios
from hubsweep.reports.figures.spread import spread_figure
from hubsweep.reports.formats import brief, instance_name, number, p_value
from hubsweep.reports.sections.scope import Scope
from hubsweep.reports.tables.comparisons import CLOCK_FLOOR, MAX_ALL_PAIRS, NO_DIFFERENCE, NOT_ENOUGH_DATA
from hubsweep.reports.tables.configurations import varied_keys
from hubsweep.reports.tables.statistics import MIN_INSTANCES
from hubsweep.reports.tables.workspace import Row
from hubsweep.solvers.core.arrays import Floats

_SPREADS = """
WITH repeats AS (
    SELECT instance, config, [min(gap), avg(gap), max(gap)] AS gaps
    FROM scored WHERE front_id IS NULL AND config IN (SELECT unnest($2::BIGINT[]))
    GROUP BY instance, config HAVING count(gap) > 1
), widest AS (
    SELECT instance, params, count(*) OVER () AS total,
           row_number() OVER (ORDER BY -max(gaps[3] - gaps[1]), -max(gaps[2]), params) AS turn
    FROM repeats JOIN instance_keys USING (instance) WHERE problem = $1
    GROUP BY instance, params
    QUALIFY turn <= 12
)
FROM repeats JOIN widest USING (instance) ORDER BY turn
"""
_MAX_HEURISTICS = 5
_REACHED = "Ends with the best known design"


def blocks(scope: Scope) -> Iterator[Table | Picture]:
    yield from _profile(scope)
    yield from _spread(scope)
    yield from _comparisons(scope)


def _profile(scope: Scope) -> Iterator[Picture]:
    # A whole front is other work than one budget, so fronts have a profile only where nothing else ran.
    rivals = [record for record in scope.records if not record.entry.front] or scope.records
    records = rivals[: len(COLOURS)]
    provers = [index for index, record in enumerate(records) if record.entry.kind == "exact"]
    profiles: dict[str, dict[int, Floats]] = {}
    for title, success, members in (
        (_REACHED, "reached", range(len(records))),
        ("Ends with a proof", "solved", provers),
    ):
        if len(members) > 1 and any(getattr(records[index], success).any() for index in members):
            chosen = [records[index] for index in members]
            seconds = [
                np.where(getattr(own, success), np.fmax(own.seconds, CLOCK_FLOOR), np.inf) for own in chosen
            ]
            ratios = time_ratios([own.instance for own in chosen], seconds)
            if curves := {index: own for index, own in zip(members, ratios, strict=True) if len(own)}:
                profiles[title] = curves
    if len(provers) == len(records) and all(np.array_equal(own.reached, own.solved) for own in records):
        profiles.pop(_REACHED, None)  # it would be the same picture twice
    if profiles:
        note = (
            "The share of a method's instances on which all its repeats succeed, within a factor of the time "
            "of the fastest method that does. Higher is better."
        )
        if len({record.instance.tobytes() for record in records}) > 1:
            note += " The methods did not all run the same instances."
        if len(rivals) > len(records):
            note += f" These are the best {len(records)} of {len(rivals)} methods."
        figure = profile_figure([record.entry.configuration for record in records], profiles, scope.methods)
        yield Picture(scope.slug("profile"), "Performance profiles", note, figure)


def _spread(scope: Scope) -> Iterator[Picture]:
    heuristics = [record.entry.config for record in scope.records if record.entry.kind == "heuristic"]
    rows = scope.rows(_SPREADS, heuristics[:_MAX_HEURISTICS]) if heuristics else []
    if not rows:
        return
    keys = {"n", *varied_keys([json.loads(row["params"]) for row in rows])}
    instances = {row["turn"]: instance_name(row["params"], keys) for row in rows}
    gaps = {
        name: own
        for config, name in scope.names.items()
        if (own := {row["turn"] - 1: row["gaps"] for row in rows if row["config"] == config})
    }
    note = "From the best to the worst repeat that has a design, with a mark at their mean."
    if rows[0]["total"] > len(instances):
        note += f" These are the {len(instances)} widest of {rows[0]['total']:,} instances."
    figure = spread_figure(list(instances.values()), gaps, scope.methods)
    yield Picture(scope.slug("spread"), "Spread of the heuristics' repeats", note, figure)


def _comparisons(scope: Scope) -> Iterator[Table]:
    table = scope.table("comparisons")
    rows = [_worded(row) for row in table.slice(0, MAX_ROWS).to_pylist()]
    fields = [
        Field("A", "configuration_a"),
        Field("B", "configuration_b"),
        Field("Instances", "instances", number),
        Field("Wins, ties, losses", "score", str, "Quality of A"),
        Field("p", "quality_p_holm", p_value, "Quality of A"),
        Field("Verdict", "quality_verdict", group="Quality of A"),
        Field("Speed-up", "speedup", brief, "Speed of A"),
        Field("95% interval", "interval", str, "Speed of A"),
        Field("p", "time_p_holm", p_value, "Speed of A"),
        Field("Verdict", "time_verdict", group="Speed of A"),
        Field("Warning", "warning", optional=True, tone=lambda warning: "note" if warning else ""),
    ]
    note = (
        "Paired by instance, with repeats averaged first. The speed-up is the geometric mean of B's time "
        "over A's; where a method timed out, its true time is longer. p is from Wilcoxon's signed-rank test, "
        "with Holm's correction."
    )
    if any(row["time_verdict"] is None for row in rows):
        note += f" A test needs {MIN_INSTANCES} instances that both ran."
    if len(scope.records) > MAX_ALL_PAIRS:
        note += f" With more than {MAX_ALL_PAIRS} methods, each is compared with the best one only."
    if rows:
        shown = tabulate(fields, rows)
        yield Table(
            scope.slug("comparisons"), "Each pair of methods", note, *shown, len(table), table, len(rows) > 16
        )


def _worded(row: Row) -> Row:
    row["score"] = f"{row['wins']:,} / {row['ties']:,} / {row['losses']:,}"
    row["interval"] = row["speedup_low"] and f"{brief(row['speedup_low'])} to {brief(row['speedup_high'])}"
    for measure, word in (("quality", "better"), ("time", "faster")):
        short = {f"{row[f'configuration_{side}']} is {word}": f"{side.upper()} is {word}" for side in "ab"}
        short |= {NO_DIFFERENCE: "not significant"}
        verdict = row[f"{measure}_verdict"]
        row[f"{measure}_verdict"] = None if verdict == NOT_ENOUGH_DATA else short[verdict]
    return row
