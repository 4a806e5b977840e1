"""Everything that is known about one study, computed from one snapshot of the store."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import pyarrow as pa

from hubsweep.reports.formats import instance_name, number
from hubsweep.reports.papers import all_papers
from hubsweep.reports.replication.matching import PaperResults, match_papers
from hubsweep.reports.replication.table import replication_table
from hubsweep.reports.tables.comparisons import Record, comparisons_table, read_records
from hubsweep.reports.tables.fronts import fronts_table
from hubsweep.reports.tables.workspace import Row, Workspace, prepare, sql
from hubsweep.reports.what_if.savings import savings_table
from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.storage.store import Store

MAX_CONTRADICTIONS = 100

_PROGRESS = """
SELECT (SELECT count(*) FROM planned), (SELECT count(*) FROM answers),
       (SELECT count(*) FROM front_runs WHERE NOT complete AND NOT stopped),
       (SELECT count(contradiction) FROM scored)
"""


@dataclass(frozen=True)
class Analysis:
    """`open_fronts` counts the walks that were cut off between two steps."""

    store: Store
    study: str
    work: Workspace
    tables: dict[str, pa.Table]
    records: list[Record]
    papers: list[PaperResults]
    contradictions: list[str]
    planned: int
    ended: int
    open_fronts: int

    @property
    def partial(self) -> bool:
        return self.ended < self.planned or self.open_fronts > 0


@contextmanager
def analyse(store: Store, study: str) -> Iterator[Analysis]:
    """The study's statistics, with the workspace behind them open for further questions."""
    _require_study(store, study)
    with store.connect() as connection:
        work = prepare(connection, study)
        tables = {"fronts": fronts_table(work)}
        tables |= {name: work.table(sql(name)) for name in ("summary", "instances", "relaxations", "history")}
        records, papers = read_records(work), match_papers(all_papers(), work, store)
        tables |= {"comparisons": comparisons_table(records), "replication": replication_table(papers)}
        tables |= {"savings": savings_table(work, store), "regret": work.table(sql("what_if/regret"))}
        [(planned, ended, open_fronts, conflicts)] = connection.execute(_PROGRESS).fetchall()
        contradictions = [_explain(row) for row in work.rows(sql("contradictions"), MAX_CONTRADICTIONS)]
        if conflicts > MAX_CONTRADICTIONS:
            more = conflicts - MAX_CONTRADICTIONS
            contradictions.append(f"And {more:,} more: see the column contradiction of the table instances.")
        yield Analysis(
            store, study, work, tables, records, papers, contradictions, planned, ended, open_fronts
        )


def _require_study(store: Store, study: str) -> None:
    studies = store.studies()
    if not studies:
        raise InputError(f"the store {store.uri} is empty. Fill it with `hubsweep run STUDY`.")
    if study not in studies:
        raise InputError(f'the store {store.uri} has no study "{study}". {suggest(study, studies)}')


def _explain(row: Row) -> str:
    claim = {
        "infeasible against a design": "calls it infeasible",
        "two different optima": f"calls {_score(row['objective'], row['second'])} optimal",
        "bound beyond a design": f"gives the bound {number(row['bound'])}",
    }[row["contradiction"]]
    return (
        f"{row['problem']} on {instance_name(row['params'])}: {row['contradiction']}. "
        f"{row['configuration']} (run {row['run_id']}) {claim}, but {row['best_configuration']} "
        f"(run {row['best_run_id']}) has a checked design of {_score(row['best'], row['best_second'])}."
    )


def _score(objective: float | None, second: float | None) -> str:
    return number(objective) + ("" if second is None else f" at a cost of {number(second)}")
