"""The first step of a sweep: from what is asked to the runs that are left. No Prefect, no Dask."""

import logging
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from hubsweep.flows.clusters.cluster_file import read_cluster
from hubsweep.flows.execution.live_status import LiveStatus
from hubsweep.flows.execution.outcome import SweepCancelled, SweepResult
from hubsweep.flows.execution.progress import SweepProgress
from hubsweep.flows.execution.unlisted_files import stored_warnings
from hubsweep.grids.planning.fixed_hubs_table import save_pairings
from hubsweep.grids.planning.plan import Plan
from hubsweep.grids.planning.resume import members, read_stored, superseded
from hubsweep.grids.planning.run_queue import RunCounts, RunQueue
from hubsweep.grids.spec import limits
from hubsweep.grids.spec.overrides import with_values
from hubsweep.grids.spec.study import read_study
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.store import NoStore, Store
from hubsweep.storage.store.outage import patiently

if TYPE_CHECKING:
    from hubsweep.flows.clusters.pool import Pool
    from hubsweep.reports.aggregate import Aggregate

Notify = Callable[[str], object]
"""Takes the messages that an operator should see."""

log = logging.getLogger("hubsweep")


@dataclass(frozen=True)
class Request:
    """The sweep flow's parameters. Prefect stores and shows them, so none may hold a secret.

    `values` are those of `--set`. Runs with a `label` are measured afresh, once for each label.
    """

    study: str
    store: str = "results"
    only: Mapping[str, Any] = field(default_factory=dict)
    values: Mapping[str, Any] = field(default_factory=dict)
    workers: int | None = None
    cluster: str | None = None
    retry_failed: bool = False
    label: str | None = None

    def plan(self) -> Plan:
        if self.workers is not None and self.cluster is not None:
            raise InputError("--workers and --cluster exclude each other: a cluster brings its own workers.")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"--workers {self.workers} is not valid: give a whole number from 1.")
        if self.cluster is not None:
            read_cluster(self.cluster)
        return Plan(with_values(read_study(self.study), self.values), self.only, self.label or None)


@dataclass
class SweepState:
    """A valid request with its store open, and how far its sweep has come.

    `members` is the plan's `study_runs`. Three fields outlast a flow run whose server is lost:
    whether every run is `committed`, the `error` that prevented it, and the `result` once aggregated.
    Other threads set `cancelled` and `paused`, and look at the `pool`, while there is one, to renew `live`.
    """

    request: Request
    plan: Plan
    store: Store
    members: pa.Table
    run_queue: RunQueue
    progress: SweepProgress
    cancelled: threading.Event = field(default_factory=threading.Event)
    paused: threading.Event = field(default_factory=threading.Event)
    pool: "Pool | None" = None
    live: LiveStatus | None = None
    committed: bool = False
    error: BaseException | None = None
    result: SweepResult | None = None
    _just_failed: set[str] = field(default_factory=set)

    @property
    def study(self) -> str:
        return self.plan.study.name

    def check_cancel(self) -> None:
        if self.cancelled.is_set():
            raise SweepCancelled("cancelled in the Prefect UI.")

    def enrol(self) -> None:
        """Record the study's networks and runs. A sweep of the file as it stands defines the study anew."""
        for network in self.plan.networks:
            self.store.put_network(network)
        whole = not self.request.only and not self.request.values
        new_limits = any(key in self.request.values for key in limits.KEYS)
        replaced = superseded(self.plan, self.run_queue.stored) if new_limits else []
        self.store.plan(self.study, self.members, whole, self.plan.label, replaced)
        save_pairings(self.plan, self.store, whole)

    def plan_next_stage(self) -> None:
        """Once the runs so far are committed: plan and enrol those that depend on their results."""
        self._just_failed |= self.run_queue.failed
        stored, self.members = read_stored(
            self.plan, self.store, self.request.retry_failed, self._just_failed
        )
        self.run_queue = RunQueue(self.plan, stored)
        self.enrol()
        self.progress.begin_stage(self.run_queue.counts())

    def enrol_found(self) -> None:
        """Add to the study the stored steps of fronts that this sweep's runs led to."""
        study, run_queue = self.study, self.run_queue
        rows = [row for job, ended in run_queue.found for row in members(study, run_queue.stored, job, ended)]
        self.store.extend_plan(study, rows)

    def warn_of_unlisted_files(self, notify: Notify) -> None:
        if any(block.config.code for block in self.plan.blocks):
            for warning in stored_warnings(self.store, self.study):
                notify(warning)

    def _round_summary(self) -> pa.Table | None:
        history = self.store.study_tables(self.study, ["history"]).get("history")
        if history is None or len(history["label"].unique()) < 2:
            return None
        return history.filter([label == self.plan.label for label in history["label"].to_pylist()])

    def result_with(self, aggregate: "Aggregate", report: Path) -> SweepResult:
        progress = self.progress
        return SweepResult(
            study=self.study,
            store=self.store.uri,
            solved=progress.solved,
            stored=progress.stored,
            failed=progress.all.failed,
            failures=tuple(failure for count in progress.groups.values() for failure in count.failures),
            contradictions=tuple(aggregate.contradictions),
            summary=aggregate.summary,
            report=report,
            left_out=tuple(self.plan.left_out),
            headlines=tuple(aggregate.headlines),
            label=self.plan.label,
            round_summary=patiently(self._round_summary),
        )


def prepare(request: Request, notify: Notify = log.warning, plan: Plan | None = None) -> SweepState:
    """Check the request, open its store, and queue the runs that the store lacks. `plan` is the request's."""
    plan = plan or request.plan()
    store = Store(request.store, create=True)
    for path in store.repair():
        notify(f"{path} is damaged, and was moved to the store's damaged/ folder. Its runs are done again.")
    stored, planned = read_stored(plan, store, request.retry_failed)
    run_queue = RunQueue(plan, stored)
    return SweepState(request, plan, store, planned, run_queue, SweepProgress(run_queue.counts()))


def count_runs(request: Request) -> RunCounts:
    """What a sweep would do. Writes nothing, and takes a store that is not there yet as empty."""
    plan = request.plan()
    try:
        stored, _ = read_stored(plan, Store(request.store), request.retry_failed)
    except NoStore:
        stored = None
    return RunQueue(plan, stored).counts()
