"""Which stored run answers for a planned one, and why a planned run has none.

A run's id includes its limits. But a run that ended by itself would have ended the same way under any limit
that it fits in, so it also answers for a planned run that differs from it only in such limits.
"""

import json
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import fmean
from typing import Literal

from hubsweep.grids.planning.identity.hashing import canonical
from hubsweep.grids.planning.job import Job
from hubsweep.grids.spec import limits
from hubsweep.solvers.core.evaluation.verdict import FAILED

Reason = Literal["new", "method changed", "limit raised", "limit lowered", "failed"]


@dataclass(frozen=True, slots=True)
class Ended:
    """What later runs need to know of one that has ended."""

    status: str
    seconds: float
    next_budget: float | None = None
    run_id: str | None = None


@dataclass(frozen=True, slots=True)
class StoredRun:
    """The columns of `runs` that decide what a run answers for."""

    run_id: str
    instance_id: str
    method: str
    method_version: str
    options: str
    repeat: int
    seed: int
    front_id: str | None
    status: str
    timed_out: bool | None
    seconds: float | None
    peak_memory: int | None
    time_limit: float
    memory_limit: int
    next_epsilon: float | None


@dataclass(frozen=True, slots=True)
class PlainBlock:
    """A block whose runs no other run depends on, and that only their own ids can answer for.

    `to_do` has a byte for each run, 1 if it is to do; `retried` of those had failed. Of the `stored` runs,
    `failed` did. A run that an earlier block holds too counts only there.
    """

    group: tuple[str, str]
    to_do: bytes
    retried: int
    stored: int
    failed: int


class StoredRuns:
    """`ended` holds the runs that are stored under their planned ids, and `others` any that may answer too.

    A stored run answers for one planned run at most, so that no statistic counts it twice.
    `retry_failed` takes failures as no answer, save those that have `just_failed` in this sweep.
    The runs of the `plain` blocks, by index in the plan, are in neither: there may be millions of them.
    """

    def __init__(
        self,
        ended: Mapping[str, Ended],
        others: Iterable[StoredRun] = (),
        retry_failed: bool = False,
        just_failed: Container[str] = (),
        plain: Mapping[int, PlainBlock] | None = None,
    ) -> None:
        self.plain = plain or {}
        self._answers, self._retry_failed = dict(ended), retry_failed
        self._just_failed = just_failed
        self._taken: set[str] = set()
        self._others: defaultdict[tuple[str, str, int, int], list[StoredRun]] = defaultdict(list)
        self._fronts: defaultdict[str, list[StoredRun]] = defaultdict(list)
        for run in sorted(others, key=lambda run: (run.status in FAILED, -run.time_limit, run.run_id)):
            self._others[run.instance_id, run.method, run.repeat, run.seed].append(run)
            if run.front_id is not None:
                self._fronts[run.front_id].append(run)

    def answer(self, job: Job) -> Ended | None:
        """The stored run that stands for `job`. Ask for an equal-time run after its sources."""
        if job.run_id not in self._answers and self._others:
            runs = self.same_but_for_limits(job)
            own = [run for run in runs if run.run_id == job.run_id]
            for run in own or (run for run in runs if self._is_free(run) and not self._objection(job, run)):
                if not self._retries(run.run_id, run.status):
                    self._taken.add(run.run_id)
                    self._answers[job.run_id] = Ended(
                        run.status, run.seconds or 0.0, run.next_epsilon, run.run_id
                    )
                    break
        ended = self._answers.get(job.run_id)
        return None if ended is None or self._retries(ended.run_id or job.run_id, ended.status) else ended

    def reason(self, job: Job) -> Reason:
        """Why `job`, which has no answer, is to do."""
        if job.run_id in self._answers:
            return "failed"
        if not self._others:
            return "new"
        for run in self.same_but_for_limits(job):
            if self._retries(run.run_id, run.status):
                return "failed"
            if objection := self._objection(job, run):
                return objection
        changed = any(run.method_version != job.config.version for run in self._of_any_version(job))
        return "method changed" if changed else "new"

    def same_but_for_limits(self, job: Job) -> list[StoredRun]:
        """The runs among `others` that differ from `job` in their limits at most."""
        runs = (run for run in self._of_any_version(job) if run.method_version == job.config.version)
        whole = job.front_id is not None and job.config.whole_front
        return [
            self._whole(run) if whole else run
            for run in runs
            if (run.front_id is None) == (job.front_id is None)
        ]

    def points(self, front_id: str) -> list[str]:
        """The ids of a stored front's rows."""
        return [run.run_id for run in self._fronts.get(front_id, ())]

    def _of_any_version(self, job: Job) -> list[StoredRun]:
        case = job.case.with_budget(None) if job.case.is_front else job.case
        runs = self._others.get((case.instance_id, job.config.method, job.repeat, job.seed), ())
        return [run for run in runs if _less_limits(run.options) == _less_limits(job.config.shown)]

    def _retries(self, run_id: str | None, status: str) -> bool:
        return self._retry_failed and status in FAILED and run_id not in self._just_failed

    def _is_free(self, run: StoredRun) -> bool:
        """Whether neither `run` nor its front is planned under its own id, and it answers for no other."""
        return run.run_id not in self._taken and (run.front_id or run.run_id) not in self._answers

    def _whole(self, first: StoredRun) -> StoredRun:
        """One run that gave a whole front, from its rows. A front that does not reach its end was stopped."""
        rows = self._fronts[first.run_id]
        seconds = sum(row.seconds or 0.0 for row in rows)
        complete = all(row.status in ("optimal", "infeasible") for row in rows) and any(
            row.next_epsilon is None for row in rows
        )
        return replace(first, seconds=seconds, timed_out=not complete and first.status not in FAILED)

    def _objection(self, job: Job, run: StoredRun) -> Reason | None:
        """Why `run` might have gone otherwise under the limits of `job`, if it might."""
        config, seconds = job.config, run.seconds or 0.0
        limit = config.time_limit
        if job.timed_by:
            sources = [self._answers.get(run_id) for run_id in job.timed_by]
            if any(source is None or self._retries(source.run_id, source.status) for source in sources):
                return "limit raised"  # its limit is not known until its sources have run again
            limit = mean_time(source for source in sources if source)
        if config.memory_limit > run.memory_limit and (
            run.status == "out_of_memory" or not config.limit_share
        ):
            return "limit raised"
        if config.memory_limit < run.memory_limit and (
            (run.peak_memory or 0) > config.memory_limit or not config.limit_share
        ):
            return "limit lowered"
        acted_on_limit = config.limit_share < 1 and seconds >= config.limit_share * min(limit, run.time_limit)
        if limit > run.time_limit and (run.timed_out or acted_on_limit):
            return "limit raised"
        if limit < run.time_limit and (run.timed_out or acted_on_limit or seconds > limit):
            return "limit lowered"
        return None


def mean_time(sources: Iterable[Ended]) -> float:
    """The limit of an equal-time run. Failed sources count only if there is no other."""
    ended = list(sources)
    sound = [source for source in ended if source.status not in FAILED] or ended
    return max(fmean(source.seconds for source in sound), 1e-6)


@lru_cache(maxsize=4096)
def _less_limits(options: str) -> str:
    """The `options` column without the limits that are numbers. An equal-time rule stays."""
    values = json.loads(options or "{}")
    return canonical({k: v for k, v in values.items() if k not in limits.KEYS or isinstance(v, str)})
