"""Kill each part of a sweep. A rerun then gives every run once, and no process is left."""

import os
import signal
from ipaddress import ip_address

import pytest

import hubsweep
from tests.flows.operations.services import (
    dask_scheduler,
    dask_worker,
    free_port,
    listening,
    relayed,
    wait_for,
)

pytestmark = pytest.mark.sweep


def resume(lab, cluster):
    lab.open_gate()
    assert hubsweep.run(lab.study, lab.store, cluster=cluster).solved == 2
    lab.assert_whole()


def test_the_flow_is_killed_with_its_own_server_and_cluster(lab, server, cluster):
    lab.write_gated()
    sweep = lab.sweep("--workers", "1", PREFECT_API_URL="")
    lab.wait_at_gate()
    ports = [
        c.laddr for process in lab.processes() for c in process.net_connections() if c.status == "LISTEN"
    ]
    assert len(ports) >= 3
    assert [port for port in ports if not ip_address(port.ip).is_loopback] == []
    sweep.kill()
    sweep.wait()
    wait_for(lambda: not lab.processes(), 60)
    resume(lab, cluster)


def test_ctrl_c(lab, server, cluster):
    lab.write_gated()
    sweep = lab.sweep("--workers", "1")
    lab.wait_at_gate()
    os.killpg(sweep.pid, signal.SIGINT)
    assert sweep.wait(120) == 130, lab.log
    assert "Traceback" not in lab.log
    wait_for(lambda: not lab.processes(), 60)
    resume(lab, cluster)


def test_a_child_a_worker_and_the_flow_are_killed_in_mid_batch(lab, server, cluster):
    """Each run is stored once. Only the child's death can leave a trace: one row."""
    lab.write('{ name = "@stalls", folder = HERE, k = { from = 0, to = 199 } }')
    sweep, seen = lab.sweep("--workers", "1"), []

    def next_stalled():
        wait_for(lambda: len(lab.starts("*")) > len(seen))
        seen.extend(pids for pids in lab.starts("*") if pids not in seen)
        return seen[-1]

    child, _ = next_stalled()
    os.kill(child, signal.SIGKILL)
    _, worker = next_stalled()
    crash_is_stored = ("crashed",) in lab.rows()  # else it may be lost with the worker, and done again
    os.kill(worker, signal.SIGKILL)
    next_stalled()
    sweep.kill()
    sweep.wait()
    wait_for(lambda: not lab.processes(), 60)
    before = lab.rows("run_id, started_at::text")
    result = hubsweep.run(lab.study, lab.store, cluster=cluster)
    assert (result.solved, result.stored) == (200 - len(before), len(before))
    assert set(before) < set(lab.rows("run_id, started_at::text"))
    assert lab.rows("(options ->> 'k')::int") == [(k,) for k in range(200)]
    assert lab.rows().count(("feasible",)) == 200 - result.failed
    assert crash_is_stored <= result.failed <= 1


def test_a_run_that_kills_its_worker_each_time_has_crashed(lab, server, monkeypatch):
    monkeypatch.setattr("hubsweep.flows.execution.losses.SHARED_LOSSES", 1)
    monkeypatch.setattr("hubsweep.flows.execution.losses.SUDDEN_LOSSES", 2)
    lab.write('{ name = "@kills_worker", folder = HERE }', '"@everywhere"')
    assert hubsweep.run(lab.study, lab.store, workers=1).failed == 1
    assert lab.rows() == [("crashed",), ("feasible",)]
    assert len(list(lab.folder.glob("attempt-*"))) == 3


def test_a_stranger_is_refused_and_the_scheduler_is_killed(lab, server, cluster):
    other_code = lab.folder / "other" / "hubsweep"
    (other_code / "tasks").mkdir(parents=True)
    (other_code / "__init__.py").touch()
    (other_code / "tasks" / "origin.py").write_text("def code_version(): return '0.0.1+old'")
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    scheduler, worker = lab.spawn(*dask_scheduler(port)), dask_worker(address)
    wait_for(lambda: listening(port))
    lab.spawn(*worker, "--name", "stranger", PYTHONPATH=str(other_code.parent))
    lab.write_gated()
    sweep = lab.sweep("--cluster", address)
    wait_for(lambda: 'Refused the worker "stranger"' in lab.log)
    assert "hubsweep 0.0.1+old" in lab.log
    lab.spawn(*worker)
    lab.wait_at_gate()
    scheduler.kill()
    assert sweep.wait(240) == 1, lab.log
    assert "lost the Dask scheduler" in lab.log
    resume(lab, cluster)


def test_the_prefect_server_goes_away(lab, prefect_url, cluster):
    lab.write_gated()
    with relayed(prefect_url) as url:
        sweep = lab.sweep("--cluster", cluster, PREFECT_API_URL=url, PREFECT_CLIENT_MAX_RETRIES="0")
        lab.wait_at_gate()
    lab.open_gate()
    assert sweep.wait(200) == 0, lab.log
    assert "Lost the Prefect server" in lab.log
    assert "ERROR" not in lab.log
    lab.assert_whole()


def test_two_sweeps_share_a_store_and_a_truncated_file_is_done_again(lab, server, cluster):
    lab.write('{ name = "@everywhere", repeats = 300 }')
    sweeps = [lab.sweep("--cluster", cluster) for _ in range(2)]

    def ended():
        ids = lab.rows("run_id")
        assert len(ids) == len(set(ids))
        return all(sweep.poll() is not None for sweep in sweeps)

    wait_for(ended, pause=0.3)
    assert [sweep.returncode for sweep in sweeps] == [0, 0], lab.log
    before = lab.rows("run_id")
    assert len(before) == 300

    (file,) = (lab.store / "runs").glob("*.parquet")
    os.truncate(file, 1000)
    assert lab.sweep("--cluster", cluster).wait() == 0, lab.log
    assert f"{file.name} is damaged" in lab.log
    assert lab.rows("run_id") == before


def test_a_server_that_is_lost_before_the_flow_run_begins(lab, server, cluster, monkeypatch, caplog):
    def lost(*_, **__):
        raise ConnectionError

    monkeypatch.setattr("prefect.client.orchestration.SyncPrefectClient.create_flow_run", lost)
    monkeypatch.setattr("hubsweep.flows.sweep.abandon_queued", lambda: None)  # other tests share the queues
    lab.write('"@everywhere"')
    result = hubsweep.run(lab.study, lab.store, cluster=cluster)
    assert (result.solved, result.ok, result.report.exists()) == (1, True, True)
    assert "Lost the Prefect server" in caplog.text
