"""The search for one period's hub sets, from wide families down to single sets."""

import heapq
import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multiperiod_cover.clusters import split
from hubsweep.solvers.multiperiod_cover.period import Hubs, Period
from hubsweep.solvers.multiperiod_cover.staircase import Staircase

Families = NDArray[np.void]
"""Records of `slots` (the clusters), `bound`, `cost` and `sweeps` (the effort of a set's next look)."""

FIRST_SWEEPS = 8
BUNDLE = 128
"""Families wait in bundles of this many, of like bounds, so that Python handles few objects."""


def root_family(period: Period) -> Families:
    kind = [("slots", np.int32, (period.p,)), ("bound", float), ("cost", float), ("sweeps", np.int64)]
    root = np.zeros(1, dtype=kind)
    root["slots"], root["bound"], root["sweeps"] = period.clusters.root, period.total, FIRST_SWEEPS
    root["cost"] = period.least_costs(root["slots"].astype(np.int64))
    return root


def children(period: Period, families: Families, needed: Callable[[Floats], Floats]) -> Families:
    """Split the families, and keep the parts whose bound exceeds what is `needed` at their cost."""
    slots, parent = split(families["slots"].astype(np.int64), period.clusters.halves, period.clusters.size)
    parts = families[parent]
    parts["slots"], parts["cost"] = slots, period.least_costs(slots)
    bar = needed(parts["cost"])
    # A part cannot beat its parent's bound; an infinite bar saves computing its own.
    bar = np.where(parts["bound"] > bar, bar, np.inf)
    parts["bound"] = np.minimum(parts["bound"], period.bounds(slots, bar))
    return parts[parts["bound"] > bar]


def is_single(period: Period, families: Families) -> NDArray[np.bool_]:
    return families["slots"][:, -1] < period.instance.n


def batch_size(period: Period) -> int:
    """As many families as are split in some hundredths of a second."""
    return int(np.clip(3e8 / (period.instance.n**2 * period.p), 16, 4096))


def sets_above(period: Period, floor: Staircase, most: int) -> tuple[Ints, Floats] | None:
    """Every hub set whose star bound is above `floor` at its cost, with that bound.

    None if there are more than `most`, or the time runs out.
    """
    stack, found, count = [root_family(period)], [], 0
    while stack:
        if count > most or period.run.expired:
            return None
        families, size = stack.pop(), batch_size(period)
        if len(families) > size:
            stack.append(families[size:])
        families = families[:size]
        single = is_single(period, families)
        found.append(families[single])
        count += len(found[-1])
        if not single.all():
            stack.append(children(period, families[~single], floor.at))
    sets = np.concatenate(found)
    return sets["slots"].astype(np.int64), sets["bound"].copy()


class BestSets:
    """Finds the most that a period can cover, for each cost of a design, best bound first.

    Without `by_cost` it tells costs apart only by whether they fit the budget.
    """

    def __init__(self, period: Period, least: float, by_cost: bool, room: float) -> None:
        self.period, self.least, self.by_cost, self.room = period, least, by_cost, room
        self.best = Staircase.through([], [])
        self._waiting: list[tuple[float, int, float, Families]] = []
        self._overflow: list[tuple[float, int, float, Families]] = []
        self._order = itertools.count()
        self._bytes = 0
        self._wait(root_family(period))

    @property
    def done(self) -> bool:
        return not self._waiting and not self._overflow

    @property
    def gap(self) -> float:
        """How far the next bound lies above the best flow."""
        return -(self._waiting or self._overflow)[0][0] - float(self.best.flows[-1])

    def ceiling(self) -> Staircase:
        """No hub set covers more in a design of that cost: each is waiting, or no better than `best`."""
        waiting = self._waiting + self._overflow
        costs = self._ranked(np.array([cost for _, _, cost, _ in waiting]))
        return Staircase.combine(
            np.max, [self.best, Staircase.through(costs, [-entry[0] for entry in waiting])]
        )

    def offer(self, hubs: Hubs) -> bool:
        """Note the known flow of `hubs`. Returns whether that raised `best`."""
        cost, flow = self.period.least_costs(np.array([hubs])), self.period.known[hubs].flow
        better = bool(flow > self._needed(cost)[0])
        if better:
            self.best = self.best.with_point(self._ranked(cost)[0], flow)
        return better

    def step(self) -> list[Hubs]:
        """Work on the families of highest bound. Returns the hub sets that raised `best`."""
        families = self._take()
        families = families[families["bound"] > self._needed(families["cost"])]
        single = is_single(self.period, families)
        sets = families[single]
        raised = self._examine(sets)
        parts = children(self.period, families[~single], self._needed)
        self._wait(np.concatenate([parts, sets[sets["bound"] > self._needed(sets["cost"])]]))
        return raised

    def _examine(self, sets: Families) -> list[Hubs]:
        """Lower the sets' bounds in place. One that stays open gets four times the effort next time."""
        raised = []
        needed, bounds = self._needed(sets["cost"]), sets["bound"]
        for row, (slots, sweeps) in enumerate(
            zip(sets["slots"].tolist(), sets["sweeps"].tolist(), strict=True)
        ):
            if self.period.run.expired:
                break
            hubs = tuple(slots)
            if bounds[row] > needed[row]:
                bounds[row] = min(bounds[row], self.period.examine(hubs, needed[row], sweeps))
                if hubs in self.period.known and self.offer(hubs):
                    raised.append(hubs)
                    needed = self._needed(sets["cost"])
        sets["sweeps"] = np.minimum(4 * sets["sweeps"], 2**40)
        return raised

    def _ranked(self, costs: Floats) -> Floats:
        return costs if self.by_cost else np.full_like(costs, self.least)

    def _needed(self, costs: Floats) -> Floats:
        needed = self.best.at(self._ranked(costs)) + self.period.noise
        return np.where(costs <= self.period.instance.budget, needed, np.inf)

    def _take(self) -> Families:
        taken: list[Families] = []
        count, size = 0, min(batch_size(self.period), BUNDLE * (1 + len(self._waiting) // 4))
        while count < size and not self.done:
            taken.append((self._overflow.pop() if self._overflow else heapq.heappop(self._waiting))[-1])
            count += len(taken[-1])
            self._bytes -= taken[-1].nbytes
        return np.concatenate(taken)

    def _wait(self, families: Families) -> None:
        """Once `room` is full, new families are worked off depth first, which needs next to no memory."""
        families = families[np.argsort(-families["bound"], kind="stable")]
        full = self._bytes > self.room
        self._bytes += families.nbytes
        for first in reversed(range(0, len(families), BUNDLE)):
            bundle = families[first : first + BUNDLE].copy()
            entry = (-float(bundle["bound"][0]), -next(self._order), float(bundle["cost"].min()), bundle)
            if full:
                self._overflow.append(entry)
            else:
                heapq.heappush(self._waiting, entry)
