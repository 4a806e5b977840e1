"""The outer loop: take the hub sets in rising intervals of their lower bounds, and keep the global bound."""

import math
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multimodal_cover.design import design_of
from hubsweep.solvers.multimodal_cover.exact import hub_sets
from hubsweep.solvers.multimodal_cover.exact.allocation import NODES, WORK, keep_core, new_stack, search_sets
from hubsweep.solvers.multimodal_cover.exact.allocation_costs import access_costs, add_pair_costs
from hubsweep.solvers.multimodal_cover.exact.dual_ascent import new_messages
from hubsweep.solvers.multimodal_cover.exact.local_search import iterated_local_search
from hubsweep.solvers.multimodal_cover.exact.location_bound import location_bound
from hubsweep.solvers.multimodal_cover.exact.search_params import SearchParams
from hubsweep.solvers.multimodal_cover.heuristics.allocation_rule import allocate, allocation_rule
from hubsweep.solvers.multimodal_cover.instance import Instance
from hubsweep.solvers.multimodal_cover.presolve import infeasible_message
from hubsweep.solvers.multimodal_cover.problem_data import problem_data
from hubsweep.solvers.search.incumbent import Incumbent
from hubsweep.solvers.search.node_queue import NodeQueue
from hubsweep.solvers.search.tolerances import SUM_BOUND_GAP, cutoff


class Deferred(NamedTuple):
    """A hub set that a first try did not finish.

    Its next search looks for designs up to `step` above its bound. The last one took `nodes`.
    """

    hubs: list[int]
    step: float
    nodes: int = 0


