"""The search: bound a node in rounds, shrink it by reduced costs, and branch when the bound stalls."""

import math
from functools import partial

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_median.exact.single.allocation_search import search_allocations
from hubsweep.solvers.hub_median.exact.single.branching import Branch, branches
from hubsweep.solvers.hub_median.exact.single.relaxation import Relaxation
from hubsweep.solvers.hub_median.exact.single.search_params import SearchParams
from hubsweep.solvers.hub_median.exact.single.subproblem import whole_problem
from hubsweep.solvers.hub_median.heuristics.iterated_search import iterated_search
from hubsweep.solvers.hub_median.heuristics.single import SingleDescent
from hubsweep.solvers.hub_median.heuristics.solution import Solution
from hubsweep.solvers.hub_median.problem_data import SingleData, single_design
from hubsweep.solvers.search.deadline import OutOfTime, check_deadline
from hubsweep.solvers.search.incumbent import Incumbent
from hubsweep.solvers.search.node_queue import NodeQueue
from hubsweep.solvers.search.throttle import Throttle
from hubsweep.solvers.search.tolerances import ITERATIVE_BOUND_GAP

NARROWEST_GAP, WIDEST_GAP = 1e-9, 0.03
"""The least and the largest gap that the smoothing assumes, as shares of the cost."""

GROUPS_PER_HUB = 5
"""A stalled node may always have this many groups for each hub."""


