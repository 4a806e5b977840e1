"""Sweeps on a real Prefect server and a real Dask cluster."""

import httpx
import pytest

import hubsweep
from tests.flows.operations.services import wait_for
from tests.tutorial import run_tutorial

pytestmark = [pytest.mark.sweep, pytest.mark.usefixtures("server")]


def test_designs_do_not_depend_on_workers_and_nothing_is_solved_twice(lab, cluster):
    timed = '{ name = "@everywhere", time_limit = { mean_of = "hill-climb" } }'
    lab.write('{ name = "hill-climb", iterations = 20, repeats = 4 }', timed, keys="n = [8, 9]")
    narrow = hubsweep.run(lab.study, lab.store, only={"n": 8}, cluster=cluster)
    assert hubsweep.dry_run(lab.study, lab.store).to_do == 5
    wide = hubsweep.run(lab.study, lab.store, cluster=cluster)
    assert [(result.solved, result.stored) for result in (narrow, wide)] == [(5, 0), (5, 5)]
    assert hubsweep.run(lab.study, lab.store).solved == 0

    hubsweep.run(lab.study, lab.folder / "two", workers=2)
    designs = "SELECT run_id, seed, solution FROM runs ORDER BY run_id"
    assert hubsweep.query(designs, lab.store) == hubsweep.query(designs, lab.folder / "two")
    times = """SELECT avg(seconds) FILTER (method = 'hill-climb') AS mean, min(time_limit) AS given
               FROM runs GROUP BY n"""
    for row in hubsweep.query(times, lab.store).to_pylist():
        assert row["given"] == pytest.approx(row["mean"])


def test_failures_are_rows_shown_in_prefect_and_repeated_only_on_request(lab, server, cluster):
    lab.write('"@aborts"', '"@raises"', '"@babbles"')
    first = hubsweep.run(lab.study, lab.store, cluster=cluster, set={"name": "trouble"})
    assert (first.ok, first.failed) == (False, 2)
    before = lab.rows("status, started_at::text")
    assert [status for status, _ in before] == ["crashed", "error", "feasible"]

    def read(kind, **filters):
        return httpx.post(f"{server}/{kind}/filter", json=filters, trust_env=False).json()

    (flow_run,) = read("flow_runs", flow_runs={"name": {"any_": ["trouble"]}})
    of_run = {"flow_run_id": {"any_": [flow_run["id"]]}}
    assert flow_run["state_type"] == "FAILED"
    assert flow_run["parameters"]["values"] == {"name": "trouble"}
    assert {a["key"] for a in read("artifacts", artifacts=of_run)} == {"progress", "summary", "failures"}
    assert any("no such depot" in log["message"] for log in read("logs", logs=of_run))
    wanted = {"aborts": "FAILED", "raises": "FAILED", "babbles": "COMPLETED"}
    wanted = {f"capacitated-multiple · methods.py:{name}": state for name, state in wanted.items()}
    wait_for(
        lambda: (
            wanted.items()
            <= {t["name"]: t["state_type"] for t in read("task_runs", task_runs=of_run)}.items()
        ),
        60,
    )

    assert hubsweep.dry_run(lab.study, lab.store).to_do == 0
    assert lab.sweep("--retry-failed", "--cluster", cluster).wait() == 1, lab.log
    after = lab.rows("status, started_at::text")
    assert [old == new for old, new in zip(before, after, strict=True)] == [False, False, True]


def test_a_front_killed_half_way_resumes_to_the_whole_front(lab, cluster):
    keys = 'n = 6\np = 2\nperiods = 2\nalpha = 0.6\nbeta = 1500\nepsilon = "front"'
    lab.write('"exact"', '{ name = "@steps", folder = HERE }', keys=keys, problem="multiperiod-cover")
    sweep = lab.sweep("--workers", "2")
    wait_for(lambda: ("methods.py:steps",) in lab.rows("method") and lab.starts(2))
    sweep.kill()
    sweep.wait()
    lab.open_gate()
    assert hubsweep.run(lab.study, lab.store, cluster=cluster).ok
    assert len(lab.starts(0)) == 1, "the step without a budget was done again"
    sql = """SELECT method, list((objective, second_objective) ORDER BY objective) AS points,
                    bool_and(complete) AS whole FROM fronts GROUP BY ALL"""
    exact, walked = hubsweep.query(sql, lab.store).to_pylist()
    assert exact["points"] == walked["points"]
    assert len(exact["points"]) > 2
    assert exact["whole"] and walked["whole"]
    assert hubsweep.dry_run(lab.study, lab.store).to_do == 0


def test_the_tutorial_on_an_own_method(tmp_path, cluster):
    run_tutorial("own-method.md", tmp_path)
    script = tmp_path / "mine.py"
    script.write_text(script.read_text().replace("0.95", "0.9"))
    result = hubsweep.run(tmp_path / "contest.toml", tmp_path / "results", cluster=cluster)
    assert (result.solved, result.stored) == (36, 48)
    assert sorted(result.summary["runs"].to_pylist()) == [12, 36, 36]
