"""Which run comes next: those not yet stored, the steps that fronts lead to, then the equal-time stage."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean
from typing import Any

from hubsweep.grids.job import Job
from hubsweep.grids.plan import Plan
from hubsweep.solvers.verdict import FAILED

FRONT_WALKS = 4
"""A front's cost range is cut into this many walks: a fixed number, so a resumed front has the same steps."""


@dataclass(frozen=True, slots=True)
class Ended:
    """What later runs need to know of one that has ended."""

    status: str
    seconds: float
    next_epsilon: float | None = None


@dataclass
class Census:
    """A plan against what is stored. `to_do` counts by problem and method; fronts add to it as they go."""

    to_do: Counter[tuple[str, str]]
    stored: Counter[tuple[str, str]]
    failed: Counter[tuple[str, str]]
    worst_seconds: defaultdict[tuple[str, str], float]
    open_fronts: int = 0


class Agenda:
    """Hands out jobs with `take`, and learns from `finish`. `ended` holds the stored runs of the plan."""

    def __init__(self, plan: Plan, ended: Mapping[str, Ended], parallel: bool = True) -> None:
        self._plan, self._parallel = plan, parallel
        self._walks = FRONT_WALKS if parallel else 1
        self._ended = dict(ended)
        self._steps: deque[Job] = deque()
        self._running = 0
        self._timers = {block.recipe.method for timed in plan.blocks for block in timed.timed_by}
        self._stages = deque([self._stage(timed=False)] + ([self._stage(timed=True)] if self._timers else []))

    def census(self) -> Census:
        census = Census(Counter(), Counter(), Counter(), defaultdict(float))
        for first in self._plan.jobs():
            for job, ended in self._walk([first]):
                if ended is None:
                    census.to_do[job.group] += 1
                    census.worst_seconds[job.group] += job.recipe.time_limit
                    census.open_fronts += job.front_id is not None and not job.recipe.whole_front
                else:
                    census.stored[job.group] += 1
                    census.failed[job.group] += ended.status in FAILED
        return census

    def take(self) -> Job | None:
        """The next job, or None if there is none until a running one ends."""
        while not self._steps and self._stages:
            if (job := next(self._stages[0], None)) is not None:
                self._steps.append(job)
            elif self._running:
                return None
            else:
                self._stages.popleft()
        if not self._steps:
            return None
        self._running += 1
        return self._steps.popleft()

    def finish(self, job: Job, rows: Sequence[Mapping[str, Any]]) -> int:
        """Note a job's rows, and return how many new jobs they lead to."""
        self._running -= 1
        ended = Ended(rows[0]["status"], rows[0]["seconds"], rows[0]["next_epsilon"])
        if job.recipe.method in self._timers:
            self._ended[job.run_id] = ended
        new = list(self._unfinished(self._following(job, ended)))
        self._steps.extend(new)
        return len(new)

    def _stage(self, timed: bool) -> Iterator[Job]:
        jobs = (job for job in self._plan.jobs(longest_first=self._parallel) if bool(job.timed_by) == timed)
        return self._unfinished(map(self._with_mean_time, jobs) if timed else jobs)

    def _with_mean_time(self, job: Job) -> Job:
        sources = [self._ended[run_id] for run_id in job.timed_by]
        sound = [ended for ended in sources if ended.status not in FAILED] or sources
        limit = max(fmean(ended.seconds for ended in sound), 1e-6)
        return replace(job, recipe=replace(job.recipe, time_limit=limit))

    def _unfinished(self, jobs: Iterable[Job]) -> Iterator[Job]:
        return (job for job, ended in self._walk(jobs) if ended is None)

    def _walk(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Ended | None]]:
        """`jobs`, and the steps that the stored ones among them lead to."""
        for first in jobs:
            waiting = [first]
            while waiting:
                job = waiting.pop()
                ended = self._ended.get(job.run_id)
                yield job, ended
                if ended is not None:
                    waiting += self._following(job, ended)

    def _following(self, job: Job, ended: Ended) -> list[Job]:
        """A step leads to the budget just below its cost. The first step also starts the other walks."""
        below = ended.next_epsilon
        if job.front_id is None or job.recipe.whole_front or below is None:
            return []
        if job.run_id != job.front_id:
            return [job.step(below, job.floor)] if job.floor is None or below > job.floor else []
        rules, instance = job.case.problem.front, job.case.instance()
        assert rules is not None
        width = (below - rules.least_budget(instance)) / self._walks
        cuts = (rules.budget_below(instance, below - k * width) for k in range(1, self._walks))
        starts = sorted({below, *(cut for cut in cuts if cut is not None and cut < below)}, reverse=True)
        return [job.step(start, floor) for start, floor in pairwise([*starts, None])]
