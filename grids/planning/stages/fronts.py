"""Walk a Pareto front by the ε-constraint method, for methods that solve one budget at a time.

The first step has no budget. Each step leads to the budget just below the cost of its design. So that steps
can run in parallel, the range of budgets is cut into walks, each of which ends where the next began.
"""

from dataclasses import replace
from itertools import pairwise

from hubsweep.grids.planning.identity.hashing import digest
from hubsweep.grids.planning.job import Job

FRONT_WALKS = 4
"""A front's cost range is cut into this many walks: a fixed number, so a resumed front has the same steps."""


def is_walked(job: Job) -> bool:
    """Whether `job` is one step of a front, and so may lead to others."""
    return job.front_id is not None and not job.config.whole_front


def step_at(job: Job, budget: float | None, walk_end: float | None = None) -> Job:
    """The step of `job`'s front that has this budget."""
    front = job.planned_front
    assert front is not None
    run_id = front if budget is None else digest(front, repr(float(budget)))
    return replace(job, run_id=run_id, case=job.case.with_budget(budget), walk_end=walk_end)


def next_steps(job: Job, below: float | None, walks: int) -> list[Job]:
    """The steps that `job` leads to, if `below` is the budget just below the cost of its design.

    The first step of a front starts all its walks. Any other continues its own.
    """
    if below is None or not is_walked(job):
        return []
    if job.run_id != job.planned_front:
        return [step_at(job, below, job.walk_end)] if job.walk_end is None or below > job.walk_end else []
    rules, instance = job.case.problem.front, job.case.instance()
    assert rules is not None
    width = (below - rules.least_budget(instance)) / walks
    cuts = (rules.budget_below(instance, below - k * width) for k in range(1, walks))
    starts = sorted({below, *(cut for cut in cuts if cut is not None and cut < below)}, reverse=True)
    return [step_at(job, start, end) for start, end in pairwise([*starts, None])]
