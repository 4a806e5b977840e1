"""Look at a running sweep every few seconds, from a thread of its own."""

import time
from collections import Counter, deque

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.flows.execution.live_status import LiveStatus, Running
from hubsweep.flows.execution.request import SweepState
from hubsweep.flows.status.expected_end import STORED_COLUMNS, Estimator, Group, Kind
from hubsweep.grids.planning.run_queue import RunQueue
from hubsweep.reports.formats import instance_name

MOST_LISTED = 50_000
"""A sweep of more runs than this is estimated by its methods' mean times alone."""

SECONDS_TO_LIST = 0.002
"""Listing the runs that are left costs CPU, so it waits until the sweep has lasted this long for each."""

MOST_OVERHEAD = 0.25
"""The seconds of a worker's time that a run may be expected to cost besides its own."""

RUNNING_SHOWN = 50


class Monitor:
    def __init__(self, sweep: SweepState) -> None:
        self._sweep, self._estimator = sweep, Estimator()
        self._began = self._looked = time.monotonic()
        self._listed: RunQueue | None = None  # the stage whose runs are in `_left`
        self._left: Counter[Kind] = Counter()
        self._counted: dict[Group, tuple[float, int]] = {}
        self._overheads: deque[tuple[float, int]] = deque(maxlen=20)
        self._worked, self._solved = 0.0, 0
        if sweep.progress.all.left + sweep.progress.all.later <= MOST_LISTED:
            sweep.progress.recent = deque()

    def look(self) -> LiveStatus:
        sweep, count, pool = self._sweep, self._sweep.progress.all, self._sweep.pool
        slots, under_way = (pool.slots, pool.under_way()) if pool else (0, [])
        under_way.sort(key=lambda run: -run.seconds)
        self._learn()
        overhead = self._overhead(slots, sum(run.seconds for run in under_way))
        expected = latest = None
        if slots:
            left, running = self._runs_left(), []
            for run in under_way:
                kind = Kind(run.group, run.options, run.n, run.instance_id, run.time_limit)
                running.append((kind if kind in left else self._any_of(run.group), run.seconds))
            if (seconds := self._estimator.time_left(left, running, slots, overhead)) is not None:
                expected = time.time() + seconds
            longest = max((kind.limit for kind in left), default=0.0)  # Graham's bound for list scheduling
            total = sum(kind.limit * runs for kind, runs in left.items())
            latest = time.time() + (total - longest) / slots + longest
        shown = tuple(
            Running(run.worker, *run.group, instance_name(run.keys), run.seconds, run.time_limit, run.gap)
            for run in under_way[:RUNNING_SHOWN]
        )
        return LiveStatus(
            sweep.study, sweep.plan.label, count.total, count.done, count.failed, sweep.paused.is_set(),
            slots, shown, expected, latest, pool.dashboard if pool else None,
        )  # fmt: skip

    def _learn(self) -> None:
        sweep, recent = self._sweep, self._sweep.progress.recent
        if recent is None:
            for group, count in list(sweep.progress.groups.items()):
                seconds, runs = self._counted.get(group, (0.0, 0))
                now = self._counted[group] = count.seconds, count.solved
                if now[1] > runs:
                    self._estimator.learn(Kind(group), now[0] - seconds, now[1] - runs)
            return
        if self._listed is not sweep.run_queue:
            if time.monotonic() - self._began < SECONDS_TO_LIST * sweep.progress.all.left:
                return
            self._list_runs()
        while recent:
            job, seconds = recent.popleft()
            self._estimator.learn(kind := Kind.of(job), seconds)
            self._left[kind] -= 1

    def _list_runs(self) -> None:
        sweep, run_queue = self._sweep, self._sweep.run_queue
        if self._listed is None:
            runs = sweep.store.read([*STORED_COLUMNS, "started_at"])
            methods = pa.array({method for _, method in sweep.progress.groups}, pa.string())
            began = time.time() - (time.monotonic() - self._began)
            earlier = pc.less(runs["started_at"].cast(pa.int64()), int(began * 1e6))
            self._estimator.learn_stored(runs.filter(pc.and_(pc.is_in(runs["method"], methods), earlier)))
        stored = run_queue.stored
        jobs = sweep.plan.jobs(True, {index: plain.to_do for index, plain in stored.plain.items()})
        self._left = Counter(Kind.of(job) for job in jobs if stored.answer(job) is None)
        self._listed = run_queue

    def _runs_left(self) -> Counter[Kind]:
        """Runs that are not listed, such as new steps of fronts, count as any of their method."""
        listed, left = +self._left, Counter[Kind]()
        room = {group: count.left + count.later for group, count in list(self._sweep.progress.groups.items())}
        for kind, runs in listed.items():
            left[kind] = min(runs, room[kind.group])
            room[kind.group] -= left[kind]
        return left + Counter({self._any_of(group): runs for group, runs in room.items() if runs > 0})

    def _any_of(self, group: Group) -> Kind:
        limits = [b.config.time_limit for b in self._sweep.plan.blocks if b.config.method == group[1]]
        return Kind(group, limit=max(limits, default=0.0))

    def _overhead(self, slots: int, ages: float) -> float:
        """The workers' time, in the last minute or so, that went into no run, for each run that ended."""
        progress, now = self._sweep.progress, time.monotonic()
        worked = ages + sum(count.seconds for count in list(progress.groups.values()))
        if self._solved and not self._sweep.paused.is_set():
            idle = slots * (now - self._looked) - (worked - self._worked)
            self._overheads.append((idle, progress.solved - self._solved))
        self._looked, self._worked, self._solved = now, worked, progress.solved
        runs = sum(runs for _, runs in self._overheads)
        return min(max(sum(idle for idle, _ in self._overheads) / runs, 0.0), MOST_OVERHEAD) if runs else 0.0
