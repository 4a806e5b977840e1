"""A sweep: plan, dispatch, commit, aggregate.

1. Plan. `taking_turn` checks the request, waits for any other sweep of the same runs, and finds the runs that
   the store lacks. It gives the `SweepState` that the other steps take.
2. Dispatch. `Dispatcher` sends those runs to Dask workers, the short ones in batches. There
   `tasks/batch.py` turns a batch into a table of rows.
3. Commit. `Committer` writes the rows to the store as they arrive.
4. Aggregate. `summarise` writes the study's statistics and its report. A scheduled `Night` is first
   compared with the one before.

`hubsweep serve` enters at `sweep_flow`, and `hubsweep run` at `run_sweep`. Prefect shows a sweep but holds
none of its state, so `run_sweep` can finish one whose server is lost.
"""

import logging
import threading
from contextlib import suppress
from dataclasses import asdict, replace
from functools import wraps
from typing import Any

from prefect import flow, get_run_logger
from prefect.context import FlowRunContext
from prefect.exceptions import CancelledRun, FailedRun
from prefect.runtime import flow_run
from prefect.states import Cancelled, Failed, State
from prefect.task_runners import ThreadPoolTaskRunner

from hubsweep.flows.aggregate import aggregate_flow
from hubsweep.flows.execution.commit import Committer
from hubsweep.flows.execution.night import Night
from hubsweep.flows.execution.outcome import SweepCancelled, SweepResult
from hubsweep.flows.execution.periodic import every
from hubsweep.flows.execution.request import Notify, Request, SweepState
from hubsweep.flows.server.connection import abandon_queued, configured_url, prefect_server
from hubsweep.flows.server.console import quiet_console
from hubsweep.flows.server.state_dir import schedule_lock
from hubsweep.flows.status.turn import taking_turn
from hubsweep.flows.ui import artifacts
from hubsweep.flows.ui.buttons import watching_buttons
from hubsweep.flows.ui.final_state import final_state
from hubsweep.flows.ui.live import showing_live
from hubsweep.flows.ui.names import fresh_label, sweep_name, wanted_name
from hubsweep.flows.ui.task_runs import follow_runs
from hubsweep.reports.formats import counted
from hubsweep.reports.summarise import summarise, write_tables_and_report
from hubsweep.solvers.core.errors import InputError, SweepStopped
from hubsweep.storage.store.designs.backfill import backfill
from hubsweep.storage.store.outage import patiently

BACKFILL_SECONDS = 120.0
"""How often a long sweep brings the design tables up to date."""

# Under `serve`, Prefect follows a Failed or Cancelled state that a flow returns with a traceback of its own.
logging.getLogger("prefect.flow_runs").addFilter(
    lambda record: not (record.exc_info and isinstance(record.exc_info[1], FailedRun | CancelledRun))
)


_FLOW_OPTIONS: dict[str, Any] = {
    "name": "sweep",
    "task_runner": ThreadPoolTaskRunner(max_workers=256),
    "persist_result": False,
}


def _run_name() -> str:
    context = FlowRunContext.get()
    assert context is not None and context.flow_run is not None
    return wanted_name(context.flow_run)


# Saved deployments name this function by its module path, and its parameters by name: keep both.
# The docstring is the help of the UI's form.
@flow(flow_run_name=_run_name, **_FLOW_OPTIONS)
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
    keep: int | None = None,
) -> State:
    """Run what the store lacks of a study, then write its statistics and its report.

    Args:
        study: A built-in study, such as demo, or the path of a TOML file on the machine of `hubsweep serve`.
        store: A folder on that machine, or s3://BUCKET/PREFIX.
        only: Keep the runs with these values, as in {"n": [10, 20], "method": "exact"}.
        values: Replace values in the study, as in {"time_limit": 60}.
        workers: Runs at a time on that machine. By default, one a core.
        cluster: In place of workers: a Dask scheduler's address, or a cluster file for TLS, SLURM or PBS.
        retry_failed: Do again the runs that are stored as failed.
        label: Measure every run afresh, as a round of this name.
        fresh: Measure every run afresh, as a round named for the time, and compare it with the round before.
    """
    label = fresh_label(label, flow_run.scheduled_start_time) if fresh else label
    if retry := flow_run.run_count > 1:
        artifacts.clear()
    request = Request(study, store, only or {}, values or {}, workers, cluster, retry_failed or retry, label)
    night, warn = Night(label, schedule, keep) if fresh and label else None, get_run_logger().warning
    with schedule_lock(schedule) as acquired, watching_buttons(threading.Event()) as buttons:
        if not acquired:
            return Cancelled(name="Skipped", message="The last run of this schedule is still going.")
        try:
            with taking_turn(request, warn, buttons.cancelled) as sweep:
                sweep.paused = buttons.paused
                state = _solve_and_aggregate(sweep, warn, night)
        except SweepCancelled:
            return Cancelled(message="Cancelled while it waited for another sweep.")
        except (InputError, SweepStopped) as error:  # these say what to do, and need no traceback
            get_run_logger().error("%s", error)
            return Failed(message=str(error))
    sweep.warn_of_unlisted_files(warn)
    return state


