"""Whether a method took longer in one round than in another, beyond the noise of a busy machine.

Rounds have the same seeds, so a pair of runs does the same work and its ratio of times measures speed alone.
CPU time is judged first, since other processes hardly change it. Wall time grows with the machine's load, so
it counts only for a method that waits rather than computes, or when it grows more than load explains.

CPU time still varies by a half or more where cores are shared, and two rounds cannot tell a lucky first from
a slow second. So once earlier rounds say what the runs take on a quiet machine, that is the yardstick.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import Literal

import numpy as np

from hubsweep.solvers.core.arrays import Floats

SLOWER = 1.9
"""The ratio that is a slowdown: between what shared caches and cores do to CPU time, and three."""

SLOWER_THAN_QUIET, SLOWER_THAN_BEFORE = 2.3, 1.5
"""With earlier rounds, a slowdown has both of these ratios. Noise can only raise the first."""

MACHINE_FACTORS = (0.9, 1.25)
"""`SLOWER` is scaled by the other methods' ratio, within these bounds: all methods may share slow code."""

FAR_SLOWER = 6.0
"""The ratio that neither load nor another processor explains."""

CLOCK_SECONDS = 2e-5
"""Added to each time, so that the ratio of two tiny ones does not measure the clock."""

NOTICEABLE_SECONDS = 0.05
"""Less extra time than this, over all of a method's runs, counts only if nearly all runs agree."""

AGREEING_RUNS = 5

WAITING_SHARE = 0.05
"""A method that computes for less than this share of its time waits: for a program of its own, say."""

Clock = Literal["CPU", "wall"]


@dataclass(frozen=True)
class Times:
    """The seconds of one method's paired runs, for equal work. CPU time is NaN for a run that was killed.

    `cpu_quiet` is the CPU time on a quiet machine, NaN where too few earlier rounds have the run.
    """

    cpu_before: Floats
    cpu_after: Floats
    wall_before: Floats
    wall_after: Floats
    cpu_quiet: Floats

    def ratio(self, clock: Clock) -> float:
        """The typical ratio: the median over the runs or, if larger, over their seconds.

        A run weighs as much as its shorter time, so one that was held up in either round gains no weight.
        """
        before, after = self._pairs(clock)
        if not before.size:
            return 1.0
        ratios = after / before
        order = np.argsort(ratios)
        weights = np.cumsum(np.minimum(before, after)[order])
        return max(float(np.median(ratios)), float(ratios[order][np.searchsorted(weights, weights[-1] / 2)]))

    def exceeds(self, clock: Clock, limit: float) -> bool:
        if self.ratio(clock) < limit:
            return False
        before, after = self._pairs(clock)
        agree = before.size >= AGREEING_RUNS and np.mean(after > 0.8 * limit * before) >= 0.75
        # Waiting for a core adds whole time slices, which dwarf a short run.
        slack = NOTICEABLE_SECONDS * (1 if clock == "CPU" else 10)
        return bool((agree and clock == "CPU") or after.sum() - before.sum() >= slack)

    def uses_more_cpu(self, limit: float) -> bool:
        """`limit` is the ratio that counts if the quiet times are not known."""
        if np.isfinite(self.cpu_quiet).mean() < 0.5:
            return self.exceeds("CPU", limit)
        against_quiet = replace(self, cpu_before=self.cpu_quiet)
        return self.ratio("CPU") >= SLOWER_THAN_BEFORE and against_quiet.exceeds("CPU", SLOWER_THAN_QUIET)

    @property
    def waits(self) -> bool:
        """Whether it hardly computed in either round."""
        pairs = (self.cpu_before, self.wall_before), (self.cpu_after, self.wall_after)
        return all(np.nansum(cpu) < WAITING_SHARE * wall[np.isfinite(cpu)].sum() for cpu, wall in pairs)

    def _pairs(self, clock: Clock) -> tuple[Floats, Floats]:
        before, after = (
            (self.cpu_before, self.cpu_after) if clock == "CPU" else (self.wall_before, self.wall_after)
        )
        known = np.isfinite(before) & np.isfinite(after)
        return before[known] + CLOCK_SECONDS, after[known] + CLOCK_SECONDS


@dataclass(frozen=True)
class Slowdown:
    """Unless it is `certain`, load or another processor may be its cause."""

    clock: Clock
    ratio: float
    certain: bool


def find_slowdowns(methods: Sequence[Times], same_processors: bool) -> list[Slowdown | None]:
    """One verdict for each method."""
    ratios = [times.ratio("CPU") for times in methods]
    verdicts = []
    for place, times in enumerate(methods):
        others = ratios[:place] + ratios[place + 1 :]
        limit = SLOWER * float(np.clip(median(others or [1.0]), *MACHINE_FACTORS))
        verdicts.append(_judge(times, limit, same_processors))
    return verdicts


def _judge(times: Times, limit: float, same_processors: bool) -> Slowdown | None:
    steady: Clock = "wall" if times.waits else "CPU"
    slower = times.exceeds("wall", limit) if times.waits else times.uses_more_cpu(limit)
    if slower and same_processors:
        return Slowdown(steady, times.ratio(steady), True)
    for clock in (steady, "wall"):
        if times.exceeds(clock, FAR_SLOWER):
            return Slowdown(clock, times.ratio(clock), True)
    if slower:
        return Slowdown(steady, times.ratio(steady), False)
    return Slowdown("wall", times.ratio("wall"), False) if times.exceeds("wall", limit) else None
