"""Which run comes next: those not yet stored, the steps that fronts lead to, then the equal-time stage."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.plan import Plan
from hubsweep.grids.planning.stages.fronts import FRONT_WALKS, is_walked, next_steps
from hubsweep.grids.planning.stored import Ended, Reason, StoredRuns, mean_time
from hubsweep.solvers.core.evaluation.verdict import FAILED


@dataclass
class RunCounts:
    """A plan against what is stored. `to_do` counts by problem and method; fronts add to it as they go.

    `later` bounds the runs that can be planned only once others have ended.
    """

    to_do: Counter[tuple[str, str]]
    stored: Counter[tuple[str, str]]
    failed: Counter[tuple[str, str]]
    worst_seconds: defaultdict[tuple[str, str], float]
    open_fronts: int = 0
    later: Counter[tuple[str, str]] = field(default_factory=Counter)
    reasons: defaultdict[tuple[str, str], Counter[Reason]] = field(
        default_factory=lambda: defaultdict(Counter)
    )


class RunQueue:
    """Hands out jobs with `take`, and learns from `finish`.

    `found` collects the stored steps of fronts that came to light only when a new run led to them, and
    `failed` the ids of the new runs that failed.
    """

    def __init__(self, plan: Plan, stored: StoredRuns | None = None, parallel: bool = True) -> None:
        self._plan, self._parallel = plan, parallel
        self._walks = FRONT_WALKS if parallel else 1
        self.stored = stored or StoredRuns({})
        self.found: list[tuple[Job, Ended]] = []
        self.failed: set[str] = set()
        self._times: dict[str, Ended] = {}
        self._steps: deque[Job] = deque()
        self._running = 0
        self._timers = {block.config.method for timed in plan.blocks for block in timed.timed_by}
        self._timed = (False, True) if self._timers else (False,)
        self._stages = deque(map(self._stage, self._timed))

    def known_runs(self) -> Iterator[tuple[Job, Ended | None]]:
        """Every run that is known before any starts, save the plain ones, with its stored answer if any."""
        none = dict.fromkeys(self.stored.plain, b"")
        return self._with_answers(job for timed in self._timed for job in self._jobs(timed, none))

    def counts(self) -> RunCounts:
        counts = RunCounts(Counter(), Counter(), Counter(), defaultdict(float))
        for index, plain in self.stored.plain.items():
            if to_do := plain.to_do.count(1):
                counts.to_do[plain.group] += to_do
                reasons: dict[Reason, int] = {"new": to_do - plain.retried, "failed": plain.retried}
                counts.reasons[plain.group] += Counter(reasons)
                counts.worst_seconds[plain.group] += to_do * self._plan.blocks[index].config.time_limit
            if plain.stored:
                counts.stored[plain.group] += plain.stored
                counts.failed[plain.group] += plain.failed
        for job, ended in self.known_runs():
            if ended is None:
                counts.to_do[job.group] += 1
                counts.reasons[job.group][self.stored.reason(job)] += 1
                counts.worst_seconds[job.group] += job.config.time_limit
                counts.open_fronts += is_walked(job)
            else:
                counts.stored[job.group] += 1
                counts.failed[job.group] += ended.status in FAILED
        for problem, config, runs in self._plan.later_runs():
            counts.later[problem, config.method] += runs
            counts.worst_seconds[problem, config.method] += runs * config.time_limit
        return counts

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
        return self.note(job, Ended(rows[0]["status"], rows[0]["seconds"], rows[0]["next_epsilon"]))

    def note(self, job: Job, ended: Ended) -> int:
        """`finish`, from the little of the rows that matters here."""
        self._running -= 1
        if ended.status in FAILED:
            self.failed.add(job.run_id)
        if job.config.method in self._timers:
            self._times[job.run_id] = ended
        if not is_walked(job):
            return 0
        following = list(self._with_answers(next_steps(job, ended.next_budget, self._walks)))
        self.found += [(step, answer) for step, answer in following if answer is not None]
        new = [step for step, answer in following if answer is None]
        self._steps.extend(new)
        return len(new)

    def _jobs(self, timed: bool, chosen: Mapping[int, bytes]) -> Iterator[Job]:
        return (job for job in self._plan.jobs(self._parallel, chosen) if bool(job.timed_by) == timed)

    def _stage(self, timed: bool) -> Iterator[Job]:
        chosen = {index: b"" if timed else plain.to_do for index, plain in self.stored.plain.items()}
        for job, ended in self._with_answers(map(self._with_mean_time, self._jobs(timed, chosen))):
            if ended is None:
                yield job
            elif job.config.method in self._timers:
                self._times[job.run_id] = ended

    def _with_mean_time(self, job: Job) -> Job:
        if not job.timed_by:
            return job
        limit = mean_time(self._times[run_id] for run_id in job.timed_by)
        return replace(job, config=replace(job.config, time_limit=limit))

    def _with_answers(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Ended | None]]:
        """`jobs` and the steps that the stored ones among them lead to, each with its stored answer."""
        for first in jobs:
            waiting = [first]
            while waiting:
                job = waiting.pop()
                ended = self.stored.answer(job)
                if ended is not None and ended.run_id and job.run_id == job.planned_front:
                    job = replace(job, front_id=ended.run_id)
                yield job, ended
                if ended is not None:
                    waiting += next_steps(job, ended.next_budget, self._walks)
