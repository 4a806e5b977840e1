"""Prove the optimum: take the hub sets in order of a bound, and search the allocations of those that survive.

1. `node_costs` splits every pair's cost between its nodes, which gives a cheap bound on any hub set.
2. `location_bound` and `hub_sets` list the sets in rising bands of that bound, so that a run that is stopped
   has a bound on all that it has not seen. `start` finds a good design first.
3. `allocation` searches one set, under the tighter bound of `messages`. Most sets end in its first sweep.
"""

import heapq
import math

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.multimodal_cover import hub_sets
from hubsweep.solvers.multimodal_cover.allocation import NODES, ROUNDING, WORK_PER_CALL, new_tree, search_sets
from hubsweep.solvers.multimodal_cover.instance import Instance
from hubsweep.solvers.multimodal_cover.location_bound import location_bound
from hubsweep.solvers.multimodal_cover.messages import new_charges
from hubsweep.solvers.multimodal_cover.node_costs import access_costs, add_pair_costs
from hubsweep.solvers.multimodal_cover.obstacles import no_design, plain_obstacle
from hubsweep.solvers.multimodal_cover.solution import MultimodalDesign
from hubsweep.solvers.multimodal_cover.start import good_sets
from hubsweep.solvers.multimodal_cover.tabu_allocation import allocate, allocation_rule
from hubsweep.solvers.multimodal_cover.tariff import kernel_data

FEW_SETS = 2000
"""Up to this many hub sets are taken in one band, with no local search before it."""

BATCH = 1 << 18
"""The most hub sets that are held, and sorted, at once."""

FIRST_TRY = 2_000_000
"""A set that needs more work than this, and more than 50 sweeps, waits until its bound is the least."""


def solve(instance: Instance, options: NoOptions, run: Run) -> Result:
    if obstacle := plain_obstacle(instance):
        return Result(infeasible=True, message=obstacle)
    n, p = instance.network.n, instance.p
    run.require_memory(16 * n * n * p, f"the search for {p} hubs among {n} nodes")
    return Proof(instance, run).carry_out()


