"""Good designs for `exact` while its proof is under way: a large neighbourhood search.

Each step takes a few neighbouring hubs out of the current network, keeps the rest with their links, and
lets the exact search fill the hole at no greater cost.
"""

import math

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.incomplete_cover import heur2
from hubsweep.solvers.incomplete_cover.coverage import YES
from hubsweep.solvers.incomplete_cover.draft import repair
from hubsweep.solvers.incomplete_cover.incumbent import Incumbent
from hubsweep.solvers.incomplete_cover.level import SLICE, Level
from hubsweep.solvers.incomplete_cover.link_search import BANNED, KEPT, OPEN
from hubsweep.solvers.incomplete_cover.trial import Trial
from hubsweep.solvers.incomplete_cover.watchlist import Watchlist

LARGEST_HOLE = 4
STEP_WORK = 50
"""A step gives up after this many nodes."""

STEP_OVERHEAD = SLICE // 20
"""The effort of setting up a step."""

STEPS_BEFORE_WORSE = 30
"""After this many steps without a gain, the network may grow by a hub and a link over the best."""


class Improver:
    """It has a watchlist of its own, as the many networks that it tries would lengthen that of the proof."""

    def __init__(self, best: Incumbent, watchlist: Watchlist) -> None:
        self.best, self.watchlist = best, watchlist
        self.instance, self.run = best.instance, best.run
        self.effort = self.effort_at_last_gain = 0
        self._current: Trial | None = None
        self._best_cost, self._idle_steps = math.inf, 0

    def step(self) -> None:
        self.effort += STEP_OVERHEAD
        self._idle_steps += 1
        if self.best.trial is not None and self.best.cost < self._best_cost:  # the proof found a better one
            self._current, self._best_cost = self.best.trial, self.best.cost
        elif self._current is None:
            self._start()
        else:
            self._refill(self._current)

    def _accept(self, trial: Trial) -> None:
        self._current = trial
        if self.best.offer(trial):
            self._best_cost, self._idle_steps, self.effort_at_last_gain = self.best.cost, 0, self.effort

    def _start(self) -> None:
        """From `heur2`'s design, drop hubs while all links make up for them, then drop links."""
        draft = heur2.construct(self.instance)
        if repair(draft, self.run) is None:
            return
        self.best.offer_design(draft.design())
        hubs = np.array(draft.hubs)
        for hub in reversed(draft.hubs):
            if not self.run.expired and len(hubs) > 1 and self._fully_linked(hubs[hubs != hub]).is_feasible():
                hubs = hubs[hubs != hub]
        trial = self._fully_linked(hubs)
        if trial.serves(trial.everyone) == YES:
            self._accept(self._thinned(trial))
        else:
            self.watchlist.double_patience()

    def _fully_linked(self, hubs: Ints) -> Trial:
        return Trial(self.watchlist.rules, hubs, ~np.eye(len(hubs), dtype=bool))

    def _thinned(self, trial: Trial) -> Trial:
        """Drop each link that can go, the longest first. Links go in batches, halved when one fails."""
        ends = np.argwhere(np.triu(trial.linked))
        length = trial.rules.distance[trial.hubs[ends[:, 0]], trial.hubs[ends[:, 1]]]
        batches = [ends[np.argsort(-length, kind="stable")]]
        while batches and not self.run.expired:
            batch, linked = batches.pop(), trial.linked.copy()
            linked[batch[:, 0], batch[:, 1]] = linked[batch[:, 1], batch[:, 0]] = False
            thinner = Trial(trial.rules, trial.hubs, linked)
            if thinner.is_feasible():
                trial = thinner
            elif len(batch) > 1:
                batches += reversed(np.array_split(batch, 2))
        return trial

    def _refill(self, current: Trial) -> None:
        rng, hubs, instance = self.run.rng, current.hubs, self.instance
        nearness = instance.network.distance[rng.choice(hubs), hubs] * rng.exponential(size=len(hubs))
        hole, rest = np.split(np.argsort(nearness), [rng.integers(1, LARGEST_HOLE + 1)])
        size = len(rest) + max(1, len(hole) + int(rng.choice([-1, 0, 0, 1])))
        allowed = instance.cost(len(hubs), current.links)
        if self._idle_steps % STEPS_BEFORE_WORSE == 0:
            allowed = max(allowed, self.best.cost + instance.cost(1, 1))
        budget = instance.most_links(size, math.nextafter(allowed, math.inf))
        if budget < size - 1 or size >= instance.n:
            return
        # One hub is barred, or the search would often find the same network again.
        level = Level(
            self.watchlist, size, hubs[rest].tolist(), [hubs[hole[0]]], _links_left(current, hole, rest, size)
        )
        while budget >= size - 1 and level.work < STEP_WORK and not (level.exhausted or self.run.expired):
            if found := level.advance(budget, STEP_WORK):
                self._accept(found)
                budget = found.links - 1
        self.effort += level.effort


def _links_left(current: Trial, hole: Ints, rest: Ints, size: int) -> Ints:
    """Links of new hubs and between the hole's neighbours are open. The others stay as they are."""
    state = np.full((size, size), OPEN)
    beside = current.linked[hole][:, rest].any(axis=0)
    as_they_are = np.where(current.linked[rest][:, rest], KEPT, BANNED)
    state[: len(rest), : len(rest)] = np.where(np.outer(beside, beside), OPEN, as_they_are)
    return state
