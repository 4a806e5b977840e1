"""The Dask task of one batch of runs. Workers import this, so it must not import Prefect."""

import pickle
import threading
import time
from collections.abc import Callable

from distributed import get_worker

from hubsweep.flows.clusters.under_way import batch_of
from hubsweep.grids.planning.job import Job
from hubsweep.solvers.timing.clock import Compiled
from hubsweep.tasks.batch import execute_batch
from hubsweep.tasks.process.supervisor import Supervisor
from hubsweep.tasks.process.watch import Caller, Cancelled
from hubsweep.tasks.rows import Row

COMPILING_TOPIC = "hubsweep-compiling"

SHUTDOWN_SECONDS = 2.0
"""A batch system signals a job's processes one after the other, within this time."""

_of_thread = threading.local()


def run_batch(key: str, pickled_jobs: bytes) -> bytes:
    """Jobs and rows travel as bytes, which Dask neither walks through nor hashes."""
    worker = get_worker()
    if not hasattr(_of_thread, "supervisor"):
        _of_thread.supervisor = Supervisor()
    batch_of[_of_thread.supervisor] = worker.address, key

    def cancelled() -> bool:
        """The sweep was stopped, or it or the scheduler died. Dask cannot interrupt a task by itself."""
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed")

    def on_compile() -> None:
        worker.log_event(COMPILING_TOPIC, [key])

    def on_compiled(job: Job, compiled: Compiled) -> None:
        worker.log_event(COMPILING_TOPIC, [key, " ".join(job.group), *compiled])

    caller = Caller(cancelled, on_compile, on_compiled)
    result = execute_batch(pickle.loads(pickled_jobs), _of_thread.supervisor, caller)
    if any(run.failure and _was_killed(run.failure) for run in result.done):
        _await_shutdown(cancelled)
    return pickle.dumps(result)


def _was_killed(row: Row) -> bool:
    return row["status"] == "crashed" and any(name in row["error"] for name in ("SIGTERM", "SIGKILL"))


def _await_shutdown(cancelled: Callable[[], bool]) -> None:
    """If the worker follows its run's process, the whole job was ended, and the run did not crash."""
    until = time.monotonic() + SHUTDOWN_SECONDS
    while not cancelled():
        if time.monotonic() >= until:
            return
        time.sleep(0.05)
    raise Cancelled