for _internal in ("schedule", "keep"):  # `hubsweep schedule add` sets these, so the form does not offer them
    del sweep_flow.parameters.properties[_internal]


def _solve_and_aggregate(sweep: SweepState, notify: Notify, night: Night | None = None) -> State:
    """Steps 2 to 4 as the body of a flow run, with what the UI shows of them."""
    progress, store, study, logger = sweep.progress, sweep.store, sweep.study, get_run_logger()
    logger.info("%s: %s to do, %s stored.", study, counted(progress.all.left, "run"), f"{progress.stored:,}")
    if night:
        patiently(lambda: night.begin(store, study), notify, sweep.check_cancel)
    task_runs = [follow_runs.submit(progress, sweep.cancelled, *group) for group in progress.groups]
    with suppress(SweepCancelled), showing_live(sweep):
        dispatch_and_commit(sweep, notify)
    for task_run in task_runs:
        task_run.wait()
    if sweep.error is not None:
        return _cancelled(sweep)

    comparison, dropped = patiently(lambda: night.end(store, study), notify) if night else (None, [])
    if dropped:
        logger.info("Removed %s: %s.", counted(len(dropped), "old round"), ", ".join(dropped))
    aggregate, report = aggregate_flow(study, store.uri, compact=True)
    sweep.result = replace(sweep.result_with(aggregate, report), comparison=comparison)
    artifacts.publish(sweep.result)
    return final_state(sweep.result)


def _cancelled(sweep: SweepState) -> State:
    """The runs that had ended still get their report."""
    count = sweep.progress.all
    message = f"Cancelled with {count.total - count.left:,} of {counted(count.total, 'run')} stored."
    get_run_logger().info("%s Writing the report.", message)
    try:
        artifacts.publish(sweep.result_with(*write_tables_and_report(sweep.store, sweep.study)))
    except InputError as error:
        get_run_logger().warning("There is no report: %s", error)
    return Cancelled(message=message)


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
                every(BACKFILL_SECONDS, lambda: backfill(sweep.store)),
            ):
                sweep.pool, events = pool, (sweep.cancelled, sweep.paused)
                Dispatcher(sweep.run_queue, pool, committer, sweep.progress).run(*events)
                while sweep.plan.stages:  # runs that depend on the results so far
                    committer.flush()
                    patiently(sweep.plan_next_stage, notify, check_cancel)
                    if not sweep.progress.all.left:
                        break
                    Dispatcher(sweep.run_queue, pool, committer, sweep.progress).run(*events)
            patiently(sweep.enrol_found, notify, check_cancel)
        sweep.committed = True
    except BaseException as error:
        sweep.error = error
        raise
    finally:
        sweep.pool = None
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

    @flow(flow_run_name=lambda: sweep_name(sweep.study, sweep.plan.label), **_FLOW_OPTIONS)
    @wraps(sweep_flow.fn)
    def planned_flow(*_: Any, **__: Any) -> State:
        logger = get_run_logger()
        with watching_buttons(sweep.cancelled) as buttons:
            sweep.paused = buttons.paused
            return _solve_and_aggregate(sweep, lambda message: (notify(message), logger.warning(message)))

    try:
        state = planned_flow(**asdict(sweep.request), return_state=True)
    except Exception as error:  # with `return_state`, the flow's own errors are in its state
        abandon_queued()
        notify(f"Lost the Prefect server ({type(error).__name__}). No run is lost.")
    else:
        if sweep.error is None and not sweep.committed:
            state.result()  # raises what stopped the flow
