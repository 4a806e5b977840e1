"""A paper's charts of the columns of its tables, with ours beside the published ones."""

from statistics import fmean

from hubsweep.reports.document import Picture
from hubsweep.reports.figures.papers.by_instance import by_instance_figure
from hubsweep.reports.figures.papers.means import means_figure
from hubsweep.reports.formats import counted
from hubsweep.reports.replication.exhibits import ByInstance, Means
from hubsweep.reports.replication.layout import Case
from hubsweep.reports.sections.scope import Scope


def means_picture(scope: Scope, exhibit: Means, cases: list[Case]) -> Picture | None:
    rows = [[column.entry(case) for column in exhibit.columns] for case in cases]
    full = [row for row in rows if all(None not in (entry.ours, entry.published) for entry in row)]
    if not full:
        return None
    columns = list(zip(*full, strict=True))
    panels = {
        "Published": [fmean(entry.published for entry in column) for column in columns],
        "Ours": [fmean(entry.ours for entry in column) for column in columns],
    }
    note = f"Both over the {counted(len(full), 'instance')} for which we have every bar. {exhibit.note}"
    if stopped := sum(entry.outcome.cut_short for column in columns for entry in column):
        note += f" Ours include {counted(stopped, 'run')} that timed out or failed."
    names = [column.heading for column in exhibit.columns]
    figure = means_figure(exhibit.axis, exhibit.measure, names, panels, exhibit.one_scale)
    return Picture(scope.slug(exhibit.slug), exhibit.title, note, figure)


def by_instance_picture(scope: Scope, exhibit: ByInstance, cases: list[Case]) -> Picture | None:
    entries = {name: [column.entry(case) for case in cases] for name, column in exhibit.series.items()}
    ours = {name: [entry.ours for entry in line] for name, line in entries.items()}
    published = {name: [entry.published for entry in line] for name, line in entries.items()}
    drawn = {name for name, line in ours.items() if any(value is not None for value in line)}
    if not drawn or not any(
        entry.outcome and entry.published is not None for line in entries.values() for entry in line
    ):
        return None
    note = exhibit.note
    if lacking := [name for name in entries if name not in drawn]:
        note += f" We have no figure for: {', '.join(lacking)}."
    places = [exhibit.number(case.printed) for case in cases]
    figure = by_instance_figure(exhibit.measure, places, {"Published": published, "Ours": ours}, exhibit.log)
    return Picture(scope.slug(exhibit.slug), exhibit.title, note.strip(), figure)
