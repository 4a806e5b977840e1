"""Each paper's tables and figures with our results in them, and the verdicts on its published numbers."""

from collections.abc import Callable, Iterator
from typing import Any

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.document import Picture, Section, Table
from hubsweep.reports.replication import exhibits
from hubsweep.reports.replication.layout import Case, Exhibit
from hubsweep.reports.sections.papers import charts, fronts, runs
from hubsweep.reports.sections.papers.statistics import statistics_table
from hubsweep.reports.sections.papers.tables import paper_table
from hubsweep.reports.sections.papers.verdicts import verdict_tables
from hubsweep.reports.sections.scope import Scope

_INTRO = (
    "The paper's tables with our figures, each above the published one in grey. Green: ours is better and "
    "checked. Amber: it differs. Point at a figure for its verdict."
)
_MAKERS: dict[type[Exhibit], Callable[[Scope, Any, list[Case]], Table | Picture | None]] = {
    exhibits.Statistics: statistics_table,
    exhibits.FrontsTable: fronts.fronts_table,
    exhibits.FrontsFigure: fronts.fronts_picture,
    exhibits.Means: charts.means_picture,
    exhibits.ByInstance: charts.by_instance_picture,
    exhibits.Iterations: runs.iterations_picture,
    exhibits.BestDesign: runs.design_picture,
    exhibits.TimeToTarget: runs.time_to_target_picture,
}
"""Each gets the study's instances of the exhibit, at least one, and gives None if it lacks the runs."""


def paper_sections(analysis: Analysis) -> Iterator[Section]:
    for results in analysis.papers:
        paper = results.paper
        scope = Scope(analysis, paper.problem, paper.source)
        blocks: list[Table | Picture | None] = [
            paper_table(scope, results, layout) for layout in paper.layouts
        ]
        for exhibit in paper.exhibits:
            if cases := [case for case in results.cases if exhibit.rows(case.printed)]:
                blocks.append(_MAKERS[type(exhibit)](scope, exhibit, cases))
        blocks += verdict_tables(scope, paper.citation)
        yield Section(scope.slug("paper"), paper.citation, list(filter(None, blocks)), intro=_INTRO)
