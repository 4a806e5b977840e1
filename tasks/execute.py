"""One run from start to rows. `batch.py` does several at once."""

from collections.abc import Callable
from datetime import UTC, datetime

from hubsweep.grids.planning.job import Job
from hubsweep.solvers.core.evaluation.verdict import Status
from hubsweep.solvers.core.run import Progress
from hubsweep.tasks.process.messages import Ending
from hubsweep.tasks.process.supervisor import Attempt, Supervisor
from hubsweep.tasks.process.watch import Caller
from hubsweep.tasks.rows import CaseFacts, Row, make_rows

COMPILING_NOTICE = "Compiling search kernels. This happens once after an install, and is not timed."


def execute(
    job: Job,
    supervisor: Supervisor,
    cancelled: Callable[[], bool] = lambda: False,
    on_compile: Callable[[], object] = lambda: None,
) -> list[Row]:
    (attempt,) = supervisor.run([job], Caller(cancelled, on_compile))
    return make_rows(job, attempt, CaseFacts(job.case))


def failed_rows(job: Job, status: Status, error: str) -> list[Row]:
    """The row of a run that no worker could bring to an end."""
    attempt = Attempt(Ending(0.0, failure=status, error=error), Progress(), datetime.now(UTC))
    return [row | {"host": None, "cpu": None} for row in make_rows(job, attempt, CaseFacts(job.case))]
