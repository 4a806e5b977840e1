"""Reduce a study's runs to the statistics tables, and keep those in the store."""

from dataclasses import dataclass, field
from typing import Self

import pyarrow as pa

from hubsweep.reports.analysis import Analysis, analyse
from hubsweep.reports.what_if import headlines
from hubsweep.storage.store import Store


@dataclass(frozen=True)
class Aggregate:
    """`contradictions` has a sentence for each run that another refutes; a `partial` study has runs to go.

    `headlines` has a paragraph for each baseline and each group of scenarios under `robust`.
    """

    summary: pa.Table
    contradictions: list[str]
    partial: bool
    headlines: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, analysis: Analysis) -> Self:
        tables = analysis.tables
        return cls(tables["summary"], analysis.contradictions, analysis.partial, headlines(tables))


def aggregate(store: Store, study: str) -> Aggregate:
    """The statistics alone, without a report."""
    with analyse(store, study) as analysis:
        save_tables(analysis)
        return Aggregate.of(analysis)


def save_tables(analysis: Analysis) -> None:
    for name, table in analysis.tables.items():
        analysis.store.write_table(name, analysis.study, table)
