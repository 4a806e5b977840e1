"""The choice of Dask cluster: one of our own on loopback, or a running scheduler."""

import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

import dask
from dask.system import cpu_count
from distributed import Client, LocalCluster

from hubsweep.flows.pool import ClusterLost, Pool
from hubsweep.solvers.errors import InputError
from hubsweep.tasks.guard import Guarded

RETRIES = 3
"""How often a run is tried again after its worker was lost."""


def open_pool(
    workers: int | None, cluster: str | None, notify: Callable[[str], object]
) -> AbstractContextManager[Pool]:
    return _remote(cluster, notify) if cluster else _local(workers or cpu_count(), notify)


@contextmanager
def _remote(address: str, notify: Callable[[str], object]) -> Iterator[Pool]:
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--cluster {address}: no Dask scheduler answers there ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None
    with client:
        yield Pool(client, notify)


@contextmanager
def _local(workers: int, notify: Callable[[str], object]) -> Iterator[Pool]:
    """The scheduler is in this process. The workers are a guarded `dask worker`, not Dask's own children,
    which would import the user's script again and get the terminal's Ctrl-C."""
    settings = {
        "distributed.scheduler.allowed-failures": RETRIES,
        "distributed.worker.profile.enabled": False,
        "distributed.admin.low-level-log-length": 100,
    }
    with (
        dask.config.set(settings),
        tempfile.TemporaryDirectory(prefix="hubsweep-dask-", ignore_cleanup_errors=True) as folder,
        LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        _start_workers(cluster.scheduler_address, workers, Path(folder)) as started,
        Client(cluster, set_as_default=False) as client,
    ):

        def tend(left: int) -> None:
            if started.process.poll() is not None:
                log = Path(folder, "workers.log").read_text(errors="replace")[-2000:]
                raise ClusterLost(f"the local Dask workers ended. Their last words:\n{log}")

        yield Pool(client, notify, tend)


def _start_workers(scheduler: str, workers: int, folder: Path) -> Guarded:
    command = [sys.executable, "-P", "-m", "distributed.cli.dask_worker", scheduler, "--host", "127.0.0.1"]
    command += ["--nworkers", str(workers), "--nthreads", "1", "--memory-limit", "0"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--local-directory", str(folder)]
    environment = os.environ | {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}
    with open(folder / "workers.log", "wb") as log:
        return Guarded(command, stdout=log, stderr=subprocess.STDOUT, env=environment)