class BranchAndBound:
    def __init__(self, data: SingleData, run: Run, params: SearchParams) -> None:
        self._data, self._run, self._params = data, run, params
        self._descent = SingleDescent(data, run)
        self._incumbent: Incumbent[Ints] = Incumbent(run, partial(single_design, data), ITERATIVE_BOUND_GAP)
        self._queue: NodeQueue[tuple[Relaxation, Branch]] = NodeQueue()
        self._throttle = Throttle()
        self._rounded: set[int] = set()
        self._nodes = self._rounds = self._queue_bytes = 0
        self._bound = 0.0  # of the node in hand
        self._first_cost = 0.0
        dearest = (
            data.access.max(axis=1).sum() + data.flow.sum() * data.transfer.max() + data.fixed_cost.sum()
        )
        self._beyond_any_design = 1.01 * float(dearest) or 1.0

    @property
    def _cutoff(self) -> float:
        return min(self._incumbent.cutoff, self._beyond_any_design)

    @property
    def _lower_bound(self) -> float:
        """Whatever was pruned or excluded costs at least the cutoff of that time, and so the present one."""
        return min(self._bound, self._queue.lower_bound, self._incumbent.cutoff)

    def solve(self) -> Result:
        try:
            self._process(self._root())
            while self._queue:
                self._bound, (parent, branch) = self._queue.pop()
                self._queue_bytes -= parent.nbytes
                if self._bound < self._cutoff:
                    self._process(parent.restricted(branch.restriction(parent.problem)))
            self._bound = math.inf
        except OutOfTime:
            pass
        bound = self._lower_bound
        return Result(
            self._incumbent.design,
            self._incumbent.objective,
            bound if bound < math.inf else None,
            infeasible=bound == math.inf,
            nodes=self._nodes,
            iterations=self._rounds,
        )

    def _root(self) -> Relaxation | None:
        if self._params.local_search:
            # A generator of its own, so that the search does not depend on the run's seed.
            rng = np.random.default_rng(0)
            start, _ = iterated_search(self._descent, self._run, self._params.perturbations, rng)
            self._offer(start)
        else:
            start = self._descent.allocate(self._descent.first_hubs())
        self._first_cost = start.cost or self._beyond_any_design
        problem, restriction = whole_problem(self._data)
        return Relaxation(self._data, problem, start, self._params).restricted(restriction)

    def _process(self, node: Relaxation | None) -> None:
        """Solve or prune the node, or queue its two children."""
        self._nodes += 1
        params, reached, stalls, rounds = self._params, -math.inf, 0, 0
        while node is not None and self._bound < self._cutoff:
            if not len(node.problem.nodes):
                self._incumbent.offer(node.problem.site_of, node.problem.constant)
                return
            if rounds >= params.rounds or stalls >= 2:
                if not self._search_allocations(node):
                    self._branch(node)
                return
            check_deadline(self._run)
            if rounds:
                node.split_groups(self._balance_limit(node, stalled=stalls > 0))
            gap = self._working_gap()
            bound, restriction = node.improve(self._run, self._cutoff, gap)
            rounds, self._rounds, self._bound = rounds + 1, self._rounds + 1, max(self._bound, bound)
            if self._bound >= self._cutoff:
                return
            stalls, reached = (
                stalls + 1 if bound - reached < params.progress * gap else 0,
                max(reached, bound),
            )
            if self._throttle.due(self._run.elapsed):
                self._run.report_bound(self._lower_bound)
            if params.local_search:
                self._round_off(node)
            node = node.restricted(restriction)

    def _working_gap(self) -> float:
        """The node's gap, kept within a range in which it makes a good scale for the smoothing."""
        scale = min(max(self._first_cost, self._bound), self._cutoff)
        return min(max(self._cutoff - self._bound, NARROWEST_GAP * scale), WIDEST_GAP * scale)

    def _balance_limit(self, node: Relaxation, stalled: bool) -> float:
        """The steps that balancing may take. A large tree shows that finer groups are worth their time."""
        if not stalled:
            return self._params.cheap_balance * node.share.size
        limit = self._params.stalled_balance * node.share.size * (1 + self._nodes / 50)
        return max(limit, node.balance_steps(GROUPS_PER_HUB * node.opened.sum()))

    def _search_allocations(self, node: Relaxation) -> bool:
        """Once no site is free, try the compiled search, and say whether it has solved the node."""
        problem, (m, n) = node.problem, node.share.shape
        if (problem.own >= 0).any() or n * n * m > self._params.max_floats:
            return False
        margin = ITERATIVE_BOUND_GAP * self._bound  # no design here costs less than the bound
        if node.transfer_error > margin / 10:
            return False
        finished, best, cost = search_allocations(
            node.allocation(), self._cutoff - problem.constant, margin, self._params.allocation_work
        )
        if best is not None:
            site_of = problem.site_of.copy()
            site_of[problem.nodes] = problem.sites[best]
            self._incumbent.offer(site_of, problem.constant + cost)
        return finished

    def _branch(self, node: Relaxation) -> None:
        for branch in branches(node):
            self._queue_bytes += node.nbytes
            short_of_memory = self._queue_bytes > 2 * self._params.queue_bytes  # two children share a node
            dive = short_of_memory or self._incumbent.solution is None
            self._queue.push(self._bound, (node, branch), depth_first=dive)

    def _round_off(self, node: Relaxation) -> None:
        """Open the sites that are most open, give each node its largest share, and reallocate."""
        problem = node.problem
        free = np.flatnonzero(problem.own >= 0)
        count = min(max(round(node.opened[free].sum()), problem.least), problem.most)
        chosen = np.append(np.flatnonzero(problem.own < 0), free[np.argsort(-node.opened[free])[:count]])
        if not len(chosen):
            return
        site_of, share = problem.site_of.copy(), node.share[chosen]
        hubs = np.union1d(site_of[site_of >= 0], problem.sites[chosen])
        site_of[problem.nodes] = np.where(
            share.max(axis=0) > 0.1, problem.sites[chosen[share.argmax(axis=0)]], -1
        )
        if (key := hash((hubs.tobytes(), site_of.tobytes()))) not in self._rounded:
            self._rounded.add(key)
            found = self._descent.allocate(hubs, site_of)
            if self._offer(found):
                self._offer(self._descent.improve(found))

    def _offer(self, solution: Solution) -> bool:
        return solution.overload == 0 and self._incumbent.offer(solution.site_of, solution.cost)
