"""A sweep: plan, dispatch, commit, aggregate.

1. Plan. `prepare` checks the request and finds the runs that the store lacks. It returns the `SweepState`
   that the other steps take.
2. Dispatch. `Dispatcher` sends those runs to Dask workers, the short ones in batches. There
   `tasks/batch.py` turns a batch into a table of rows.
3. Commit. `Committer` writes the rows to the store as they arrive.
4. Aggregate. `summarise` writes the study's statistics and its report.

`hubsweep serve` enters at `sweep_flow`, and `hubsweep run` at `run_sweep`. Prefect shows a sweep but holds
none of its state, so `run_sweep` can finish one whose server is lost.
"""

import logging
from dataclasses import asdict
from datetime import UTC, datetime
from functools import wraps
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.exceptions import CancelledRun, FailedRun
from prefect.runtime import flow_run
from prefect.states import Cancelled, Completed, Failed, State
from prefect.task_runners import ThreadPoolTaskRunner

from hubsweep.flows.aggregate import aggregate_flow
from hubsweep.flows.execution import artifacts
from hubsweep.flows.execution.cancel import watching_for_cancel
from hubsweep.flows.execution.commit import Committer
from hubsweep.flows.execution.outcome import SweepCancelled, SweepResult
from hubsweep.flows.execution.request import Notify, Request, SweepState, prepare
from hubsweep.flows.execution.task_runs import follow_runs
from hubsweep.flows.server.connection import abandon_queued, configured_url, prefect_server
from hubsweep.flows.server.console import quiet_console
from hubsweep.flows.server.state_dir import schedule_lock
from hubsweep.reports.summarise import summarise
from hubsweep.storage.store.outage import patiently

# Under `serve`, Prefect follows a Failed or Cancelled state that a flow returns with a traceback of its own.
logging.getLogger("prefect.flow_runs").addFilter(
    lambda record: not (record.exc_info and isinstance(record.exc_info[1], FailedRun | CancelledRun))
)


_FLOW_OPTIONS: dict[str, Any] = {
    "name": "sweep",
    "task_runner": ThreadPoolTaskRunner(max_workers=256),
    "persist_result": False,
}


# Saved deployments name this function by its module path, and its parameters by name: keep both.
@flow(flow_run_name=lambda: Path(flow_run.parameters["study"]).stem, **_FLOW_OPTIONS)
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
    with schedule_lock(schedule) as acquired:
        if not acquired:
            return Cancelled(name="Skipped", message="The last run of this schedule is still going.")
        warn = get_run_logger().warning
        return _solve_and_aggregate(prepare(request, warn), warn)


def _solve_and_aggregate(sweep: SweepState, notify: Notify) -> State:
    """Steps 2 to 4 as the body of a flow run, with what the UI shows of them."""
    progress = sweep.progress
    get_run_logger().info("%s: %d runs to do, %d stored.", sweep.study, progress.all.left, progress.stored)
    task_runs = [follow_runs.submit(progress, problem, method) for problem, method in progress.groups]
    try:
        with artifacts.live_progress(progress.all), watching_for_cancel(sweep.cancelled):
            dispatch_and_commit(sweep, notify)
    except SweepCancelled as error:
        return Cancelled(message=str(error))
    for task_run in task_runs:
        task_run.wait()

    aggregate, report = aggregate_flow(sweep.study, sweep.store.uri, compact=True)
    result = sweep.result = sweep.result_with(aggregate, report)
    artifacts.publish(result)
    if not result.ok:
        counts = f"{result.failed:,} runs failed; {len(result.contradictions):,} contradictions."
        return Failed(message=" ".join([counts, *result.left_out[:3]]))
    return Completed(message=f"{result.solved:,} runs solved, {result.stored:,} stored already.")


def dispatch_and_commit(sweep: SweepState, notify: Notify) -> None:
    """Steps 2 and 3: do the runs that are left and store their rows. This makes no call to Prefect."""
    request, check_cancel = sweep.request, sweep.check_cancel
    try:
        patiently(sweep.enrol, notify, check_cancel)
        if sweep.progress.all.left:
            from hubsweep.flows.clusters.cluster import open_pool  # loads Dask
            from hubsweep.flows.execution.dispatch import Dispatcher

            with (  # in this order, the workers are given back before the last commit waits for the store
                Committer(sweep.store, sweep.study, request.retry_failed, notify, check_cancel) as committer,
                open_pool(request.workers, request.cluster, notify) as pool,
            ):
                Dispatcher(sweep.run_queue, pool, committer, sweep.progress).run(sweep.cancelled)
                while sweep.plan.stages:  # runs that depend on the results so far
                    committer.flush()
                    patiently(sweep.plan_next_stage, notify, check_cancel)
                    if not sweep.progress.all.left:
                        break
                    Dispatcher(sweep.run_queue, pool, committer, sweep.progress).run(sweep.cancelled)
            patiently(sweep.enrol_found, notify, check_cancel)
        sweep.committed = True
    except BaseException as error:
        sweep.error = error
        raise
    finally:
        sweep.progress.close()


def run_sweep(sweep: SweepState, notify: Notify) -> SweepResult:
    """Steps 2 to 4 for a caller in this process: in a flow run, and what that left undone without one."""
    if sweep.progress.all.left or configured_url():
        with prefect_server(), quiet_console():
            _try_as_flow_run(sweep, notify)
            if sweep.error is None and not sweep.committed:  # the server was lost before any run began
                dispatch_and_commit(sweep, notify)
        if sweep.error is not None:
            raise sweep.error
    else:  # nothing to solve and nobody to show it to: a temporary server would only cost time
        dispatch_and_commit(sweep, notify)
    return sweep.result or sweep.result_with(*summarise(sweep.store, sweep.study, True))


def _try_as_flow_run(sweep: SweepState, notify: Notify) -> None:
    """Prefect stores a flow's parameters, so they are the request's, and the body closes over `sweep`."""

    @flow(flow_run_name=lambda: sweep.study, **_FLOW_OPTIONS)
    @wraps(sweep_flow.fn)
    def planned_flow(*_: Any, **__: Any) -> State:
        logger = get_run_logger()
        return _solve_and_aggregate(sweep, lambda message: (notify(message), logger.warning(message)))

    try:
        state = planned_flow(**asdict(sweep.request), return_state=True)
    except Exception as error:  # with `return_state`, the flow's own errors are in its state
        abandon_queued()
        notify(f"Lost the Prefect server ({type(error).__name__}). No run is lost.")
    else:
        if sweep.error is None and not sweep.committed:
            state.result()  # raises what stopped the flow
