"""Workers as SLURM or PBS jobs, as many as the runs that are left can use.

dask-jobqueue writes, submits and cancels the jobs. The scaling is ours: Dask's own goes by the tasks that the
scheduler knows, and a sweep shows it only a window of its runs.
"""

import itertools
import math
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from distributed import Client, Security

from hubsweep.flows.clusters.cluster_file import Batch
from hubsweep.flows.clusters.pool import ClusterLost, Pool
from hubsweep.flows.clusters.scheduler import own_scheduler
from hubsweep.flows.clusters.tls import one_time_keys
from hubsweep.solvers.core.errors import InputError

POLL_SECONDS = 20.0
"""How often the batch system is asked about jobs that have not joined yet."""

MAX_NEVER_JOINED = 3
"""The sweep stops when this many jobs in a row have ended without joining."""

_SUBMISSIONS_AT_ONCE = 10
_GONE = re.compile(r"Invalid job id|Unknown Job|has finished|job_state = [CF]\b", re.IGNORECASE)


@contextmanager
def batch_pool(batch: Batch, notify: Callable[[str], object]) -> Iterator[Pool]:
    require_batch_system(batch)
    with (
        tempfile.TemporaryDirectory(prefix="tls-", dir=batch.folder, ignore_cleanup_errors=True) as private,
        ExitStack() as stack,
    ):
        security = one_time_keys(Path(private)) if batch.tls else None
        client = stack.enter_context(own_scheduler(batch.host, batch.port, security))
        jobs = stack.enter_context(closing(Jobs(batch, client, security, notify)))
        yield Pool(client, notify, jobs.scale)


def make_job(batch: Batch, scheduler: str, name: str, security: Security | None = None) -> Any:
    """One Dask worker with a thread for each core. The threads only watch over the runs' processes."""
    try:
        from dask_jobqueue.pbs import PBSJob
        from dask_jobqueue.slurm import SLURMJob
    except ImportError:
        raise InputError('SLURM and PBS need dask-jobqueue: pip install "hubsweep[cluster]".') from None

    # Each run has a memory limit of its own, which Dask cannot see.
    arguments = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--memory-limit", "0"]
    if batch.interface:
        arguments += ["--interface", batch.interface]
    if security:
        files = security.get_tls_config_for_role("worker")
        arguments += [
            "--tls-ca-file",
            files["ca_file"],
            "--tls-cert",
            files["cert"],
            "--tls-key",
            files["key"],
        ]
    slurm = batch.batch == "slurm"
    log = shlex.quote(f"{batch.folder}/%j.log" if slurm else f"{batch.folder}/")
    try:
        return (SLURMJob if slurm else PBSJob)(
            scheduler,
            name=name,
            job_name="hubsweep",
            **batch.model_dump(include={"cores", "memory", "walltime", "queue", "account"}),
            processes=1,
            nanny=False,
            death_timeout=60,
            # As the job's own process, a worker that hangs while closing is sure to get the final SIGKILL.
            python=f"exec {shlex.quote(batch.python or sys.executable)} -P",
            job_script_prologue=batch.setup,
            job_extra_directives=[f"-o {log}", *([] if slurm else ["-j oe"]), *batch.directives],
            worker_extra_args=[shlex.quote(argument) for argument in arguments],
        )
    except ValueError as error:
        raise InputError(f"the cluster file is not valid: {error}.") from None


def require_batch_system(batch: Batch) -> None:
    command = make_job(batch, "tcp://127.0.0.1:0", "trial").submit_command
    if shutil.which(command) is None:
        raise InputError(f"--cluster: there is no `{command}` here. Run on a machine that can submit jobs.")
    try:
        Path(batch.folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f'--cluster: cannot make {batch.folder}: {error.strerror}. Set "folder".') from None
    try:
        socket.create_server((batch.host, batch.port)).close()
    except OSError as error:
        raise InputError(
            f"--cluster: cannot listen on {batch.host}, port {batch.port} ({error.strerror}). "
            '"host" must be an IPv4 address or a name of this machine.'
        ) from None


