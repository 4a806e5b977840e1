"""What a sweep is asked to do, and the checks that come before anything runs. No Prefect, no Dask."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from hubsweep.flows.clusters.cluster_file import read_cluster
from hubsweep.grids.planning.plan import Plan
from hubsweep.grids.planning.resume import members, read_stored, superseded
from hubsweep.grids.planning.run_queue import RunCounts, RunQueue
from hubsweep.grids.spec import limits
from hubsweep.grids.spec.overrides import with_values
from hubsweep.grids.spec.study import read_study
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.store import NoStore, Store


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


@dataclass(frozen=True)
class Prepared:
    """A valid request with its store open. `damaged` names the files that were set aside."""

    request: Request
    plan: Plan
    store: Store
    run_queue: RunQueue
    counts: RunCounts
    members: pa.Table
    damaged: list[str]

    def enrol(self) -> None:
        """Record the study's networks and runs. A sweep of the file as it stands defines the study anew."""
        for network in self.plan.networks:
            self.store.put_network(network)
        whole = not self.request.only and not self.request.values
        new_limits = any(key in self.request.values for key in limits.KEYS)
        replaced = superseded(self.plan, self.run_queue.stored) if new_limits else []
        self.store.plan(self.plan.study.name, self.members, whole, self.plan.label, replaced)

    def enrol_found(self) -> None:
        """Add to the study the stored steps of fronts that this sweep's runs led to."""
        study, run_queue = self.plan.study.name, self.run_queue
        rows = [row for job, ended in run_queue.found for row in members(study, run_queue.stored, job, ended)]
        self.store.extend_plan(study, rows)


def prepare(request: Request) -> Prepared:
    plan = request.plan()
    store = Store(request.store, create=True)
    damaged = store.repair()
    stored, planned = read_stored(plan, store, request.retry_failed)
    run_queue = RunQueue(plan, stored)
    return Prepared(request, plan, store, run_queue, run_queue.counts(), planned, damaged)


def survey(request: Request) -> RunCounts:
    """What a sweep would do. Writes nothing, and takes a store that is not there yet as empty."""
    plan = request.plan()
    try:
        stored, _ = read_stored(plan, Store(request.store), request.retry_failed)
    except NoStore:
        stored = None
    return RunQueue(plan, stored).counts()
