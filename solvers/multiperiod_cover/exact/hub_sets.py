"""Branch and bound on one period's hub sets. Its search nodes are those of `families/`."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multiperiod_cover.exact.families.explorer import (
    Explorer,
    Families,
    hub_sets,
    is_single,
    root_family,
)
from hubsweep.solvers.multiperiod_cover.exact.period import Hubs, Period
from hubsweep.solvers.multiperiod_cover.exact.step_function import StepFunction
from hubsweep.solvers.search.node_queue import NodeQueue

BREADTH_EVERY = 4
"""One of this many steps only splits the families of highest bound, for the bound of a stopped run."""


class Bundle(NamedTuple):
    """Families that share one entry of the queue."""

    least_cost: float
    families: Families


def sets_above(
    explorer: Explorer, period: Period, start: Families, cutoff: StepFunction, max_sets: int
) -> tuple[Ints, Floats] | None:
    """Hub sets and their bounds: all in `start` that cover more than `cutoff` at their cost, and a few more.

    None if there are more than `max_sets`, or the time runs out.
    """
    sets, bounds, count = [], [], 0
    families = start
    while not period.run.expired:
        families = families[families["bound"] > cutoff.at(families["cost"])]
        single = is_single(families)
        sets.append(hub_sets(families[single]))
        bounds.append(families["bound"][single])
        count += len(sets[-1])
        if count > max_sets:
            break
        if single.all():
            return np.concatenate(sets), np.concatenate(bounds)
        families = explorer.explore(period, families[~single], cutoff)
    return None


class HubSetSearch:
    """Finds the most that a period can cover, for each cost of a design, by dives from the best bound.

    Without `by_cost` it tells costs apart only by whether they fit the budget. It then sets aside the
    families that come within `tie` of the best, where a cheaper design of the same flow can be sought with no
    new search.
    """

    def __init__(
        self, explorer: Explorer, period: Period, by_cost: bool, tie: float, max_bytes: float
    ) -> None:
        self.explorer, self.period, self.by_cost, self.max_bytes = explorer, period, by_cost, max_bytes
        self._set_best(StepFunction.through([], []))
        self._queue: NodeQueue[Bundle] = NodeQueue()  # by negated bounds
        self._bytes = self._tied_bytes = self._steps = 0
        self._tie = 0.0 if by_cost else tie + period.noise
        self._tied: list[Families] = []
        self._push(root_family(period))

    @property
    def done(self) -> bool:
        return not self._queue

    @property
    def gap(self) -> float:
        """How far the next bound lies above the best flow."""
        negated, _ = next(iter(self._queue))
        return -negated - float(self.best.flows[-1])

    def upper_bound(self) -> StepFunction:
        """No hub set covers more in a design of that cost: each is queued, or no better than `best`."""
        costs = self._ranked(np.array([bundle.least_cost for _, bundle in self._queue]))
        queued = StepFunction.through(costs, [-negated for negated, _ in self._queue])
        return StepFunction.combine(np.max, [self.best, queued])

    def families_above(self, cutoff: StepFunction) -> Families:
        """Families that hold every hub set within the budget that covers more than `cutoff` at its cost."""
        least, root = self.period.least, root_family(self.period)
        if self.done and self._tie > 0 and cutoff.at(least) >= self._cutoff().at(least):
            return np.concatenate([root[:0], *self._tied])
        return root

    def offer(self, hubs: Hubs) -> bool:
        """Note the known flow of `hubs`. Returns whether that raised `best`."""
        cost, flow = self.period.least_costs(np.array([hubs])), self.period.known[hubs].flow
        better = bool(flow > self._to_beat.at(cost[0]))
        if better:
            self._set_best(self.best.with_point(self._ranked(cost)[0], flow))
        return better

    def step(self) -> list[Hubs]:
        """Work on the families of highest bound. Returns the hub sets that raised `best`."""
        self._steps += 1
        families = self._worth_searching(self._pop_batch())
        single = is_single(families)
        if not single.all():
            dive = self._steps % BREADTH_EVERY > 0
            parts = self.explorer.explore(self.period, families[~single], self._cutoff(), self._tie, dive)
            families = np.concatenate([families[single], parts])
        families = families[np.argsort(-families["bound"], kind="stable")]
        single = is_single(families)
        sets = families[single]
        raised = self._bound_sets(sets)
        self._push(self._worth_searching(np.concatenate([families[~single], sets])))
        return raised

    def _bound_sets(self, sets: Families) -> list[Hubs]:
        """Lower the sets' bounds in place. One that stays open gets four times the effort next time."""
        raised, rows = [], hub_sets(sets)
        sets["cost"] = self.period.least_costs(rows)
        to_beat, bounds = self._to_beat.at(sets["cost"]), sets["bound"]
        for row, (hubs, sweeps) in enumerate(
            zip(map(tuple, rows.tolist()), sets["sweeps"].tolist(), strict=True)
        ):
            if bounds[row] > to_beat[row]:
                if self.period.run.expired:
                    break
                bounds[row] = min(bounds[row], self.period.bound_flow(hubs, to_beat[row] - self._tie, sweeps))
                if hubs in self.period.known and self.offer(hubs):
                    raised.append(hubs)
                    to_beat = self._to_beat.at(sets["cost"])
        sets["sweeps"] = np.minimum(4 * sets["sweeps"], 2**40)
        return raised

    def _ranked(self, costs: Floats) -> Floats:
        return costs if self.by_cost else np.full_like(costs, self.period.least)

    def _set_best(self, best: StepFunction) -> None:
        over_budget = np.nextafter(self.period.instance.budget, np.inf)
        self.best, self._to_beat = best, best.shifted(flow=self.period.noise).with_point(over_budget, np.inf)

    def _cutoff(self) -> StepFunction:
        """What covers no more is dropped."""
        return self._to_beat.shifted(flow=-self._tie)

    def _worth_searching(self, families: Families) -> Families:
        """Those that may beat `best`. Ties are set aside, unless they come to take too much memory."""
        to_beat = self._to_beat.at(families["cost"])
        better = families["bound"] > to_beat
        if (tied := ~better & (families["bound"] > to_beat - self._tie)).any():
            self._tied.append(families[tied])
            self._tied_bytes += self._tied[-1].nbytes
            if self._tied_bytes > self.max_bytes / 4:
                self._tie, self._tied = 0.0, []
        return families[better]

    def _pop_batch(self) -> Families:
        taken: list[Families] = []
        count = 0
        while count < self.period.params.bundle_size and not self.done:
            taken.append(self._queue.pop()[1].families)
            count += len(taken[-1])
            self._bytes -= taken[-1].nbytes
        families = np.concatenate(taken)
        return families[np.argsort(-families["bound"], kind="stable")]

    def _push(self, families: Families) -> None:
        """Beyond `max_bytes`, new families are searched depth first, which needs next to no memory."""
        families = families[np.argsort(-families["bound"], kind="stable")]
        full = self._bytes > self.max_bytes
        size = self.period.params.bundle_size
        self._bytes += families.nbytes
        for first in reversed(range(0, len(families), size)):
            bundle = families[first : first + size].copy()
            node = Bundle(float(bundle["cost"].min()), bundle)
            self._queue.push(-float(bundle["bound"][0]), node, depth_first=full)
