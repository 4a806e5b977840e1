"""Several runs from start to one Arrow table. Each has its own limits, its own check and its own rows."""

import time
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa

from hubsweep.grids.planning.job import Job
from hubsweep.solvers.core.evaluation.verdict import FAILED
from hubsweep.storage.schema import RUNS
from hubsweep.tasks.process.isolation import isolation_key
from hubsweep.tasks.process.supervisor import Attempt, Supervisor
from hubsweep.tasks.process.watch import Caller, Cancelled
from hubsweep.tasks.rows import CaseFacts, Row, make_rows

BATCH_SECONDS = 0.5
"""What a batch is sized to take. After twice this, its remaining runs are handed back."""


class Done(NamedTuple):
    """What the sweep needs to know of a run, so that it need not read the rows.

    `place` is the job's in its batch, and `cost` the seconds of solving and checking. The next three are of
    its first row. `steps` are the ids of its rows if it is part of a front, and `failure` a failed row.
    """

    place: int
    cost: float
    status: str
    seconds: float
    next_epsilon: float | None
    steps: tuple[str, ...]
    failure: Row | None

    @staticmethod
    def of(place: int, cost: float, rows: Sequence[Row]) -> "Done":
        first = rows[0]
        steps = tuple(row["run_id"] for row in rows) if first["front_id"] else ()
        failure = next((row for row in rows if row["status"] in FAILED), None)
        return Done(place, cost, first["status"], first["seconds"], first["next_epsilon"], steps, failure)


@dataclass(frozen=True)
class BatchResult:
    """The runs that were done, and their rows as an Arrow record batch without its schema."""

    done: list[Done]
    rows: bytes

    @property
    def table(self) -> pa.Table:
        return pa.Table.from_batches([pa.ipc.read_record_batch(pa.py_buffer(self.rows), RUNS)])


def execute_batch(jobs: Sequence[Job], supervisor: Supervisor, caller: Caller) -> BatchResult:
    """Do one of `jobs` at least. Designs are checked while no run is timed, so as not to take its core."""
    done: list[Done] = []
    rows: list[Row] = []
    facts = None
    for place, attempt in _attempts(jobs, supervisor, caller):
        if caller.cancelled():
            raise Cancelled
        began, job = time.monotonic(), jobs[place]
        if facts is None or facts.case is not job.case:
            facts = CaseFacts(job.case)
        own = make_rows(job, attempt, facts)
        done.append(Done.of(place, attempt.ending.seconds + time.monotonic() - began, own))
        rows += own
    return BatchResult(done, pa.RecordBatch.from_pylist(rows, RUNS).serialize().to_pybytes())


def _attempts(jobs: Sequence[Job], supervisor: Supervisor, caller: Caller) -> list[tuple[int, Attempt]]:
    until = time.monotonic() + 2 * BATCH_SECONDS
    sharing: defaultdict[Hashable, list[int]] = defaultdict(list)
    for place, job in enumerate(jobs):
        sharing[isolation_key(job.case.problem_name, job.config)].append(place)
    attempts: list[tuple[int, Attempt]] = []
    for places in sharing.values():
        if attempts and time.monotonic() > until:
            break
        attempts += zip(places, supervisor.run([jobs[k] for k in places], caller, until), strict=False)
    return attempts