class Proof:
    def __init__(self, instance: Instance, run: Run) -> None:
        n, p = instance.network.n, instance.p
        self.instance, self.run, self.n, self.p = instance, run, n, p
        self.data = kernel_data(instance)
        self.costs = access_costs(self.data, p)
        self.charges, self.tree = new_charges(n, p), new_tree(n, p)
        self.first_try = min(max(FIRST_TRY, 25 * (n * p) ** 2), 5 * WORK_PER_CALL)
        self.waiting: list[tuple[float, list[int]]] = []  # a heap of hard sets, by bound
        self.design: MultimodalDesign | None = None
        self.cost, self.bound, self.tried = math.inf, 0.0, 0

    @property
    def cutoff(self) -> float:
        return self.cost * (1 - ROUNDING)

    def carry_out(self) -> Result:
        n, p, count = self.n, self.p, math.comb(self.n, self.p)
        if count * p * p > 4 * n * n:  # else one sweep for every set costs no more than the better table
            add_pair_costs(self.data, self.costs.table, self.instance.params.alpha, p, self.run)
        by_hub = np.ascontiguousarray(self.costs.table.T)
        steps = 1 if count <= FEW_SETS else min(600, 1 + 10**8 // n**2)
        floor, duals = location_bound(self.data, by_hub, p, steps)
        self._raise_bound(floor)
        if floor < math.inf:
            listing = hub_sets.new_listing(by_hub, duals, p, self.bound, min(count, BATCH))
            if count > FEW_SETS:
                self._start(listing.candidates, kicks=min(100, count // (10_000 * n * p)))
            self._climb(listing, math.inf if count <= FEW_SETS else 0.004 * self.bound or math.inf)
        return self._result()

    def _start(self, candidates: Ints, kicks: int) -> None:
        """Find good designs: for each good hub set a quick allocation, then a short search for a better."""
        rule, hub_of = allocation_rule(self.instance, reallocate=True), np.empty(self.n, dtype=np.int64)
        for hubs in good_sets(self.data, self.costs, candidates, self.p, kicks, self.run):
            if (cost := allocate(self.data, rule, hubs, hub_of)) < self.cost:
                self.tree.best_cost[0], self.tree.best_hub_of[:] = cost, hub_of
                self._report_design()
            self._search(hubs, self.bound, 10 * self.first_try)

    def _climb(self, listing: hub_sets.Listing, width: float) -> None:
        """Clear band after band. The width adapts so that each holds two to four times the last."""
        low, before = self.bound, 0
        while low < self.cutoff and not self.run.expired:
            # Only near-empty bands make a width this large. The last band has no end.
            high, tried = (low + width if width < low / 4 else math.inf), self.tried
            self._clear_band(listing, low, high)
            self._finish_waiting(high)
            found = self.tried - tried
            width *= 1.5 if found <= 2 * before + 100 else 0.7 if found > 4 * before + 1000 else 1.0
            low, before = high, found

    def _clear_band(self, listing: hub_sets.Listing, low: float, high: float) -> None:
        """Try every set with a bound in the band, unless time runs out."""
        hub_sets.restart(listing)
        state = listing.state
        while state[hub_sets.DEPTH] >= 0 and low < self.cutoff and not self.run.expired:
            hub_sets.list_sets(self.data, self.costs, listing, low, min(high, self.cutoff), WORK_PER_CALL)
            found, last = state[hub_sets.FOUND], state[hub_sets.DEPTH] < 0
            if last or found == len(listing.bounds) or self.design is None:
                order = np.argsort(listing.bounds[:found], kind="stable")
                self._try_sets(listing.sets[order], listing.bounds[order], high if last else None)
                state[hub_sets.FOUND] = 0

    def _try_sets(self, sets: Ints, bounds: Floats, high: float | None) -> None:
        """Give each set a first try. With `high`, no other set with a bound below it is left to list."""
        done = 0
        while done < len(bounds) and not self.run.expired:
            count, left = self._call(sets[done:], bounds[done:], resume=False)
            done, self.tried = done + count, self.tried + count
            if left < math.inf:
                heapq.heappush(self.waiting, (left, sets[done - 1].tolist()))
            if high is not None and done < len(bounds):
                self._raise_bound(bounds[done])
        if high is not None and done == len(bounds):
            self._raise_bound(high)

    def _finish_waiting(self, high: float) -> None:
        """Search the hard sets below `high` to the end. Their band is cleared, unless time has run out."""
        while self.waiting and self.waiting[0][0] < high and not self.run.expired:
            bound, hubs = self.waiting[0]
            if self._search(np.array(hubs), bound, math.inf):
                heapq.heappop(self.waiting)
                self._raise_bound(high)

    def _search(self, hubs: Ints, bound: float, work: float) -> bool:
        """Search one set for up to `work`, and say whether that finished it."""
        spent = 0
        while spent < work and not self.run.expired:
            _, left = self._call(hubs[None], np.array([bound]), resume=spent > 0)
            if left == math.inf:
                return True
            spent += self.first_try
        return False

    def _call(self, sets: Ints, bounds: Floats, resume: bool) -> tuple[int, float]:
        outcome = search_sets(
            self.data, self.costs, self.charges, self.tree, sets, bounds, self.first_try, resume
        )
        self._report_design()
        return outcome

    def _report_design(self) -> None:
        if self.tree.best_cost[0] < self.cost:
            self.cost = float(self.tree.best_cost[0])
            self.design = MultimodalDesign(hub_of=tuple(self.tree.best_hub_of.tolist()))
            self.run.report(self.design, self.cost)

    def _raise_bound(self, unseen: float) -> None:
        """A better design has a hub set that waits, or one not yet tried, which costs at least `unseen`."""
        self.bound = max(self.bound, min(unseen, self.waiting[0][0] if self.waiting else math.inf))
        if 1.001 * (self.run.progress.bound or 0.0) < self.bound < self.cutoff:  # keeps the trace short
            self.run.report_bound(self.bound)

    def _result(self) -> Result:
        nodes, details = int(self.tree.counts[NODES]), {"hub_sets": self.tried}
        if self.design is None and self.bound == math.inf:
            return Result(infeasible=True, message=no_design(self.instance), nodes=nodes, details=details)
        bound = self.cost if self.bound >= self.cutoff else self.bound
        cost = None if self.design is None else self.cost
        return Result(self.design, cost, bound, nodes=nodes, details=details)
