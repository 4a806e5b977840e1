"""The sweep flow."""

import logging
from contextvars import ContextVar
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.exceptions import CancelledRun, FailedRun
from prefect.runtime import flow_run
from prefect.states import Cancelled, Completed, Failed, State
from prefect.task_runners import ThreadPoolTaskRunner

from hubsweep.flows.aggregate import aggregate_flow
from hubsweep.flows.execution import artifacts
from hubsweep.flows.execution.cancel import watching_for_cancel
from hubsweep.flows.execution.outcome import SweepCancelled
from hubsweep.flows.execution.request import Request, prepare
from hubsweep.flows.execution.session import Session
from hubsweep.flows.server.state_dir import turn_of

given_session: ContextVar[Session | None] = ContextVar("given_session", default=None)
"""A caller in this process has prepared the sweep already, and watches its progress."""

_session: ContextVar[Session] = ContextVar("session")

# Under `serve`, Prefect follows a Failed or Cancelled state that a flow returns with a traceback of its own.
logging.getLogger("prefect.flow_runs").addFilter(
    lambda record: not (record.exc_info and isinstance(record.exc_info[1], FailedRun | CancelledRun))
)


def _run_name() -> str:
    session = given_session.get()
    return session.study if session else Path(flow_run.parameters["study"]).stem


@flow(
    name="sweep",
    flow_run_name=_run_name,
    task_runner=ThreadPoolTaskRunner(max_workers=256),
    persist_result=False,
)
def sweep_flow(
    study: str,
    store: str = "results",
    only: dict[str, Any] | None = None,
    values: dict[str, Any] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    retry_failed: bool = False,
    label: str | None = None,
    fresh: bool = False,
    schedule: str | None = None,
) -> State:
    """Run what the store lacks of a study, then aggregate it.

    `only` filters the grid and `values` replaces keys in it. `fresh` measures every run again, under a
    label made of the time at which this flow run was due. Of the flow runs with one `schedule`, only one
    goes at a time.
    """
    if fresh:
        due: datetime = flow_run.scheduled_start_time
        label = f"{label or ''} {due.astimezone(UTC):%Y-%m-%d %H:%M:%S}".strip()
    request = Request(study, store, only or {}, values or {}, workers, cluster, retry_failed, label)
    with turn_of(schedule) as free:
        if not free:
            return Cancelled(name="Skipped", message="The last run of this schedule is still going.")
        try:
            return _sweep(request)
        except SweepCancelled as error:
            return Cancelled(message=str(error))


def _sweep(request: Request) -> State:
    logger = get_run_logger()
    session = given_session.get() or Session(prepare(request), logger.warning)
    if given_session.get():
        _also_log(session, logger)
    progress = session.progress
    logger.info("%s: %d runs to do, %d stored.", session.study, progress.all.left, progress.stored)
    _session.set(session)
    watchers = [follow_runs.submit(problem, method) for problem, method in progress.groups]
    with artifacts.live_progress(progress.all), watching_for_cancel(session.cancelled):
        session.solve()
    for watcher in watchers:
        watcher.wait()
    result = session.conclude(*aggregate_flow(session.study, session.prepared.store.uri, compact=True))
    artifacts.publish(result)
    if not result.ok:
        return Failed(
            message=f"{result.failed:,} runs failed; {len(result.contradictions):,} contradictions."
        )
    return Completed(message=f"{result.solved:,} runs solved, {result.stored:,} stored already.")


def _also_log(session: Session, logger: "logging.Logger | logging.LoggerAdapter[Any]") -> None:
    tell_caller = session.notify
    session.notify = lambda message: (tell_caller(message), logger.warning(message))


@task(name="runs", task_run_name="{problem} · {method}", cache_policy=NO_CACHE, persist_result=False)
def follow_runs(problem: str, method: str) -> State:
    """Stands for all runs of one method in the UI: a Prefect task a run would cost 50 times a Dask task."""
    count, logger, logged = _session.get().progress.groups[problem, method], get_run_logger(), 0
    ended = False
    while not ended:
        ended = count.ended.wait(1.0)
        for failure in count.failures[logged:]:
            logger.error(
                "Run %s on %s: %s: %s", failure.run_id, failure.params, failure.status, failure.error
            )
            logged += 1
    message = f"{count.done:,} done, {count.failed:,} failed" + (
        f", {count.left:,} left" if count.left else ""
    )
    return Failed(message=message) if count.failed or count.left else Completed(message=message)
