"""Which runs go to a worker together: short ones, as many as their measured times say will fit."""

from collections import defaultdict, deque
from collections.abc import Sequence
from statistics import fmean

from hubsweep.grids.planning.job import Job
from hubsweep.grids.planning.run_queue import RunQueue
from hubsweep.tasks.batch import BATCH_SECONDS, Done

SHORT_SECONDS = 0.25
"""The runs of a method whose recent runs took longer than this, or that has had none, go one by one."""

AHEAD_SECONDS = 2.0
"""Up to this time, a round trip to the worker is a share of a run that is worth hiding."""

OVERHEAD_SECONDS = 0.0003
"""What a run takes besides solving and checking. It also bounds the size of a batch."""

SHARES = 4
"""A batch holds at most one in this many of the runs left for each worker, so that all end together."""


class Batcher:
    """Cuts the queue into batches, in the queue's order."""

    def __init__(self, run_queue: RunQueue) -> None:
        self._run_queue = run_queue
        self._waiting: deque[Job] = deque()
        self._seconds: dict[tuple[str, str], float] = {}
        self._measured: defaultdict[tuple[str, str], int] = defaultdict(int)

    def peek(self) -> Job | None:
        """The run that the next batch begins with, or None if there is none until a running one ends."""
        if not self._waiting and (job := self._run_queue.take()) is not None:
            self._waiting.append(job)
        return self._waiting[0] if self._waiting else None

    def is_short(self, job: Job) -> bool:
        return self._seconds.get(job.group, SHORT_SECONDS) < SHORT_SECONDS

    def window(self, job: Job, left: int, slots: int) -> int:
        """How many batches may be out once that of `job` is. A second for each worker hides the round trip.

        Long runs are not sent ahead, nor the last ones that go one by one: one could wait behind another
        while a worker stands idle.
        """
        brief = self._seconds.get(job.group, AHEAD_SECONDS) < AHEAD_SECONDS and left > SHARES * slots
        return 2 * slots if brief or self.is_short(job) else slots

    def take(self, left: int, slots: int) -> list[Job]:
        """The next batch, once `peek` has found a run. A few quick runs say little about the rest, so a batch
        is also at most twice as large as the number of runs that its estimate comes from."""
        batch = [self._waiting.popleft()]
        if not self.is_short(batch[0]):
            return batch
        seconds, most = self._seconds[batch[0].group], left // (SHARES * slots)
        while (job := self.peek()) is not None and self.is_short(job):
            seconds += self._seconds[job.group]
            if seconds > BATCH_SECONDS or len(batch) >= min(most, 2 * self._measured[job.group]):
                break
            batch.append(self._waiting.popleft())
        return batch

    def finish(self, batch: Sequence[Job], done: Sequence[Done]) -> None:
        """Learn from a batch's times, and queue first the runs that it handed back.

        An estimate rises at once and falls by a fifth a run.
        """
        costs = defaultdict(list)
        for run in done:
            costs[batch[run.place].group].append(run.cost)
        for group, seconds in costs.items():
            earlier = self._seconds.get(group, 0.0) * 0.8 ** len(seconds)
            self._seconds[group] = max(fmean(seconds) + OVERHEAD_SECONDS, earlier)
            self._measured[group] += len(seconds)
        undone = set(range(len(batch))).difference(run.place for run in done)
        self._waiting.extendleft(batch[place] for place in sorted(undone, reverse=True))
