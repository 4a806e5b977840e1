"""Hand jobs to warm children, so that no run changes the outcome of a later one.

Built-in methods leave nothing in their process. After each run of any other, the child makes a quick check,
and after the last of a batch a full one (see `leftovers.py`). A run stands if it was the first since a full
check, or if a full check after it finds nothing. So:

- If a check finds a change, the other runs since the last full check are done again, and from then on each
  run of that method is checked in full.
- If a child ends unchecked, as in a crash, the runs before its last are done again and checked. If they leave
  nothing, they did not cause the crash, and the last run stands as it ended.
"""

import math
import time
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from hubsweep.grids.planning.job import Job
from hubsweep.solvers.core.run import Progress
from hubsweep.tasks.process.handle import Child
from hubsweep.tasks.process.isolation import isolation_key
from hubsweep.tasks.process.messages import Ending
from hubsweep.tasks.process.watch import Caller, Cancelled, Watch

WARM_BYTES = 500 * 10**6
"""A child that holds more than this after a run is replaced, so that the next has its whole limit.

It is also the most that the idle children may hold together during a run."""

IDLE_CHILDREN = 5


@dataclass(frozen=True)
class Attempt:
    ending: Ending
    progress: Progress
    started_at: datetime
    log: str = ""


class Supervisor:
    """Runs one job at a time, with a warm child for each recent isolation key. Not thread-safe, but another
    thread may read `running`: the job, clock and progress of the run that is under way."""

    def __init__(self, child: Child | None = None) -> None:
        self._unused = child
        self._warm: dict[Hashable, Child] = {}
        self._meddlers: set[Hashable] = set()  # the keys of methods that have left something behind
        self.running: Watch | None = None

    def run(self, jobs: Sequence[Job], caller: Caller, until: float = math.inf) -> list[Attempt]:
        """Do `jobs`, which have one isolation key, in order. Past `until`, by `time.monotonic`, stop early:
        the attempts are then those of the first jobs, one at least."""
        key = isolation_key(jobs[0].case.problem_name, jobs[0].config)
        attempts: list[Attempt] = []
        while len(attempts) < len(jobs) and not (attempts and time.monotonic() > until):
            rest = jobs[len(attempts) :]
            made, checked = self._run_in_one_child(key, rest, caller, until)
            if len(made) > checked + 1 and key in self._meddlers:
                del made[checked + 1 :]
            elif len(made) > checked + 1:
                again = self.run(rest[checked : len(made) - 1], caller)
                made[checked:] = again if key in self._meddlers else [*again, made[-1]]
            attempts += made
        return attempts

    def _run_in_one_child(
        self, key: Hashable, jobs: Sequence[Job], caller: Caller, until: float
    ) -> tuple[list[Attempt], int]:
        """The attempts until the child has to end, and how many of them a full check has followed."""
        child = self._take(key, jobs[0].config.memory_limit)
        waited = child is not None
        child = child or Child()
        made: list[Attempt] = []
        checked, keep = 0, False
        try:
            for job, following in zip(jobs, [*jobs[1:], None], strict=True):
                if caller.cancelled():
                    raise Cancelled
                started_at = datetime.now(UTC)
                watch = self.running = Watch(child, job, caller)
                ending = watch.follow(following is None or key in self._meddlers or watch.began > until)
                if ending.failure == "crashed" and not watch.heard and (waited or made):
                    break  # it had ended while idle, so the run never began
                memory = ending.memory or child.memory()
                spent = ending.result is None or ending.clean is False or memory > WARM_BYTES
                if spent:
                    child.kill()  # which reads its last words
                made.append(Attempt(ending, watch.progress, started_at, child.log.decode(errors="replace")))
                if ending.clean:
                    checked = len(made)
                elif ending.clean is False:
                    self._meddlers.add(key)
                if spent or (following is not None and memory > following.config.memory_limit / 2):
                    break
                if ending.clean and (following is None or time.monotonic() > until):
                    keep = True
                    break
        finally:
            self.running = None
            if keep:
                self._warm[key] = child
            else:
                child.kill()
        return made, checked

    def _take(self, key: Hashable, memory_limit: int) -> Child | None:
        """The key's child, or the unused one. Others end, oldest first, until those that wait are few."""
        child = self._warm.pop(key, None)
        if child is not None and child.memory() > memory_limit / 2:
            child.kill()
            child = None
        while len(self._warm) > IDLE_CHILDREN or sum(map(Child.memory, self._warm.values())) > WARM_BYTES:
            self._warm.pop(next(iter(self._warm))).kill()
        if child is None:
            child, self._unused = self._unused, None
        return child

    def close(self) -> None:
        while self._warm:
            self._warm.popitem()[1].kill()
        if self._unused is not None:
            self._unused.kill()
            self._unused = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