class BranchAndBound:
    def __init__(self, instance: Instance, run: Run, params: SearchParams) -> None:
        n, p = instance.n, instance.p
        self.params = params
        self.instance, self.run, self.n, self.p = instance, run, n, p
        self.data = problem_data(instance)
        self.costs = access_costs(self.data, instance.may_allocate, p)
        self.messages, self.stack = new_messages(n, p), new_stack(n, p)
        self.first_try = min(max(params.first_try, 25 * (n * p) ** 2), 5 * params.work_per_call)
        self.deferred: NodeQueue[Deferred] = NodeQueue()
        self._cores_searched: set[frozenset[int]] = set()
        self.incumbent: Incumbent[Ints] = Incumbent(run, design_of, SUM_BOUND_GAP)
        self.bound, self.tried, self.intervals = 0.0, 0, 0

    @property
    def cutoff(self) -> float:
        return self.incumbent.cutoff

    def solve(self) -> Result:
        n, p, sites = self.n, self.p, self.instance.sites
        count = math.comb(len(sites.free), p - len(sites.open))
        # Otherwise one sweep for every set costs no more than the better table.
        if count * p * p > 4 * len(sites.candidates) ** 2:
            add_pair_costs(
                self.data, self.costs.table, sites.candidates, self.instance.params.alpha, p, self.run
            )
        by_hub = np.ascontiguousarray(self.costs.table.T)
        few = count <= self.params.few_sets
        steps = 1 if few else min(600, 1 + 10**8 // n**2)
        lower_bound, duals = location_bound(self.data, by_hub, sites.is_open, p, steps)
        self._raise_bound(lower_bound)
        if lower_bound < math.inf:
            enumerator = hub_sets.new_enumerator(
                by_hub, duals, sites, p, self.bound, min(count, self.params.batch)
            )
            # Sites leave few sets even on a large network, where a search without an incumbent is slow.
            if (not few or sites.restricted) and self.params.local_search:
                self._find_incumbent(enumerator.candidates, perturbations=min(100, count // (10_000 * n * p)))
            self._search_intervals(enumerator, math.inf if few else 0.004 * self.bound or math.inf)
        return self._result()

    def _find_incumbent(self, candidates: Ints, perturbations: int) -> None:
        """Find good designs: for each good hub set a quick allocation, then a short search for a better."""
        rule, hub_of = allocation_rule(self.instance, reallocate=True), np.empty(self.n, dtype=np.int64)
        fixed = len(self.instance.sites.open)
        for hubs in iterated_local_search(
            self.data, self.costs, candidates, fixed, self.p, perturbations, self.run
        ):
            if (cost := allocate(self.data, rule, hubs, hub_of)) < self.incumbent.upper_bound:
                self.stack.upper_bound[0], self.stack.best_hub_of[:] = cost, hub_of
                self._update_incumbent()
            if fixed < self.p:  # the only set is about to be searched in full
                self._search_briefly(hubs)

    def _search_briefly(self, hubs: Ints) -> None:
        stop = self.stack.counts[WORK] + 10 * self.first_try
        _, bound = self._search_sets(hubs[None], np.array([self.bound]), resume=False)
        entry = self._first_step(hubs, bound)
        while bound < self.cutoff and (outcome := self._deepen(bound, entry, stop)):
            bound, entry = outcome

    def _search_intervals(self, enumerator: hub_sets.HubSetEnumerator, width: float) -> None:
        """Search consecutive intervals of bounds, each sized to hold two to four times as many sets."""
        low, before = self.bound, 0
        while low < self.cutoff and not self.run.expired:
            # Only near-empty intervals make a width this large. The last interval has no end.
            high, tried = (low + width if width < low / 4 else math.inf), self.tried
            self._search_interval(enumerator, low, high)
            self._finish_deferred(high)
            found = self.tried - tried
            width *= 1.5 if found <= 2 * before + 100 else 0.7 if found > 4 * before + 1000 else 1.0
            low, before = high, found

    def _search_interval(self, enumerator: hub_sets.HubSetEnumerator, low: float, high: float) -> None:
        """Try every set with a bound from `low` up to `high`, unless time runs out."""
        self.intervals += 1
        hub_sets.restart(enumerator)
        state = enumerator.state
        while state[hub_sets.DEPTH] >= 0 and low < self.cutoff and not self.run.expired:
            hub_sets.enumerate_sets(
                self.data, self.costs, enumerator, low, min(high, self.cutoff), self.params.work_per_call
            )
            found, last = state[hub_sets.FOUND], state[hub_sets.DEPTH] < 0
            if last or found == len(enumerator.bounds) or self.incumbent.solution is None:
                order = np.argsort(enumerator.bounds[:found], kind="stable")
                self._try_sets(enumerator.sets[order], enumerator.bounds[order], high if last else None)
                state[hub_sets.FOUND] = 0

    def _try_sets(self, sets: Ints, bounds: Floats, high: float | None) -> None:
        """Give each set a first try. With `high`, no other set with a bound below it is left to list."""
        done = 0
        while done < len(bounds) and not self.run.expired:
            count, left = self._search_sets(sets[done:], bounds[done:], resume=False)
            done, self.tried = done + count, self.tried + count
            if left < math.inf:
                if left < self.deferred.lower_bound and self.incumbent.solution is not None:
                    self._search_briefly(sets[done - 1])  # the most promising so far may lower the cutoff
                self._defer(left, self._first_step(sets[done - 1], left))
            if high is not None and done < len(bounds):
                self._raise_bound(bounds[done])
        if high is not None and done == len(bounds):
            self._raise_bound(high)

    def _finish_deferred(self, high: float) -> None:
        """Search the deferred sets, least bound first, up to `high`. No other set below it is left."""
        while self.deferred.lower_bound < high and (outcome := self._deepen(*self.deferred.peek())):
            self.deferred.pop()
            self._defer(*outcome)
            self._raise_bound(high)

    def _defer(self, bound: float, entry: Deferred) -> None:
        if bound < self.cutoff:
            self.deferred.push(bound, entry, tie=entry.hubs)

    def _first_step(self, hubs: Ints, bound: float) -> Deferred:
        gap = min(self.cutoff - bound, 0.01 * bound)
        return Deferred(hubs.tolist(), gap * self.params.first_step if gap > 0 else math.inf)

    def _search_cores(self, hubs: Ints, bound: float, ceiling: float) -> None:
        """Look for good designs of the one set in `hubs`, among the choices of least regret under `ceiling`.

        This proves nothing, and overwrites the stack.
        """
        stack, bounds = self.stack, np.array([bound])
        self._cores_searched.add(frozenset(hubs[0].tolist()))
        for size in self.params.core_sizes:
            if self.run.expired or self._search_sets(hubs, bounds, resume=False, work=1)[1] == math.inf:
                return
            keep_core(self.data, self.messages, self.costs.relaxed, stack, size)
            stack.upper_bound[0] = self.incumbent.upper_bound
            self._search_sets(hubs, bounds, resume=True)
            stack.upper_bound[0] = min(ceiling, self.incumbent.upper_bound)

    def _deepen(self, bound: float, entry: Deferred, stop: float = math.inf) -> tuple[float, Deferred] | None:
        """Search a set as if a design were known at a ceiling just above its `bound` (iterative deepening).

        Reduced costs then fix most nodes. If the search finds a design, it ends with the set's best, and if
        not, the ceiling is the set's new bound. None if the time ran out, or the work reached `stop`.
        """
        if self.incumbent.solution is None:
            return self._find_any_design(bound, entry, stop)
        stack, hubs, resume = self.stack, np.array([entry.hubs]), False
        before, left = int(stack.counts[NODES]), bound
        ceiling = bound + entry.step if bound + 1.5 * entry.step < self.cutoff else self.incumbent.upper_bound
        stack.upper_bound[0] = ceiling
        while left < math.inf and stack.counts[WORK] < stop and not self.run.expired:
            _, left = self._search_sets(hubs, np.array([bound]), resume)
            resume = True
            if left < math.inf and frozenset(entry.hubs) not in self._cores_searched:
                self._search_cores(hubs, bound, ceiling)
                resume = False
        stack.upper_bound[0] = self.incumbent.upper_bound
        if left < math.inf:
            return None
        nodes = int(stack.counts[NODES]) - before
        # A tree that has stopped growing is pruned by capacities or the deadline, whatever the ceiling.
        step = math.inf if entry.step > bound else entry.step * (16 if 100 < nodes < 1.2 * entry.nodes else 2)
        return cutoff(ceiling, SUM_BOUND_GAP), Deferred(entry.hubs, step, nodes)

    def _find_any_design(self, bound: float, entry: Deferred, stop: float) -> tuple[float, Deferred] | None:
        """Search a set up to its first design. A ceiling would leave a stopped run with none."""
        hubs, resume = np.array([entry.hubs]), False
        while self.stack.counts[WORK] < stop and not self.run.expired:
            _, left = self._search_sets(hubs, np.array([bound]), resume)
            if left == math.inf or self.incumbent.solution is not None:
                return left, self._first_step(hubs[0], left)
            resume = True
        return None

    def _search_sets(self, sets: Ints, bounds: Floats, resume: bool, work: int = 0) -> tuple[int, float]:
        """Search each set for `work`, or else for as long as a first try."""
        ceiling = self.stack.upper_bound[0]
        outcome = search_sets(
            self.data, self.costs, self.messages, self.stack, sets, bounds, work or self.first_try, resume
        )
        if self.stack.upper_bound[0] < ceiling:
            self._update_incumbent()
        return outcome

    def _update_incumbent(self) -> None:
        self.incumbent.offer(self.stack.best_hub_of.copy(), float(self.stack.upper_bound[0]))

    def _raise_bound(self, unseen: float) -> None:
        """A better design has a deferred hub set, or one not yet tried, which costs at least `unseen`."""
        self.bound = max(self.bound, min(unseen, self.deferred.lower_bound))
        if 1.001 * (self.run.progress.bound or 0.0) < self.bound < self.cutoff:  # keeps the trace short
            self.run.report_bound(self.bound)

    def _result(self) -> Result:
        nodes, details = int(self.stack.counts[NODES]), {"hub_sets": self.tried}
        incumbent = self.incumbent
        if incumbent.solution is None and self.bound == math.inf:
            return Result(
                infeasible=True, message=infeasible_message(self.instance), nodes=nodes, details=details
            )
        bound = incumbent.upper_bound if self.bound >= self.cutoff else self.bound
        return Result(incumbent.design, incumbent.objective, bound, nodes=nodes, details=details)
