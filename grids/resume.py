"""A plan against a store: what is stored already, and which runs belong to the study."""

from collections.abc import Iterable
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.grids.agenda import Ended
from hubsweep.grids.job import Job
from hubsweep.grids.plan import Plan
from hubsweep.solvers.verdict import FAILED
from hubsweep.storage.schema import STUDY_RUNS
from hubsweep.storage.store import Store


def member(study: str, job: Job, run_id: str) -> dict[str, str | None]:
    """The row of `study_runs` for a run of `job`."""
    return {"study": study, "run_id": run_id, "slot": job.slot, "label": job.label}


def read_stored(plan: Plan, store: Store, retry_failed: bool) -> tuple[dict[str, Ended], pa.Table]:
    """The plan's runs that need not run again, and its `study_runs`, with the stored steps of fronts."""
    members = _members(plan.study.name, plan.jobs())
    runs = store.read(["run_id", "front_id", "status", "seconds", "next_epsilon"])
    planned = members["run_id"].combine_chunks()
    runs = runs.filter(pc.is_in(pc.coalesce(runs["front_id"], runs["run_id"]), planned))
    steps = runs.filter(pc.not_equal(runs["front_id"], runs["run_id"]))
    of_steps = members.take(pc.index_in(steps["front_id"], planned))
    of_steps = of_steps.set_column(STUDY_RUNS.get_field_index("run_id"), "run_id", steps["run_id"])
    columns = (runs[name].to_pylist() for name in ("run_id", "status", "seconds", "next_epsilon"))
    ended = {
        run_id: Ended(status, seconds or 0.0, next_epsilon)
        for run_id, status, seconds, next_epsilon in zip(*columns, strict=True)
        if not (retry_failed and status in FAILED)
    }
    return ended, pa.concat_tables([members, of_steps.cast(STUDY_RUNS)])


def _members(study: str, jobs: Iterable[Job]) -> pa.Table:
    rows = (member(study, job, job.run_id) for job in jobs)
    batches = iter(lambda: list(islice(rows, 50_000)), [])
    return pa.Table.from_batches(
        [pa.RecordBatch.from_pylist(batch, STUDY_RUNS) for batch in batches], STUDY_RUNS
    )
