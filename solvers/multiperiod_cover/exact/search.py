"""The two stages of `exact`: bound each period alone, then close the gaps by labelling over the periods."""

from collections.abc import Iterable, Sequence

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multiperiod_cover.budget import least_budget
from hubsweep.solvers.multiperiod_cover.exact.cost_bounds import cost_to_go
from hubsweep.solvers.multiperiod_cover.exact.families.explorer import FIRST_SWEEPS, Explorer
from hubsweep.solvers.multiperiod_cover.exact.hub_sets import HubSetSearch, sets_above
from hubsweep.solvers.multiperiod_cover.exact.label_dp import LabelDP
from hubsweep.solvers.multiperiod_cover.exact.local_search import SwapSearch
from hubsweep.solvers.multiperiod_cover.exact.pareto_archive import ParetoArchive
from hubsweep.solvers.multiperiod_cover.exact.period import Hubs, make_periods
from hubsweep.solvers.multiperiod_cover.exact.search_params import SearchParams
from hubsweep.solvers.multiperiod_cover.exact.step_function import StepFunction
from hubsweep.solvers.multiperiod_cover.instance import Instance
from hubsweep.solvers.multiperiod_cover.schedule import cheapest_schedule

FIRST_DEPTH = 0.003
"""Stage 2 first looks this far below the upper bound, as a part of one period's flow, then twice as far.
The plans of each pass raise the cutoff of the next, which would otherwise have to keep far more hub sets."""


