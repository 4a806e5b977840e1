"""The Dask task of one run. Workers import this, so it must not import Prefect."""

import pickle
import threading

from distributed import get_worker

from hubsweep.tasks.execute import execute
from hubsweep.tasks.supervisor import Supervisor

COMPILING_TOPIC = "hubsweep-compiling"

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

    return pickle.dumps(execute(pickle.loads(pickled_job), _of_thread.supervisor, cancelled, on_compile))
