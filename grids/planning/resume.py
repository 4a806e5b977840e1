"""A plan against a store: what is stored already, and which runs belong to the study."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import fields
from itertools import islice
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.plan import Outcome, Plan
from hubsweep.grids.planning.planned_runs import PlannedRuns
from hubsweep.grids.planning.run_queue import RunQueue
from hubsweep.grids.planning.stored import Ended, StoredRun, StoredRuns
from hubsweep.solvers.core.evaluation.verdict import FAILED
from hubsweep.storage.schema import STUDY_RUNS
from hubsweep.storage.store import Store

_COLUMNS = [field.name for field in fields(StoredRun)]
_ENDED = ["run_id", "status", "seconds", "next_epsilon"]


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
    plan: Plan, store: Store, retry_failed: bool, just_failed: Collection[str] = ()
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
    plan: Plan, store: Store, retry_failed: bool, just_failed: Collection[str]
) -> tuple[StoredRuns, pa.Table]:
    """Most runs are matched by id, in Arrow. Only the others become Python objects."""
    planned = PlannedRuns(plan)
    ids = planned.table["run_id"]
    runs = store.read([*_COLUMNS, "label"])
    related = pc.and_(
        pc.is_in(runs["seed"], planned.table["seed"]),
        pc.is_in(runs["label"], pa.array([plan.label], pa.string())),
    )
    places = pc.index_in(ids, runs["run_id"])
    wanted = pc.is_valid(runs["front_id"])
    if places.null_count:
        wanted = pc.or_(wanted, pc.invert(pc.is_in(runs["run_id"], ids)))
    methods = pa.array({block.config.method for block in plan.blocks})
    others = runs.filter(pc.and_(pc.and_(related, wanted), pc.is_in(runs["method"], methods)))

    is_failure = pc.is_in(runs["status"], pa.array(FAILED)).take(places).fill_null(False).to_numpy()
    retried = is_failure & retry_failed
    if retried.any():
        retried &= ~pc.is_in(ids, pa.array(just_failed, pa.string())).to_numpy()
    plain = planned.plain_blocks(
        set(others["method"].unique().to_pylist()), pc.is_valid(places).to_numpy(), is_failure, retried
    )
    is_plain = planned.in_blocks(plain)
    own = runs.select(_ENDED).take(places.filter(planned.is_first & ~is_plain).drop_null())
    ended = {
        run_id: Ended(status, seconds or 0.0, next_budget, run_id)
        for run_id, status, seconds, next_budget in zip(*own.to_pydict().values(), strict=True)
    }
    columns = (others[name].to_pylist() for name in _COLUMNS)
    stored = StoredRuns(ended, map(StoredRun, *columns), retry_failed, just_failed, plain)
    if not len(others):
        return stored, planned.members(planned.is_first)
    known = RunQueue(plan, stored).known_runs()
    rest = _table(row for job, answer in known for row in members(plan.study.name, stored, job, answer))
    return stored, pa.concat_tables([planned.members(planned.is_first & is_plain), rest])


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
