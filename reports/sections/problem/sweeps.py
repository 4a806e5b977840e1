"""How the best objective and its number of hubs change along each swept parameter."""

import json
from collections import defaultdict
from collections.abc import Iterator

from hubsweep.reports.document import Picture
from hubsweep.reports.figures.series import series_figure
from hubsweep.reports.folder import file_name
from hubsweep.reports.formats import ordered_keys, with_scales
from hubsweep.reports.sections.scope import Scope
from hubsweep.reports.tables.configurations import describe, natural, plain, varied_keys
from hubsweep.reports.tables.workspace import Row
from hubsweep.solvers.core.parameters import AXES

# Of a huge grid, the part around one instance: it holds a whole line along every axis.
_AROUND = f"""
WITH own AS NOT MATERIALIZED (
    SELECT params, [{", ".join(f"{axis}::TEXT" for axis in AXES)}] AS axes,
           best_objective AS objective, len(hubs) AS hubs, proved
    FROM instance_table WHERE problem = ? AND NOT front_step
), centre AS (SELECT min(axes) AS centre FROM own)
SELECT params, objective, hubs, proved FROM own, centre
ORDER BY len([1 FOR i IN range(1, {len(AXES) + 1}) IF axes[i] IS DISTINCT FROM centre[i]]), params
LIMIT 3000
"""
_MAX_LINES = 6
_MAX_KEYS = 8


def blocks(scope: Scope) -> Iterator[Picture]:
    rows = scope.rows(_AROUND)
    for row, params in zip(rows, with_scales([json.loads(row["params"]) for row in rows]), strict=True):
        row["params"] = params
    keys = ordered_keys(varied_keys([row["params"] for row in rows]))
    sizes = {key: len({_name(row, key) for row in rows}) for key in keys}
    for key in keys[:_MAX_KEYS]:
        # In a list of cases a finer key may go with this one, as a radius does with the number of hubs.
        for companion in (None, *(other for other in keys if sizes[other] > sizes[key])):
            if lines := _lines(rows, key, [other for other in keys if other not in (key, companion)]):
                yield _picture(scope, key, companion, lines)
                break


def _lines(rows: list[Row], key: str, fixed: list[str]) -> list[list[Row]]:
    """The sets of instances that share `fixed`, differ in `key` and have two designs, the longest first."""
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        groups[describe(row["params"], fixed)].append(row)
    lines = [groups[name] for name in sorted(groups, key=natural)]
    lines = [line for line in lines if len({_name(row, key) for row in line}) == len(line)]
    lines = [line for line in lines if sum(row["objective"] is not None for row in line) > 1]
    return sorted(lines, key=len, reverse=True)


def _picture(scope: Scope, key: str, companion: str | None, lines: list[list[Row]]) -> Picture:
    drawn = sorted(lines[:_MAX_LINES], key=lambda line: natural(scope.name({**line[0]["params"], key: None})))
    values = {_name(row, key): row["params"].get(key) for line in drawn for row in line}
    numeric = all(type(value) in (int, float) for value in values.values())
    places = [] if numeric else sorted(values, key=lambda name: (values[name] is None, natural(name)))
    place_of = values if numeric else {name: index for index, name in enumerate(places)}
    firsts = [{**line[0]["params"], key: None, companion or key: None} for line in drawn]
    differing = ordered_keys(varied_keys(firsts))
    series = {
        describe(first, differing): sorted(
            ((place_of[_name(row, key)], row["objective"], row["hubs"]) for row in line),
            key=lambda point: point[0],
        )
        for first, line in zip(firsts, drawn, strict=True)
    }
    shared = describe(firsts[0], [other for other in scope.varied if other not in differing])
    note = f"The best known designs{f' for {shared}' if shared else ''}."
    if (firsts[0].get("periods") or 1) != 1:
        note += " A node counts if it is a hub in any period."
    if companion:
        note += f" {companion} changes with {key}."
    if len(lines) > len(drawn):
        note += f" These are {len(drawn)} of {len(lines):,} lines."
    if unproved := sum(row["objective"] is not None and not row["proved"] for line in drawn for row in line):
        note += f" Points not proved optimal: {unproved}."
    if lacking := sum(row["objective"] is None for line in drawn for row in line):
        note += f" Infeasible or without a design: {lacking}."
    figure = series_figure(key, ("objective", "hubs"), series, places)
    return Picture(scope.slug(f"along-{file_name(key)}"), f"Objective and hubs along {key}", note, figure)


def _name(row: Row, key: str) -> str:
    value = row["params"].get(key)
    return "none" if value is None else plain(value)
