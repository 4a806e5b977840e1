"""Whole sweeps on other hosts and on SLURM."""

import os
import shutil
import sys
from contextlib import ExitStack

import psutil
import pytest

import hubsweep
from hubsweep.flows.clusters.tls import one_time_keys
from tests.flows.clusters.hosts import host, join, slurm
from tests.flows.operations.services import HUBSWEEP, running, wait_for
from tests.flows.operations.studies import at_the_gate, open_gate, write_study

pytestmark = [pytest.mark.slow, pytest.mark.sweep]

SLURM = """
batch = "slurm"
host = "127.0.0.1"
cores = 2
memory = "4GB"
walltime = "00:20:00"
max_jobs = 2
queue = "short"
"""


def counts(store):
    (study,) = hubsweep.status(store=store)
    return study.done, study.failed, study.left


def test_workers_on_other_hosts_need_no_store_and_no_data(tmp_path):
    private, shared = tmp_path / "private", tmp_path / "shared"
    (private / "net").mkdir(parents=True)
    shared.mkdir()
    (private / "net" / "nodes.csv").write_text("name,x,y\na,0,0\nb,3,4\nc,9,1\nd,5,8\ne,1,7\n")
    (private / "net" / "flows.csv").write_text("origin,destination,flow\na,b,1\nc,d,2\ne,a,3\n")
    shutil.move(write_study(shared, "far", runs=6, network='"net"', gate=True), private)
    shutil.move(shared / "gate.py", private)
    one_time_keys(shared)
    address = "tls://10.77.0.1:8786"
    (shared / "tls.toml").write_text(
        f'address = "{address}"\nca_file = "cert.pem"\ncert = "cert.pem"\nkey = "key.pem"'
    )
    tls = ["--tls-ca-file", "cert.pem", "--tls-cert", "cert.pem", "--tls-key", "key.pem", "--no-dashboard"]
    dask = [sys.executable, "-m", "dask"]
    hide = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs none "$0" && exec "$@"', private]
    environment = {key: value for key, value in os.environ.items() if key != "HUBSWEEP_DATA"}

    with ExitStack() as stack:
        hub, *spokes = (stack.enter_context(host(name)) for name in ("hub", "node-2", "node-3"))
        for number, spoke in enumerate(spokes, 2):
            join(hub, spoke, number)

        def start(where, log, *command):
            return stack.enter_context(
                running(where.command(*command), tmp_path / log, cwd=shared, env=environment)
            )

        start(hub, "scheduler.log", *hide, *dask, "scheduler", "--host", address, *tls)
        worker = [*hide, *dask, "worker", address, "--nthreads", "1", "--no-nanny", *tls]
        start(spokes[0], "node-2.log", *worker)
        store = private / "results"
        sweep = start(
            hub, "run.log", HUBSWEEP, "run", private / "far.toml", "--store", store, "--cluster", "tls.toml"
        )
        wait_for(lambda: at_the_gate(shared) or sweep.poll() is not None, 400)
        start(spokes[1], "node-3.log", *worker)  # joins while the first is held, and does the rest
        wait_for(lambda: counts(store) == (6, 0, 1))
        open_gate(shared)
        assert sweep.wait(240) == 1

    assert counts(store) == (6, 1, 0)
    assert set(hubsweep.query("SELECT host FROM runs", store)["host"].to_pylist()) == {"node-2", "node-3"}
    assert hubsweep.verify(store).designs == 6


def test_a_sweep_on_slurm_scales_and_replaces_a_lost_job(tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_CONF", str(tmp_path / "slurm" / "slurm.conf"))
    folder = tmp_path / "my study"
    folder.mkdir()
    study, store = write_study(folder, "queued", runs=8, gate=True), folder / "results"
    (folder / "slurm.toml").write_text(SLURM)
    with slurm(tmp_path / "slurm") as node:

        def jobs():
            return node.output("squeue", "--noheader", "--format=%i", check=True).split()

        command = node.command(HUBSWEEP, "run", study, "--cluster", "slurm.toml")
        with running(command, tmp_path / "run.log", cwd=folder) as sweep:
            wait_for(lambda: len(jobs()) == 2 or sweep.poll() is not None, 400)
            wait_for(lambda: counts(store) == (8, 0, 1) and len(jobs()) == 1)
            (first,), (lost,) = at_the_gate(folder), jobs()
            node.output("scancel", lost, check=True)
            wait_for(lambda: at_the_gate(folder) not in ([], [first]))
            open_gate(folder)
            assert sweep.wait(240) == 1
        wait_for(lambda: not jobs())
        wait_for(lambda: all(each.info["cwd"] != str(folder) for each in psutil.process_iter(["cwd"])), 60)

    assert counts(store) == (8, 1, 0)
    assert "failed on purpose" in hubsweep.query("SELECT max(error) AS e FROM runs", store)["e"][0].as_py()
    assert {path.suffix for path in (folder / "hubsweep-jobs").iterdir()} == {".log"}
