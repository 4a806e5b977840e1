"""Workers on this machine, on loopback."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hubsweep.flows.clusters.pool import ClusterLost, Pool
from hubsweep.flows.clusters.scheduler import own_scheduler
from hubsweep.tasks.process.guard import Guarded


@contextmanager
def local_pool(workers: int, notify: Callable[[str], object]) -> Iterator[Pool]:
    """The scheduler is in this process. The workers are a guarded `dask worker`, not Dask's own children,
    which would import the user's script again and get the terminal's Ctrl-C."""
    with (
        tempfile.TemporaryDirectory(prefix="hubsweep-dask-", ignore_cleanup_errors=True) as folder,
        own_scheduler("127.0.0.1") as client,
        _start_workers(client.scheduler_info()["address"], workers, Path(folder)) as started,
    ):

        def check_workers(left: int) -> None:
            if started.process.poll() is not None:
                log = Path(folder, "workers.log").read_text(errors="replace")[-2000:]
                raise ClusterLost(f"the local Dask workers ended. Their last words:\n{log}")
            if pool.all_refused:
                raise ClusterLost("hubsweep was upgraded or edited while the sweep ran.")

        pool = Pool(client, notify, check_workers)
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
