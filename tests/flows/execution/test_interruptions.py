"""Whole sweeps, without Prefect, whose store or workers go away for a while."""

import errno
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from hubsweep.flows.execution import commit as committer
from hubsweep.flows.execution import losses
from hubsweep.flows.execution.request import Request, prepare
from hubsweep.flows.sweep import dispatch_and_commit
from hubsweep.reports.summarise import summarise
from hubsweep.storage.store.files.local import LocalFiles
from tests.flows.operations.services import dask_scheduler, dask_worker, free_port, listening, wait_for
from tests.storage.store.test_readers import failing

pytestmark = pytest.mark.sweep


@contextmanager
def solving(lab, told, **request):
    sweep = prepare(Request(str(lab.study), str(lab.store), **request))
    with ThreadPoolExecutor(1) as thread:
        solved = thread.submit(dispatch_and_commit, sweep, told.append)
        try:
            yield sweep
            solved.result(120)
        finally:
            sweep.cancelled.set()


def test_an_outage_holds_runs_back_and_loses_none(lab, cluster, monkeypatch, caplog):
    monkeypatch.setattr(committer, "BACKLOG_BYTES", 1)
    lab.write('{ name = "@gated", folder = HERE, k = [2, 3, 4] }')
    told, lock = [], LocalFiles.lock
    with solving(lab, told, cluster=cluster) as sweep:
        wait_for(lambda: lab.starts("*"))
        monkeypatch.setattr(LocalFiles, "lock", failing(errno.ESTALE))
        lab.open_gate()
        wait_for(lambda: any("Stale" in message for message in told))
        time.sleep(0.5)
        assert len(lab.starts("*")) == 1
        monkeypatch.setattr(LocalFiles, "lock", lock)
    assert lab.rows() == [("feasible",)] * 3

    def stale_once(files):
        monkeypatch.setattr(LocalFiles, "lock", lock)
        failing(errno.ESTALE)()

    monkeypatch.setattr(LocalFiles, "lock", stale_once)
    _, report = summarise(sweep.store, sweep.study, True)
    assert report.exists()
    assert "answers again" in caplog.text


@pytest.mark.slow
def test_a_run_outlives_five_killed_workers(lab):
    lab.write('{ name = "@gated", folder = HERE, k = 2 }')
    with solving(lab, [], workers=1):
        killed = set()
        for _ in range(5):
            wait_for(lambda: len(lab.starts(2)) > len(killed) or lab.rows())
            assert not lab.rows()
            (worker,) = {worker for _, worker in lab.starts(2)} - killed
            os.kill(worker, signal.SIGKILL)
            killed.add(worker)
        lab.open_gate()
    assert lab.rows() == [("feasible",)]


def test_jobs_that_are_pre_empted_do_not_count_against_their_run(lab, monkeypatch):
    """As a batch system does it: SIGTERM to every process, here the run's own first."""
    monkeypatch.setattr(losses, "SHARED_LOSSES", 1)
    monkeypatch.setattr(losses, "SUDDEN_LOSSES", 1)
    lab.write('{ name = "@gated", folder = HERE, k = 2 }')
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    lab.spawn(*dask_scheduler(port), DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES="0")
    command = dask_worker(address)
    worker = lab.spawn(*command)
    wait_for(lambda: listening(port))
    with solving(lab, [], cluster=address):
        killed = set()
        for _ in range(2):
            wait_for(lambda: len(lab.starts(2)) > len(killed) or lab.rows())
            assert not lab.rows()
            (child,) = {child for child, _ in lab.starts(2)} - killed
            killed.add(child)
            os.kill(child, signal.SIGTERM)
            time.sleep(0.3)
            worker.terminate()
            worker = lab.spawn(*command)
        lab.open_gate()
    assert lab.rows() == [("feasible",)]
