"""A run in a batch ends as it would alone."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import hubsweep
from hubsweep.api.solve import plan_solve
from hubsweep.tasks import batch
from hubsweep.tasks.process.supervisor import Supervisor
from hubsweep.tasks.process.watch import Caller

METHOD = f"{Path(__file__).with_name('methods.py')}:takes_turns"


@pytest.fixture
def run_batch(tmp_path, monkeypatch):
    """Does one run for each word, with the time limits 100, 101 and so on. Gives rows and attempts."""
    monkeypatch.setattr(batch, "BATCH_SECONDS", 600)

    def run(*words):
        keys = {"n": 5, "folder": str(tmp_path), "how": list(words)}
        jobs = [
            replace(job, config=replace(job.config, time_limit=100.0 + k))
            for k, job in enumerate(plan_solve("capacitated-multiple", METHOD, keys).jobs())
        ]
        with Supervisor() as supervisor:
            result = batch.execute_batch(jobs, supervisor, Caller())
        rows = result.table.to_pylist()
        assert [row["run_id"] for row in rows] == [jobs[done.place].run_id for done in result.done]
        rows = [row | json.loads(row["details"]) for row in rows]
        return rows, (tmp_path / "attempts").read_text().split()

    return run


def test_each_run_has_its_own_limit_network_check_and_log_and_a_crash_is_one_row(run_batch):
    rows, attempts = run_batch("first", "lie", "abort", "last")
    assert [row["status"] for row in rows] == ["feasible", "invalid", "crashed", "feasible"]
    assert attempts.count("abort") == 1
    assert "said lie" in rows[1]["error"]
    assert "said first" not in rows[1]["error"]
    del rows[2]
    assert [row["limit"] for row in rows] == [100, 101, 103]
    assert {row["cost"] for row in rows} == {hubsweep.load_network(n=5).fixed_cost.sum()}
    assert rows[1]["pid"] == rows[2]["pid"]


@pytest.mark.parametrize("victim", ["misled", "fragile"])
def test_a_change_that_only_the_full_check_finds_reaches_no_row(run_batch, victim):
    rows, attempts = run_batch("first", "patch", victim)
    assert [(row["status"], row["gamma"]) for row in rows] == [("feasible", 6.0)] * 3
    assert attempts.count(victim) == 2


def test_a_batch_that_overruns_hands_runs_back(run_batch, monkeypatch):
    monkeypatch.setattr(batch, "BATCH_SECONDS", 0)
    rows, attempts = run_batch("first", "second")
    assert (len(rows), attempts) == (1, ["first"])
