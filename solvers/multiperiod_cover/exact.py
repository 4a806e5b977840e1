"""`exact`: the best design for one budget, or the whole front.

Periods interact only through their hub sets, so it works in two stages.

1. Each period alone: the most that it can cover in a design of a given cost. Their sum caps the front.
2. Where the ceiling lies above the plans found, only hub sets close to their period's best can help. Those
   are joined into plans at their bounds. Sets on no plan that beats the goal go, the others get tighter
   bounds, and so on until none is open.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.multiperiod_cover.budget import least_budget, refusal
from hubsweep.solvers.multiperiod_cover.cost_bounds import cost_to_come
from hubsweep.solvers.multiperiod_cover.hub_search import FIRST_SWEEPS, BestSets, sets_above
from hubsweep.solvers.multiperiod_cover.incumbents import Incumbents
from hubsweep.solvers.multiperiod_cover.instance import Instance
from hubsweep.solvers.multiperiod_cover.joining import Join
from hubsweep.solvers.multiperiod_cover.period import Hubs, make_periods
from hubsweep.solvers.multiperiod_cover.schedule import cheapest_schedule
from hubsweep.solvers.multiperiod_cover.staircase import Staircase
from hubsweep.solvers.multiperiod_cover.swaps import Swaps

FIRST_DEPTH = 0.003
"""Stage 2 first looks this far below the ceiling, as a part of one period's flow, then ever deeper. The plans
of each pass raise the goal of the next, which would otherwise have to keep far more hub sets."""

MOST_SETS = 4_000_000
WAITING_BYTES = 1e9
STEPS_PER_RESTART = 40


def solve(instance: Instance, options: NoOptions, run: Run) -> Result:
    if refused := refusal(instance):
        return refused
    search = Search(instance, run)
    proved = search.bound_periods() and search.close_gaps()
    points = search.found.answer(search.ceiling)
    first = replace(
        points[0],
        nodes=sum(period.families_bounded for period in search.periods),
        iterations=sum(period.allocations for period in search.periods),
        message=None if proved or run.expired else "too many hub sets are nearly as good to join them all",
    )
    return replace(first, points=(first, *points[1:])) if search.found.whole_front else first


class Search:
    """No design covers more than `ceiling` at its cost, nor more than `best[t]` in period t."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance, self.run, self.least = instance, run, least_budget(instance)
        self.periods = make_periods(instance, run, self.least)
        self.found = Incumbents(instance, run, self.periods)
        self.best = [Staircase.through([self.least], [period.total]) for period in self.periods]
        self.ceiling = Staircase.combine(np.sum, self.best)

    def bound_periods(self) -> bool:
        """Stage 1. Returns whether it ended in time."""
        room = min(WAITING_BYTES, (self.run.memory_limit or np.inf) / 4) / len(self.periods)
        searches = [BestSets(period, self.least, self.found.whole_front, room) for period in self.periods]
        swaps = Swaps(self.found)
        cheapest = [tuple(np.flatnonzero(row).tolist()) for row in cheapest_schedule(self.instance)]
        swaps.score(cheapest)
        plan = swaps.climb(cheapest)
        leaders: set[Hubs] = set()
        self._spread(self._incumbent_sets(), searches, leaders)
        steps = 0
        while (open_ := [search for search in searches if not search.done]) and not self.run.expired:
            self._spread(max(open_, key=lambda search: search.gap).step(), searches, leaders)
            steps += 1
            if steps % STEPS_PER_RESTART == 0:
                swaps.climb(swaps.shake(plan))
                plan = [tuple(np.unique(row).tolist()) for row in self.found.plans[-1].hub_of]
                self._spread(self._incumbent_sets(), searches, leaders)
                self._take_ceilings(searches)
        self._take_ceilings(searches)
        ordered = sorted(leaders | self._incumbent_sets())
        self._join_known([[hubs for hubs in ordered if hubs in period.known] for period in self.periods])
        return not open_

    def _incumbent_sets(self) -> set[Hubs]:
        return {tuple(np.unique(row).tolist()) for plan in self.found.plans for row in plan.hub_of}

    def _spread(self, sets: Iterable[Hubs], searches: Sequence[BestSets], leaders: set[Hubs]) -> None:
        """Try good hub sets in every period that has as many hubs."""
        for hubs in sorted(set(sets) - leaders):
            leaders.add(hubs)
            for search in searches:
                if search.period.p == len(hubs):
                    search.period.quick_flow(hubs)
                    search.offer(hubs)

    def _take_ceilings(self, searches: Sequence[BestSets]) -> None:
        self.best = [search.ceiling() for search in searches]
        self._lower_ceiling(Staircase.combine(np.sum, self.best))

    def _lower_ceiling(self, bound: Staircase) -> None:
        self.ceiling = Staircase.combine(np.min, [self.ceiling, bound])
        top = float(self.ceiling.at(self.instance.budget))
        if top > self.found.plans[-1].flow + 3 * self.found.tie:
            self.run.report_bound(top)

    def close_gaps(self) -> bool:
        """Stage 2. Returns whether the ceiling has come down to the goal."""
        depth = FIRST_DEPTH * max(period.total for period in self.periods)
        while self._floor(self.found.goal(), range(len(self.periods))).flows[1] < np.inf:
            if not self._settle(self.ceiling.shifted(flow=-depth)):
                return False
            depth *= 2
        return True

    def _settle(self, aim: Staircase) -> bool:
        """Find every plan that beats both the goal and `aim`, and lower the ceiling to them."""
        sets: list[Ints] = []
        bounds: list[Floats] = []
        for t, period in enumerate(self.periods):
            floor = self._floor(self._target(aim), [t])
            if (above := sets_above(period, floor, MOST_SETS - sum(map(len, sets)))) is None:
                return False
            sets.append(above[0])
            bounds.append(above[1])
        sweeps = 0
        while True:
            target = self._target(aim)
            join = Join(self.run, sets, bounds, self._floors(target))
            if not join.complete:
                return False
            costs, flows, _ = join.front()
            self._lower_ceiling(Staircase.combine(np.max, [target, Staircase.through(costs, flows)]))
            if not len(costs):
                return True
            if (surpluses := join.surpluses()) is None:
                return False
            del join
            for t, surplus in enumerate(surpluses):
                sets[t], bounds[t] = self._tighten(t, sets[t], bounds[t], surplus, sweeps)
            rows = [list(map(tuple, part.tolist())) for part in sets]
            known = [
                [hubs for hubs in rows[t] if hubs in period.known] for t, period in enumerate(self.periods)
            ]
            if not self._join_known(known) or self.run.expired:
                return False
            sweeps = min(4 * sweeps, 2**40) or FIRST_SWEEPS

    def _tighten(
        self, t: int, sets: Ints, bounds: Floats, surplus: Floats, sweeps: int
    ) -> tuple[Ints, Floats]:
        """A set that covers `surplus` less than its bound leaves no plan through it above the target."""
        alive = surplus > 0
        sets, bounds, needed = sets[alive], bounds[alive], (bounds - surplus)[alive]
        for row, hubs in enumerate(sets.tolist()):
            if self.run.expired:
                break
            bounds[row] = min(bounds[row], self.periods[t].examine(tuple(hubs), needed[row], sweeps))
        return sets[bounds > needed], bounds[bounds > needed]

    def _join_known(self, sets: Sequence[Sequence[Hubs]]) -> bool:
        """Give the incumbents the best plans over hub sets that have an allocation."""
        if not all(sets):
            return True
        flows = [
            np.array([period.known[hubs].flow for hubs in sets[t]]) for t, period in enumerate(self.periods)
        ]
        join = Join(self.run, [np.array(part) for part in sets], flows, self._floors(self.found.goal()))
        if join.complete:
            costs, _, rows = join.front()
            plans = [[sets[t][row] for t, row in enumerate(plan)] for plan in rows.T.tolist()]
            self.found.add(list(zip(costs.tolist(), plans, strict=True)))
        return join.complete

    def _target(self, aim: Staircase) -> Staircase:
        return Staircase.combine(np.max, [self.found.goal(), aim])

    def _floors(self, target: Staircase) -> list[Staircase]:
        """For each period, the floor of a plan up to it, by the cost that it has had so far."""
        later = cost_to_come(self.instance)
        return [self._floor(target, range(t + 1)).shifted(cost=-later[t]) for t in range(len(later))]

    def _floor(self, target: Staircase, own: Sequence[int]) -> Staircase:
        """The flow that the periods `own` must exceed for a design to beat `target`, if it costs at least c.

        The design ends at some cost C ≥ c that fits the budget and where the ceiling is above the target,
        and its other periods cover at most their best at C.
        """
        others = [best for t, best in enumerate(self.best) if t not in own]
        costs = np.unique(
            np.concatenate([part.costs for part in (target, self.ceiling, *others)]).clip(self.least)
        )
        costs = costs[costs <= self.instance.budget]
        needed = target.at(costs) - sum(best.at(costs) for best in others)
        needed[self.ceiling.at(costs) <= target.at(costs)] = np.inf
        needed = np.minimum.accumulate(needed[::-1])[::-1]
        costs[0] = -np.finfo(float).max
        return Staircase.through([*costs, np.nextafter(self.instance.budget, np.inf)], [*needed, np.inf])
