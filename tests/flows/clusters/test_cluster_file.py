"""Cluster files, job scripts and TLS, without a batch system."""

import os
import shlex

import pytest
from distributed import LocalCluster

from hubsweep.flows.clusters import batch, cluster, remote
from hubsweep.flows.clusters.cluster_file import read_cluster
from hubsweep.flows.clusters.pool import ClusterLost
from hubsweep.flows.clusters.tls import one_time_keys
from hubsweep.solvers.core.errors import InputError

CERTIFICATES = 'ca_file = "cert.pem"\ncert = "cert.pem"\nkey = "key.pem"'
BATCH = """
host = "127.0.0.1"
cores = 8
memory = "32GiB"
walltime = "04:00:00"
max_jobs = 3
queue = "long"
account = "hubs"
setup = ["module load python"]
"""


def write(folder, text):
    folder.mkdir(exist_ok=True)
    (folder / "cluster.toml").write_text(text)
    return str(folder / "cluster.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('batch = "slurm"\nmax_job = 2' + BATCH, 'Did you mean "max_jobs"'),
        ('batch = "lsf"' + BATCH, "'slurm' or 'pbs'"),
        (BATCH, 'needs the key "batch"'),
        ("batch = slurm", "not valid TOML"),
        ('address = "tls://127.0.0.1:1"\nca_file = "none.pem"', "no such file"),
        ('address = "tls://127.0.0.1:1"\nkey = """hunter2\nhunter2"""', "not its content"),
        (
            'address = "tcp://127.0.0.1:1"\nca_file = "cluster.toml"\ncert = "cluster.toml"',
            "start with tls://",
        ),
        ('address = "tcp://me:hunter2@127.0.0.1:1"', "tcp://HOST:PORT"),
    ],
)
def test_a_bad_cluster_file_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as error:
        read_cluster(write(tmp_path, text))
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize(
    ("system", "lines"),
    [
        ("slurm", ["#SBATCH -p long", "#SBATCH -A hubs", "#SBATCH --cpus-per-task=8", "#SBATCH --mem=32G"]),
        ("pbs", ["#PBS -q long", "#PBS -A hubs", "#PBS -l select=1:ncpus=8:mem=32GB", "#PBS -j oe"]),
    ],
)
def test_the_job_script(tmp_path, system, lines):
    folder = tmp_path / "it's here"
    chosen = read_cluster(write(folder, f'batch = "{system}"' + BATCH))
    security = one_time_keys(folder)
    script = batch.make_job(chosen, "tls://127.0.0.1:8786", "one", security).job_script()
    assert {*lines, "module load python"} <= set(script.splitlines())
    assert "04:00:00" in script
    assert "PRIVATE KEY" not in script
    words = shlex.split(script.strip().splitlines()[-1])
    assert words[words.index("--nthreads") + 1] == "8"
    assert words[words.index("--tls-key") + 1] == str(folder / "key.pem")


@pytest.fixture
def pbs(tmp_path, monkeypatch):
    """Stand-ins for PBS's commands that keep a file for each job, and start none."""
    scripts = {
        "qsub": 'test -e ../full && { echo "Unknown queue" >&2; exit 1; }; touch $$; echo $$.server',
        "qdel": "rm -f $1",
        "qstat": 'test -e $2 && echo "job_state = Q" || { echo "qstat: Unknown Job Id $2" >&2; exit 153; }',
    }
    (tmp_path / "queue").mkdir()
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\ncd {shlex.quote(str(tmp_path))}/queue\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setattr(batch, "POLL_SECONDS", 0)
    return write(tmp_path, 'batch = "pbs"' + BATCH)


@pytest.mark.sweep
def test_jobs_follow_the_runs_that_are_left(pbs, tmp_path):
    with cluster.open_pool(None, pbs, print) as pool:
        for left, jobs in ((9, 2), (1000, 3), (17, 3), (8, 1)):
            pool.refresh(left)
            assert len(os.listdir(tmp_path / "queue")) == jobs
    assert os.listdir(tmp_path / "queue") == os.listdir(tmp_path / "hubsweep-jobs") == []


@pytest.mark.sweep
def test_jobs_that_never_join_stop_the_sweep(pbs, tmp_path):
    with pytest.raises(ClusterLost, match="3 jobs in a row"), cluster.open_pool(None, pbs, print) as pool:
        for _ in range(4):
            pool.refresh(1)
            next((tmp_path / "queue").iterdir()).unlink()


@pytest.mark.sweep
def test_a_refused_job_is_bad_input(pbs, tmp_path):
    (tmp_path / "full").touch()
    with pytest.raises(InputError, match="Unknown queue"), cluster.open_pool(None, pbs, print) as pool:
        pool.refresh(1)


@pytest.mark.sweep
def test_a_tls_scheduler_lets_in_only_its_own_certificate(tmp_path, monkeypatch):
    monkeypatch.setattr(remote, "CONNECT_SECONDS", 60)
    for name in ("own", "other"):
        (tmp_path / name).mkdir()
    security = one_time_keys(tmp_path / "own")
    one_time_keys(tmp_path / "other")
    with LocalCluster(0, host="127.0.0.1", security=security, dashboard_address="127.0.0.1:0") as running:
        text = f'address = "{running.scheduler_address}"\n{CERTIFICATES}'
        with cluster.open_pool(None, write(tmp_path / "own", text), print):
            assert len(running.scheduler.clients) > 1
        for wrong in (write(tmp_path / "other", text), running.scheduler_address):
            with pytest.raises(InputError, match='"ca_file"'), cluster.open_pool(None, wrong, print):
                pass
