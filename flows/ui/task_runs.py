"""One Prefect task run for each problem and method. The solving itself is done by Dask tasks."""

import logging
import threading

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.states import Cancelled, Completed, Failed, State

from hubsweep.flows.execution.progress import SweepProgress
from hubsweep.reports.formats import instance_name


def _reads_as_no_crash(record: logging.LogRecord) -> bool:
    """Prefect logs Cancelled as an error, and a returned Failed twice, once with an empty traceback."""
    if record.getMessage().startswith("Finished in state Cancelled"):
        record.levelno, record.levelname = logging.INFO, "INFO"
    return not record.getMessage().startswith("Task run failed with state")


logging.getLogger("prefect.task_runs").addFilter(_reads_as_no_crash)


@task(name="runs", task_run_name="{problem} · {method}", cache_policy=NO_CACHE, persist_result=False)
def follow_runs(progress: SweepProgress, cancelled: threading.Event, problem: str, method: str) -> State:
    """Stands for all runs of one method in the UI: a Prefect task a run would cost 50 times a Dask task."""
    count, logger, logged = progress.groups[problem, method], get_run_logger(), 0
    ended = False
    while not ended:
        ended = count.ended.wait(1.0)
        for failure in count.failures[logged:]:
            instance = instance_name(failure.params)
            logger.error("Run %s on %s: %s: %s", failure.run_id, instance, failure.status, failure.error)
            logged += 1
    message = f"{count.done:,} done, {count.failed:,} failed" + (
        f", {count.left:,} left" if count.left else ""
    )
    if count.left and cancelled.is_set():
        return Cancelled(message=message)
    return Failed(message=message) if count.failed or count.left else Completed(message=message)
