"""The Dask task of one run. Workers import this, so it must not import Prefect."""

import pickle
import threading
import time
from collections.abc import Callable

from distributed import get_worker

from hubsweep.tasks.execute import execute
from hubsweep.tasks.process.supervisor import Cancelled, Supervisor
from hubsweep.tasks.rows import Row

COMPILING_TOPIC = "hubsweep-compiling"

SHUTDOWN_SECONDS = 2.0
"""A batch system signals a job's processes one after the other, within this time."""

_of_thread = threading.local()


def run_job(key: str, pickled_job: bytes) -> bytes:
    """Jobs and rows travel as bytes, which Dask neither walks through nor hashes."""
    worker = get_worker()
    if not hasattr(_of_thread, "supervisor"):
        _of_thread.supervisor = Supervisor()

    def cancelled() -> bool:
        """The sweep was stopped, or it or the scheduler died. Dask cannot interrupt a task by itself."""
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed")

    def on_compile() -> None:
        worker.log_event(COMPILING_TOPIC, key)

    rows = execute(pickle.loads(pickled_job), _of_thread.supervisor, cancelled, on_compile)
    if any(map(_was_killed, rows)):
        _await_shutdown(cancelled)
    return pickle.dumps(rows)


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
