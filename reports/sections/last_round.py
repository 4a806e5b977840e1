"""What got worse in a study's last round, for the findings."""

from hubsweep.reports.analysis import Analysis
from hubsweep.reports.document import MAX_ROWS, Field, Finding, Table, alarming, tabulate
from hubsweep.reports.rounds.comparison import Comparison, compare_with_last
from hubsweep.reports.rounds.labels import labels_of
from hubsweep.reports.text import regression_rows

_MAX_NOTES = 5


def last_round(analysis: Analysis) -> tuple[list[Finding], list[Table]]:
    """Nothing unless the study has two labelled rounds with runs in common."""
    if len(analysis.tables["history"]["label"].drop_null().unique()) < 2:
        return [], []
    store, study = analysis.store, analysis.study
    labels = labels_of(store, study)
    comparison = compare_with_last(store, study, labels[-1]) if labels else None
    if comparison is None or not comparison.pairs:
        return [], []
    findings = [Finding(comparison.verdict, "good" if comparison.ok else "bad", f"Round {comparison.after}")]
    findings += [Finding(note, "note") for note in comparison.notes[:_MAX_NOTES]]
    return findings, [] if comparison.ok else [_table(comparison)]


def _table(comparison: Comparison) -> Table:
    columns, cells = regression_rows(comparison.regressions[:MAX_ROWS])
    fields = [Field(columns[0].capitalize(), columns[0], tone=alarming)]
    fields += [Field(column.capitalize(), column) for column in columns[1:]]
    rows = [dict(zip(columns, row, strict=True)) for row in cells]
    note = f'"{comparison.after}" against "{comparison.before}". hubsweep compare takes any two rounds.'
    return Table("regressions", "Regressions", note, *tabulate(fields, rows), len(comparison.regressions))
