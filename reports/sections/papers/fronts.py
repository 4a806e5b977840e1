"""Our Pareto fronts beside those that a paper prints."""

from collections.abc import Iterator
from itertools import zip_longest

import pyarrow.compute as pc

from hubsweep.reports.document import Cell, Heading, Picture, Table
from hubsweep.reports.figures.pareto import pareto_figure
from hubsweep.reports.formats import MISSING, number
from hubsweep.reports.replication.exhibits import Fronts
from hubsweep.reports.replication.layout import Case
from hubsweep.reports.sections.scope import Scope

Points = list[tuple[float, float]]


def fronts_table(scope: Scope, exhibit: Fronts, cases: list[Case]) -> Table | None:
    headings, columns = [Heading("Point")], []
    for title, ours, published in _fronts(scope, exhibit, cases):
        for side, text in enumerate(exhibit.headings):
            headings.append(Heading(text, group=title))
            pairs = zip_longest([point[side] for point in ours], [point[side] for point in published])
            columns.append([_cell(*pair) for pair in pairs])
    lines = zip_longest(*columns, fillvalue=Cell(None, ""))
    rows = [[Cell(index, str(index)), *line] for index, line in enumerate(lines, 1)]
    return Table(scope.slug(exhibit.slug), exhibit.title, exhibit.note, headings, rows) if rows else None


def fronts_picture(scope: Scope, exhibit: Fronts, cases: list[Case]) -> Picture | None:
    panels = [
        (title, {"ours": _by_cost(ours), "published": _by_cost(published)})
        for title, ours, published in _fronts(scope, exhibit, cases)
    ]
    if not panels:
        return None
    figure = pareto_figure(panels, ["ours", "published"])
    for axes in figure.axes:
        axes.set(ylabel=exhibit.headings[0], xlabel=exhibit.headings[1])
    return Picture(scope.slug(exhibit.slug), exhibit.title, exhibit.note, figure)


def _fronts(scope: Scope, exhibit: Fronts, cases: list[Case]) -> Iterator[tuple[str, Points, Points]]:
    """Of each instance a title, one of our fronts (a complete one if there is any) and the published one."""
    points = scope.table("fronts")
    for case in cases:
        own = points.filter(pc.equal(points["instance_id"], case.results.instance_id)).to_pylist()
        if own := [row for row in own if row["objective"] is not None]:
            chosen = max(own, key=lambda row: row["complete"])
            title = exhibit.group(case) + ("" if chosen["complete"] else " (incomplete)")
            walk = [row for row in own if row["front_id"] == chosen["front_id"]]
            yield (
                title,
                [(row["objective"], row["second_objective"]) for row in walk],
                exhibit.points(case.printed),
            )


def _cell(ours: float | None, published: float | None) -> Cell:
    text = MISSING if ours is None else number(ours)
    return Cell(ours, text, None if published is None else number(published))


def _by_cost(points: Points) -> Points:
    return sorted((cost, objective) for objective, cost in points)
