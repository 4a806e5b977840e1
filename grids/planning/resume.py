"""A plan against a store: what is stored already, and which runs belong to the study."""

from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import fields
from itertools import islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.plan import Outcome, Plan
from hubsweep.grids.planning.run_queue import RunQueue
from hubsweep.grids.planning.stored import Ended, StoredRun, StoredRuns
from hubsweep.storage.schema import STUDY_RUNS
from hubsweep.storage.store import Store

_COLUMNS = [field.name for field in fields(StoredRun)]


def member(study: str, job: Job, run_id: str) -> dict[str, Any]:
    """The row of `study_runs` for a run of `job`."""
    return {"study": study, "run_id": run_id, "slot": job.slot, "label": job.label}


def members(study: str, stored: StoredRuns, job: Job, ended: Ended | None) -> list[dict[str, Any]]:
    """The rows of `study_runs` for `job`, which `ended` answers if it is stored."""
    run_id = (ended and ended.run_id) or job.run_id
    points = stored.points(run_id) if ended and job.config.whole_front else []
    planned = {}
    if run_id != job.run_id:
        planned = {
            "planned_options": job.config.shown,
            "planned_time_limit": None if job.timed_by else job.config.time_limit,
            "planned_front_id": job.front_id,
        }
    return [member(study, job, point) | planned for point in points or [run_id]]


def read_stored(
    plan: Plan, store: Store, retry_failed: bool, just_failed: Container[str] = ()
) -> tuple[StoredRuns, pa.Table]:
    """The stored runs that bear on the plan, and its `study_runs`. Plans each stage that it can."""
    while True:
        stored, planned = _match(plan, store, retry_failed, just_failed)
        if not plan.stages or not plan.advance(_outcomes(plan, store, stored)):
            return stored, planned


def _outcomes(plan: Plan, store: Store, stored: StoredRuns) -> Callable[[Job], Outcome | None]:
    answers = ((job.run_id, stored.answer(job)) for stage in plan.stages for job in stage.needs)
    ids = {planned: ended.run_id or planned for planned, ended in answers if ended is not None}
    runs = store.read(["run_id", "status", "objective", "hubs"])
    runs = runs.filter(pc.is_in(runs["run_id"], pa.array(ids.values(), pa.string())))
    rows = {row["run_id"]: row for row in runs.to_pylist()}
    return lambda job: rows.get(ids.get(job.run_id))


def _match(
    plan: Plan, store: Store, retry_failed: bool, just_failed: Container[str]
) -> tuple[StoredRuns, pa.Table]:
    study, seeds = plan.study.name, set()

    def planned_rows() -> Iterator[dict[str, Any]]:
        for job in plan.jobs():
            seeds.add(job.seed)
            yield member(study, job, job.run_id)

    planned = _table(planned_rows())
    runs = store.read([*_COLUMNS, "label"])
    runs = runs.filter(pc.is_in(runs["seed"], pa.array(seeds, pa.int64())))
    runs = runs.filter(pc.is_in(runs["label"], pa.array([plan.label], pa.string())))
    is_planned = pc.is_in(runs["run_id"], planned["run_id"].combine_chunks())
    own = runs.filter(is_planned)
    columns = (own[name].to_pylist() for name in ("run_id", "status", "seconds", "next_epsilon"))
    ended = {
        run_id: Ended(status, seconds or 0.0, next_budget, run_id)
        for run_id, status, seconds, next_budget in zip(*columns, strict=True)
    }
    wanted = pc.is_valid(runs["front_id"])
    others = runs.filter(pc.or_(wanted, pc.invert(is_planned)) if len(own) < len(planned) else wanted)
    others = others.filter(pc.is_in(others["method"], pa.array({b.config.method for b in plan.blocks})))
    columns = (others[name].to_pylist() for name in _COLUMNS)
    stored = StoredRuns(ended, map(StoredRun, *columns), retry_failed, just_failed)
    if len(others):
        known = RunQueue(plan, stored).known_runs()
        planned = _table(row for job, answer in known for row in members(study, stored, job, answer))
    return stored, planned


def superseded(plan: Plan, stored: StoredRuns) -> list[str]:
    """The stored runs whose place the plan's runs take, since they differ from them only in their limits."""
    return [
        run_id
        for job, _ in RunQueue(plan, stored).known_runs()
        for run in stored.same_but_for_limits(job)
        for run_id in (run.run_id, *stored.points(run.run_id))
    ]


def _table(rows: Iterable[dict[str, Any]]) -> pa.Table:
    rows = iter(rows)
    batches = iter(lambda: list(islice(rows, 50_000)), [])
    return pa.Table.from_batches(
        [pa.RecordBatch.from_pylist(batch, STUDY_RUNS) for batch in batches], STUDY_RUNS
    )
