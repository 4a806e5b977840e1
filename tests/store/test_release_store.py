"""`format-1-all-methods/` holds a study of all 23 methods of commit cdab37e, and the store that it wrote."""

import shutil
from pathlib import Path

import duckdb
import pyarrow.parquet as pq

import hubsweep
from hubsweep.flows.execution.request import Request, prepare
from hubsweep.storage.schema import STUDY_RUNS

SAVED = Path(__file__).with_name("format-1-all-methods")
STUDY, STORE = SAVED / "study.toml", SAVED / "results"

RAISED = {
    ("capacitated-multiple", "exact"),
    ("incomplete-cover", "heur1"),
    ("incomplete-cover", "heur2"),
    ("incomplete-routing", "exact"),
    ("multimodal-cover", "exact"),
    ("multiperiod-cover", "benders"),
    ("multiperiod-cover", "exact"),
}
"""The methods whose versions were raised since, as (problem, method). Only their runs are to do."""


def test_the_study_of_the_first_release_needs_no_run():
    for keys in ({}, {"time_limit": 3600, "memory_limit": "8GB"}):
        methods = hubsweep.dry_run(STUDY, STORE, set=keys).methods
        assert len(methods) == 23
        assert {(m.problem, m.method) for m in methods if m.to_do} == RAISED
        assert all(m.reasons.keys() <= {"method changed"} for m in methods)


def test_an_own_method_keeps_the_version_that_the_first_release_gave_it():
    (row,) = hubsweep.solve("capacitated-multiple", f"{SAVED}/mine.py:everywhere", n=4)
    assert row["method_version"] == "8b2018cc65cd"


def test_a_sweep_leaves_one_schema_in_study_runs(tmp_path):
    store = shutil.copytree(STORE, tmp_path / "results")
    planned = hubsweep.status("release", store)
    prepare(Request(str(STUDY), str(store), values={"name": "other"})).enrol()
    assert {tuple(pq.read_schema(path).names) for path in store.glob("study_runs/*")} == {
        tuple(STUDY_RUNS.names)
    }
    assert duckdb.sql(f"SELECT count(DISTINCT study) FROM '{store}/study_runs/*.parquet'").fetchall() == [
        (2,)
    ]
    assert hubsweep.status("release", store) == planned
    assert hubsweep.verify(store).faults == ()
