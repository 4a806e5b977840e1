"""How long the runs that are left will take, from stored runs, from this sweep's own, and from the limits.

A run is expected to take, by the first of these that is known, and never more than its limit:

1. the mean of the runs of its method and options on its instance, as in earlier rounds;
2. the mean of those of its method and options on instances of its size;
3. that of the nearest size, scaled by the power of the size that the method's known times follow;
4. the mean of its method's runs, and at last of all runs.

Stored times are scaled by how this sweep's runs compare with theirs, so a slow night is soon seen as one.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import linear_regression
from typing import NamedTuple

import pyarrow as pa

from hubsweep.grids.planning.job import Job

Group = tuple[str, str]

POWERS = (0.0, 2.0, 6.0)
"""The least, the assumed and the largest power of the size by which a method's time grows."""

PRIOR_SECONDS = 1.0
"""Until runs of this much stored time are repeated, a method's pace is mostly taken from the others'."""

OVERRUN = 0.3
"""A run that has outlasted its estimate is expected to go on for this share of its age."""

STORED_COLUMNS = ("problem", "method", "options", "n", "instance_id", "seconds")


class Kind(NamedTuple):
    """Runs that differ only in their seeds. With no `instance`, any of a problem and method."""

    group: Group
    options: str = ""
    n: int = 0
    instance: str = ""
    limit: float = math.inf

    @staticmethod
    def of(job: Job) -> "Kind":
        case, config = job.case, job.config
        return Kind(job.group, config.shown, len(case.network.names), case.instance_id, config.time_limit)


@dataclass
class _Mean:
    seconds: float = 0.0
    runs: int = 0

    @property
    def value(self) -> float:
        return self.seconds / self.runs


class _Times:
    """Mean times by instance, by size and by method."""

    def __init__(self) -> None:
        self.instances: defaultdict[tuple[object, ...], _Mean] = defaultdict(_Mean)
        self.sizes: defaultdict[tuple[Group, str], dict[int, _Mean]] = defaultdict(dict)
        self.groups: defaultdict[Group, _Mean] = defaultdict(_Mean)

    def add(self, kind: Kind, seconds: float, runs: int = 1) -> None:
        means = [self.groups[kind.group]]
        if kind.instance:
            means += [self.instances[kind[:4]], self.sizes[kind[:2]].setdefault(kind.n, _Mean())]
        for mean in means:
            mean.seconds += seconds
            mean.runs += runs

    def of_instance(self, kind: Kind) -> float | None:
        mean = self.instances.get(kind[:4])
        return None if mean is None else mean.value

    def of_size(self, kind: Kind) -> float | None:
        mean = self.sizes.get(kind[:2], {}).get(kind.n)
        return None if mean is None else mean.value

    def of_nearest_size(self, kind: Kind) -> float | None:
        sizes = {n: max(mean.value, 1e-6) for n, mean in self.sizes.get(kind[:2], {}).items() if n}
        if not sizes or not kind.n:
            return None
        least, power, largest = POWERS
        if len(sizes) > 1:
            slope = linear_regression([*map(math.log, sizes)], [*map(math.log, sizes.values())]).slope
            power = min(max(slope, least), largest)
        nearest = min(sizes, key=lambda n: abs(math.log(n / kind.n)))
        return float(sizes[nearest] * (kind.n / nearest) ** power)

    def of_group(self, kind: Kind) -> float | None:
        mean = self.groups.get(kind.group)
        return None if mean is None else mean.value


class Estimator:
    def __init__(self) -> None:
        self._stored, self._own = _Times(), _Times()
        self._now: defaultdict[Group, float] = defaultdict(
            float
        )  # seconds of the runs that have a stored time
        self._then: defaultdict[Group, float] = defaultdict(float)

    def learn_stored(self, runs: pa.Table) -> None:
        """`runs` has the `STORED_COLUMNS`."""
        keys = STORED_COLUMNS[:-1]
        means = runs.drop_null().group_by(keys).aggregate([("seconds", "sum"), ("seconds", "count")])
        for problem, method, options, n, instance, seconds, count in zip(
            *means.select([*keys, "seconds_sum", "seconds_count"]).to_pydict().values(), strict=True
        ):
            self._stored.add(Kind((problem, method), options, n, instance), seconds, count)

    def learn(self, kind: Kind, seconds: float, runs: int = 1) -> None:
        """From `runs` of this sweep, which took `seconds` together."""
        self._own.add(kind, seconds, runs)
        if (stored := self._stored.of_instance(kind)) is not None and stored < 0.9 * kind.limit:
            self._now[kind.group] += seconds
            self._then[kind.group] += stored * runs

    def seconds(self, kind: Kind) -> float | None:
        """None while no run at all is known."""
        for source in (_Times.of_instance, _Times.of_size, _Times.of_nearest_size, _Times.of_group):
            if (own := source(self._own, kind)) is not None:
                return min(own, kind.limit)
            if (stored := source(self._stored, kind)) is not None:  # a run at its limit keeps no pace
                return min(stored * (1 if stored >= 0.9 * kind.limit else self._pace(kind.group)), kind.limit)
        means = self._own.groups.values()
        return min(sum(m.seconds for m in means) / sum(m.runs for m in means), kind.limit) if means else None

    def _pace(self, group: Group) -> float:
        overall = (sum(self._now.values()) + PRIOR_SECONDS) / (sum(self._then.values()) + PRIOR_SECONDS)
        return (self._now[group] + overall * PRIOR_SECONDS) / (self._then[group] + PRIOR_SECONDS)

    def time_left(
        self, left: Mapping[Kind, int], running: Sequence[tuple[Kind, float]], slots: int, overhead: float
    ) -> float | None:
        """`left` takes in the `running` runs, which come with their ages. Each run also costs `overhead`.

        The work is shared evenly among the `slots`, but cannot end before its longest run.
        """
        waiting = Counter(left)
        waiting.subtract(kind for kind, _ in running)
        parts: list[tuple[float, int]] = []
        for kind, count in (+waiting).items():
            if (seconds := self.seconds(kind)) is None:
                return None
            parts.append((seconds + overhead, count))
        for kind, age in running:
            if (seconds := self.seconds(kind)) is None:
                return None
            parts.append((max(0.0, min(max(seconds - age, OVERRUN * age), kind.limit - age)), 1))
        return _makespan(parts, slots)


def _makespan(parts: Iterable[tuple[float, int]], slots: int) -> float:
    total = longest = 0.0
    for seconds, count in parts:
        total, longest = total + seconds * count, max(longest, seconds)
    return max(total / slots, longest)