class Jobs:
    """The jobs of one sweep, by the name of their worker."""

    def __init__(
        self, batch: Batch, client: Client, security: Security | None, notify: Callable[[str], object]
    ) -> None:
        self._batch, self._client, self._security, self._notify = batch, client, security, notify
        self._jobs: dict[str, Any] = {}
        self._joined: set[str] = set()
        self._names = (f"hubsweep-{os.getpid()}-{number}" for number in itertools.count())
        self._poll_at = time.monotonic() + POLL_SECONDS
        self._submit_at = 0.0
        self._submitted = self._never_joined = 0

    def scale(self, left: int) -> None:
        """Replace jobs that have ended, add jobs for the `left` runs, and give back idle ones."""
        workers = self._client.scheduler_info(n_workers=-1)["workers"]
        present = {worker["name"]: address for address, worker in workers.items()}
        if present.keys() - self._joined:
            self._never_joined = 0
        self._joined |= present.keys()
        for name in [name for name in self._jobs if name in self._joined and name not in present]:
            self._cancel(name)
        waiting = [name for name in self._jobs if name not in present]
        if time.monotonic() >= self._poll_at:
            self._drop_ended(waiting)
            self._poll_at = time.monotonic() + POLL_SECONDS

        wanted = min(self._batch.max_jobs, math.ceil(left / self._batch.cores))
        if len(self._jobs) > wanted:
            running, results = self._client.processing(), self._client.has_what()
            idle = [name for name, at in present.items() if not running.get(at) and not results.get(at)]
            spare = [name for name in (*reversed(waiting), *idle) if name in self._jobs]
            for name in spare[: len(self._jobs) - wanted]:
                if name in present:  # so that it is sent no further run
                    self._client.retire_workers([present[name]], close_workers=False)
                self._cancel(name)
        for _ in range(min(wanted - len(self._jobs), _SUBMISSIONS_AT_ONCE)):
            if time.monotonic() >= self._submit_at:
                self._submit()

    def close(self) -> None:
        for name in list(self._jobs):
            self._cancel(name)

    def _submit(self) -> None:
        name = next(self._names)
        job = make_job(self._batch, self._client.scheduler_info()["address"], name, self._security)
        try:
            self._client.sync(job.start)
        except (RuntimeError, ValueError) as error:
            cause = " ".join(str(error).rpartition("stderr:")[2].split())
            message = f"`{job.submit_command}` refused a job: {cause}"
            if not self._submitted:
                raise InputError(f"--cluster: {message}. Mend the cluster file.") from None
            self._notify(f"{message}. Trying again in a minute.")  # as at a limit on queued jobs
            self._submit_at = time.monotonic() + 60
            return
        self._jobs[name] = job
        self._submitted += 1
        if self._submitted == 1:
            self._notify(f"Submitted job {job.job_id}. The jobs' logs go to {self._batch.folder}.")

    def _cancel(self, name: str) -> None:
        with suppress(RuntimeError, OSError):  # a job that stays ends by itself, for want of a scheduler
            self._client.sync(self._jobs.pop(name).close)

    def _drop_ended(self, waiting: list[str]) -> None:
        for name in waiting[:_SUBMISSIONS_AT_ONCE]:  # the oldest start first
            if self._has_ended(job_id := self._jobs[name].job_id):
                self._cancel(name)
                self._never_joined += 1
                self._notify(f"Job {job_id} ended before its worker joined.")
        if self._never_joined >= MAX_NEVER_JOINED and self._joined.isdisjoint(self._jobs):
            raise ClusterLost(
                f"{self._never_joined} jobs in a row ended before their workers joined. See their logs in "
                f'{self._batch.folder}, and check "host", "python" and "setup" in the cluster file.'
            )

    def _has_ended(self, job_id: str) -> bool:
        """False also if the batch system gives no clear answer."""
        slurm = self._batch.batch == "slurm"
        command = ["squeue", "--noheader", "--jobs", job_id] if slurm else ["qstat", "-f", job_id]
        try:
            answer = subprocess.run(command, capture_output=True, text=True, timeout=20)
        except (OSError, subprocess.TimeoutExpired):
            return False
        unlisted = answer.returncode == 0 and not answer.stdout.strip()
        return unlisted or bool(_GONE.search(answer.stdout + answer.stderr))
