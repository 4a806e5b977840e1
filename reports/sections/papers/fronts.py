"""Our Pareto fronts, in the layout in which a paper prints its own."""

from itertools import zip_longest

import pyarrow.compute as pc

from hubsweep.reports.document import Cell, Heading, Table
from hubsweep.reports.formats import number
from hubsweep.reports.replication.matching import PaperResults
from hubsweep.reports.sections.scope import Scope


def printed_fronts(scope: Scope, results: PaperResults) -> Table | None:
    """Of each instance one front, a complete one if there is any."""
    layout = results.paper.fronts
    if layout is None:
        return None
    points = scope.table("fronts")
    headings, columns = [Heading("Point")], []
    for case in (case for case in results.cases if layout.rows(case.printed)):
        own = points.filter(pc.equal(points["instance_id"], case.results.instance_id)).to_pylist()
        if own := [row for row in own if row["objective"] is not None]:
            chosen = max(own, key=lambda row: row["complete"])
            group = layout.group(case) + ("" if chosen["complete"] else " (incomplete)")
            headings += [Heading(text, group=group) for text in layout.headings]
            for key in ("objective", "second_objective"):
                columns.append([row[key] for row in own if row["front_id"] == chosen["front_id"]])
    rows = [
        [Cell(value, "" if value is None else number(value)) for value in (index, *line)]
        for index, line in enumerate(zip_longest(*columns), 1)
    ]
    return Table(scope.slug(layout.slug), layout.title, layout.note, headings, rows) if rows else None
