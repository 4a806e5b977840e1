"""The choice of Dask cluster: one of our own on loopback, a running scheduler, or a batch system's."""

import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pathlib import Path

import dask
from dask.system import cpu_count
from distributed import Client, LocalCluster, Security
from distributed.comm.core import FatalCommClosedError

from hubsweep.flows.clusters.batch import Jobs, require_batch_system
from hubsweep.flows.clusters.cluster_file import Batch, Remote, read_cluster
from hubsweep.flows.clusters.pool import ClusterLost, Pool
from hubsweep.solvers.core.errors import InputError
from hubsweep.tasks.process.guard import Guarded

CONNECT_SECONDS = 15


def open_pool(
    workers: int | None, cluster: str | None, notify: Callable[[str], object]
) -> AbstractContextManager[Pool]:
    if not cluster:
        return _local(workers or cpu_count(), notify)
    chosen = read_cluster(cluster)
    return _batch(chosen, notify) if isinstance(chosen, Batch) else _remote(chosen, notify)


@contextmanager
def _remote(remote: Remote, notify: Callable[[str], object]) -> Iterator[Pool]:
    try:
        files = {"tls_ca_file": remote.ca_file, "tls_client_cert": remote.cert, "tls_client_key": remote.key}
        security = Security(require_encryption=True, **files) if remote.ca_file else None
        client = Client(remote.address, timeout=CONNECT_SECONDS, set_as_default=False, security=security)
    except (OSError, ValueError, TypeError, RuntimeError, FatalCommClosedError) as error:
        cure = (
            'Check the address, and "ca_file", "cert" and "key" in a cluster file.'
            if remote.address.startswith("tls://")
            else "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        )
        cause = error.__cause__ or error
        raise InputError(
            f"--cluster {remote.address}: no Dask scheduler answers there ({cause}). {cure}"
        ) from None
    with client:
        yield Pool(client, notify)


@contextmanager
def _scheduler(host: str, port: int = 0, security: Security | None = None) -> Iterator[Client]:
    """A scheduler in this process, as yet without workers."""
    settings = {
        "distributed.scheduler.allowed-failures": 0,  # the dispatcher decides what a lost worker means
        "distributed.worker.profile.enabled": False,
        "distributed.admin.tick.interval": "500ms",
        "distributed.admin.low-level-log-length": 100,
    }
    with (
        dask.config.set(settings),
        _only_warnings(),
        LocalCluster(
            n_workers=0,
            host=host,
            scheduler_port=port,
            security=security,
            protocol="tls://" if security else "tcp://",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def _only_warnings() -> Iterator[None]:
    """Dask's account of every connection would bury the log of `hubsweep serve`."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(max(level, logging.WARNING))
    try:
        yield
    finally:
        logger.setLevel(level)


@contextmanager
def _batch(batch: Batch, notify: Callable[[str], object]) -> Iterator[Pool]:
    require_batch_system(batch)
    with (
        tempfile.TemporaryDirectory(prefix="tls-", dir=batch.folder, ignore_cleanup_errors=True) as private,
        ExitStack() as stack,
    ):
        security = one_time_keys(Path(private)) if batch.tls else None
        client = stack.enter_context(_scheduler(batch.host, batch.port, security))
        jobs = stack.enter_context(closing(Jobs(batch, client, security, notify)))
        yield Pool(client, notify, jobs.tend)


def one_time_keys(folder: Path) -> Security:
    """A scheduler runs any code that it is sent, and a batch system has other users."""
    made = Security.temporary()
    cert, key = folder / "cert.pem", folder / "key.pem"
    cert.write_text(made.tls_ca_file)
    key.touch(mode=0o600)
    key.write_text(made.tls_worker_key)
    files = {"cert": str(cert), "key": str(key)}
    roles = {
        f"tls_{role}_{kind}": files[kind] for role in ("client", "scheduler", "worker") for kind in files
    }
    return Security(require_encryption=True, tls_ca_file=str(cert), **roles)


@contextmanager
def _local(workers: int, notify: Callable[[str], object]) -> Iterator[Pool]:
    """The scheduler is in this process. The workers are a guarded `dask worker`, not Dask's own children,
    which would import the user's script again and get the terminal's Ctrl-C."""
    with (
        tempfile.TemporaryDirectory(prefix="hubsweep-dask-", ignore_cleanup_errors=True) as folder,
        _scheduler("127.0.0.1") as client,
        _start_workers(client.scheduler_info()["address"], workers, Path(folder)) as started,
    ):

        def tend(left: int) -> None:
            if started.process.poll() is not None:
                log = Path(folder, "workers.log").read_text(errors="replace")[-2000:]
                raise ClusterLost(f"the local Dask workers ended. Their last words:\n{log}")
            if pool.all_refused:
                raise ClusterLost("hubsweep was upgraded or edited while the sweep ran.")

        pool = Pool(client, notify, tend)
        yield pool


def _start_workers(scheduler: str, workers: int, folder: Path) -> Guarded:
    command = [sys.executable, "-P", "-m", "distributed.cli.dask_worker", scheduler, "--host", "127.0.0.1"]
    command += ["--nworkers", str(workers), "--nthreads", "1", "--memory-limit", "0"]
    command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--local-directory", str(folder)]
    environment = os.environ | {  # a worker's self-observation would take a few percent of a run's core
        "DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False",
        "DASK_DISTRIBUTED__ADMIN__TICK__INTERVAL": "500ms",
        "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__INTERVAL": "5s",
        "DASK_DISTRIBUTED__ADMIN__SYSTEM_MONITOR__GIL__ENABLED": "False",
    }
    with open(folder / "workers.log", "wb") as log:
        return Guarded(command, stdout=log, stderr=subprocess.STDOUT, env=environment)
