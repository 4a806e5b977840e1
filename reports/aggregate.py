"""Reduce a study's runs to the statistics tables, and keep those in the store."""

from dataclasses import dataclass

import pyarrow as pa

from hubsweep.reports.analysis import Analysis, analyse
from hubsweep.storage.store import Store


@dataclass(frozen=True)
class Aggregate:
    """`contradictions` has a sentence for each run that another refutes; a `partial` study has runs to go."""

    summary: pa.Table
    contradictions: list[str]
    partial: bool


def aggregate(store: Store, study: str) -> Aggregate:
    with analyse(store, study) as analysis:
        return save_tables(analysis)


def save_tables(analysis: Analysis) -> Aggregate:
    for name, table in analysis.tables.items():
        analysis.store.write_table(name, analysis.study, table)
    return Aggregate(analysis.tables["summary"], analysis.contradictions, analysis.partial)