class TwoStageSearch:
    """No design covers more than `upper_bound` at its cost, nor more than `best[t]` in period t."""

    def __init__(self, instance: Instance, run: Run, params: SearchParams) -> None:
        self.params = params
        self.instance, self.run, self.least = instance, run, least_budget(instance)
        self.periods = make_periods(instance, run, self.least, params)
        self.archive = ParetoArchive(instance, run, self.periods)
        self.best = [StepFunction.through([self.least], [period.total]) for period in self.periods]
        self.upper_bound = StepFunction.combine(np.sum, self.best)
        self.explorer = Explorer(instance, params)
        max_bytes = min(params.queue_bytes, (run.memory_limit or np.inf) / 4) / len(self.periods)
        self.searches = [
            HubSetSearch(self.explorer, period, self.archive.whole_front, 3 * self.archive.tie, max_bytes)
            for period in self.periods
        ]

    def bound_periods(self) -> bool:
        """Stage 1. Returns whether it ended in time."""
        searches = self.searches
        swaps = SwapSearch(self.archive, self.params)
        cheapest = [tuple(np.flatnonzero(row).tolist()) for row in cheapest_schedule(self.instance)]
        swaps.score(cheapest)
        plan = swaps.hill_climb(cheapest)
        elite: set[Hubs] = set()
        self._try_in_all_periods(self._archived_sets(), searches, elite)
        steps = 0
        while (open_ := [search for search in searches if not search.done]) and not self.run.expired:
            self._try_in_all_periods(max(open_, key=lambda search: search.gap).step(), searches, elite)
            steps += 1
            if steps % self.params.steps_per_restart == 0:
                swaps.hill_climb(swaps.shake(plan))
                plan = [tuple(np.unique(row).tolist()) for row in self.archive.plans[-1].hub_of]
                self._try_in_all_periods(self._archived_sets(), searches, elite)
                self._sum_period_bounds(searches)
        self._sum_period_bounds(searches)
        ordered = sorted(elite | self._archived_sets())
        self._label_known([[hubs for hubs in ordered if hubs in period.known] for period in self.periods])
        return not open_

    def _archived_sets(self) -> set[Hubs]:
        return {tuple(np.unique(row).tolist()) for plan in self.archive.plans for row in plan.hub_of}

    def _try_in_all_periods(
        self, sets: Iterable[Hubs], searches: Sequence[HubSetSearch], elite: set[Hubs]
    ) -> None:
        """Try good hub sets in every period that has as many hubs."""
        for hubs in sorted(set(sets) - elite):
            elite.add(hubs)
            for search in searches:
                if search.period.p == len(hubs):
                    search.period.heuristic_flow(hubs)
                    search.offer(hubs)

    def _sum_period_bounds(self, searches: Sequence[HubSetSearch]) -> None:
        """In each period a design covers at most that period's bound at its cost, so the sum is valid."""
        self.best = [search.upper_bound() for search in searches]
        self._tighten_upper_bound(StepFunction.combine(np.sum, self.best))

    def _tighten_upper_bound(self, bound: StepFunction) -> None:
        self.upper_bound = StepFunction.combine(np.min, [self.upper_bound, bound])
        top = float(self.upper_bound.at(self.instance.budget))
        if top > self.archive.plans[-1].flow + 3 * self.archive.tie:
            self.run.report_bound(top)

    def close_gaps(self) -> bool:
        """Stage 2. Returns whether the upper bound has come down to the cutoff at every cost."""
        depth = FIRST_DEPTH * max(period.total for period in self.periods)
        while self._partial_cutoff(self.archive.cutoff(), range(len(self.periods))).flows[1] < np.inf:
            if not self._solve_above(self.upper_bound.shifted(flow=-depth)):
                return False
            depth *= 2
        return True

    def _solve_above(self, aspiration: StepFunction) -> bool:
        """Find every plan that beats both the cutoff and `aspiration`, and tighten the upper bound.

        A design is either at most the target, or among the labelled plans, which overstate its flow. So the
        larger of the two is a valid bound. Returns False if time or memory ran out.
        """
        sets: list[Ints] = []
        bounds: list[Floats] = []
        for t, period in enumerate(self.periods):
            cutoff = self._partial_cutoff(self._target(aspiration), [t])
            start, room = (
                self.searches[t].families_above(cutoff),
                self.params.max_hub_sets - sum(map(len, sets)),
            )
            if (above := sets_above(self.explorer, period, start, cutoff, room)) is None:
                return False
            sets.append(above[0])
            bounds.append(above[1])
        sweeps = 0
        while True:
            target = self._target(aspiration)
            labelling = LabelDP(self.run, sets, bounds, self._label_cutoffs(target), self.params)
            if not labelling.complete:
                return False
            costs, flows, _ = labelling.front()
            self._tighten_upper_bound(
                StepFunction.combine(np.max, [target, StepFunction.through(costs, flows)])
            )
            if not len(costs):
                return True
            if (surpluses := labelling.surpluses()) is None:
                return False
            del labelling
            for t, surplus in enumerate(surpluses):
                sets[t], bounds[t] = self._tighten(t, sets[t], bounds[t], surplus, sweeps)
            rows = [list(map(tuple, part.tolist())) for part in sets]
            known = [
                [hubs for hubs in rows[t] if hubs in period.known] for t, period in enumerate(self.periods)
            ]
            if not self._label_known(known) or self.run.expired:
                return False
            sweeps = min(4 * sweeps, 2**40) or FIRST_SWEEPS

    def _tighten(
        self, t: int, sets: Ints, bounds: Floats, surplus: Floats, sweeps: int
    ) -> tuple[Ints, Floats]:
        """A set that covers `surplus` less than its bound leaves no plan through it above the target."""
        alive = surplus > 0
        sets, bounds, required = sets[alive], bounds[alive], (bounds - surplus)[alive]
        for row, hubs in enumerate(sets.tolist()):
            if self.run.expired:
                break
            bounds[row] = min(bounds[row], self.periods[t].bound_flow(tuple(hubs), required[row], sweeps))
        return sets[bounds > required], bounds[bounds > required]

    def _label_known(self, sets: Sequence[Sequence[Hubs]]) -> bool:
        """Give the archive the best plans over hub sets that have an allocation."""
        if not all(sets):
            return True
        flows = [
            np.array([period.known[hubs].flow for hubs in sets[t]]) for t, period in enumerate(self.periods)
        ]
        labelling = LabelDP(
            self.run,
            [np.array(part) for part in sets],
            flows,
            self._label_cutoffs(self.archive.cutoff()),
            self.params,
        )
        if labelling.complete:
            costs, _, rows = labelling.front()
            plans = [[sets[t][row] for t, row in enumerate(plan)] for plan in rows.T.tolist()]
            self.archive.add(list(zip(costs.tolist(), plans, strict=True)))
        return labelling.complete

    def _target(self, aspiration: StepFunction) -> StepFunction:
        """At each cost, the flow that a plan must exceed in this pass."""
        return StepFunction.combine(np.max, [self.archive.cutoff(), aspiration])

    def _label_cutoffs(self, target: StepFunction) -> list[StepFunction]:
        """For each period, the flow that a label must exceed, at its cost plus the least cost to go."""
        later = cost_to_go(self.instance)
        return [self._partial_cutoff(target, range(t + 1)).shifted(cost=-later[t]) for t in range(len(later))]

    def _partial_cutoff(self, target: StepFunction, own: Sequence[int]) -> StepFunction:
        """The flow that the periods `own` must exceed for a design to beat `target`, if it costs at least c.

        The design ends at some cost C ≥ c that fits the budget and where the upper bound is above the target,
        and its other periods cover at most their best at C.
        """
        others = [best for t, best in enumerate(self.best) if t not in own]
        costs = np.unique(
            np.concatenate([part.costs for part in (target, self.upper_bound, *others)]).clip(self.least)
        )
        costs = costs[costs <= self.instance.budget]
        required = target.at(costs) - sum(best.at(costs) for best in others)
        required[self.upper_bound.at(costs) <= target.at(costs)] = np.inf
        required = np.minimum.accumulate(required[::-1])[::-1]
        costs[0] = -np.finfo(float).max
        return StepFunction.through([*costs, np.nextafter(self.instance.budget, np.inf)], [*required, np.inf])
