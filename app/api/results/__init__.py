"""Ask a store what it holds: queries and counts here, one design in `show`, two rounds in `compare`."""

import os
from dataclasses import dataclass

import pyarrow as pa

from hubsweep.flows.execution.live_status import LiveStatus
from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.solvers.core.evaluation.verdict import FAILED
from hubsweep.storage.store import Store
from hubsweep.storage.store.sql import select

_PROGRESS = f"""
    SELECT study, count(*), count(*) FILTER (status NOT IN {FAILED}), count(*) FILTER (status IN {FAILED})
    FROM (SELECT DISTINCT study, run_id FROM study_runs) LEFT JOIN runs USING (run_id)
    GROUP BY study ORDER BY study
"""


@dataclass(frozen=True)
class StudyStatus:
    """A study's planned runs: each is `done` (it has an answer or reached its limit), `failed` or `left`."""

    study: str
    planned: int
    done: int
    failed: int
    left: int


def query(sql: str, store: str | os.PathLike[str] = "results") -> pa.Table:
    """Answer one SELECT, in DuckDB's SQL, on the store's tables. `SHOW TABLES` names them."""
    with select(Store(store), sql) as (schema, batches):
        return pa.Table.from_batches(list(batches), schema)


def status(study: str | None = None, store: str | os.PathLike[str] = "results") -> list[StudyStatus]:
    """How far each study in the store has come, or the one named."""
    opened = Store(store)
    with opened.connect() as connection:
        counts = connection.execute(_PROGRESS).fetchall()
    studies = {
        name: StudyStatus(name, planned, done, failed, planned - done - failed)
        for name, planned, done, failed in counts
    }
    if study is None:
        return list(studies.values())
    if study not in studies:
        raise InputError(f'the store {opened.uri} has no study "{study}". {suggest(study, studies)}')
    return [studies[study]]


def running_sweeps(study: str | None = None, store: str | os.PathLike[str] = "results") -> list[LiveStatus]:
    """What each sweep that is running in the store is doing, as of a few seconds ago."""
    from hubsweep.flows.status.claims import live_statuses

    return [live for live in live_statuses(Store(store)) if study in (None, live.study)]
