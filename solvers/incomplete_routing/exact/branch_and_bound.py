"""The search tree: bounding, reduced-cost fixing, rounding and branching."""

from dataclasses import dataclass

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing.exact.branching import (
    busiest_fractional,
    fractional,
    most_fractional,
)
from hubsweep.solvers.incomplete_routing.exact.design_variables import (
    FIXED_0,
    FIXED_1,
    FREE,
    Fixings,
    planes,
    root_fixings,
)
from hubsweep.solvers.incomplete_routing.exact.potentials.ascent import (
    FIRST_SMOOTHING,
    LAST_SMOOTHING,
    Ascent,
    Potentials,
)
from hubsweep.solvers.incomplete_routing.exact.potentials.path_multipliers import path_start
from hubsweep.solvers.incomplete_routing.exact.propagation import propagate
from hubsweep.solvers.incomplete_routing.exact.relaxation import LagrangianRelaxation, WarmStart
from hubsweep.solvers.incomplete_routing.exact.rounding import Rounding
from hubsweep.solvers.incomplete_routing.exact.search_params import SearchParams
from hubsweep.solvers.incomplete_routing.heuristics.local_search import LocalSearch
from hubsweep.solvers.search.node_queue import NodeQueue
from hubsweep.solvers.search.throttle import Throttle

DESCEND_BELOW = 0.03
"""Potentials guide a descent of the local search once their smoothing is below this."""


@dataclass
class SearchNode:
    """The designs that agree with `fixed`. None of them costs less than `lower_bound`.

    `rooted` is kept once the path relaxation has taken over from rooted potentials.
    """

    lower_bound: float
    fixed: Fixings
    warm_start: WarmStart | Potentials
    rooted: Potentials | None = None


class BranchAndBound:
    """Takes the node of least bound next; depth first while the open nodes' warm starts fill their memory."""

    def __init__(
        self, local_search: LocalSearch, run: Run, params: SearchParams, use_local_search: bool
    ) -> None:
        self.local_search, self.use_local_search = local_search, use_local_search
        self.run, self.params = run, params
        self.data, self.incumbent = local_search.data, local_search.incumbent
        self.n = len(self.data.distance)
        self.relaxation = LagrangianRelaxation(self.data, self.incumbent.best, run, params)
        self.queue: NodeQueue[SearchNode] = NodeQueue()
        self.ascent = Ascent(self.data, run)
        fixed, best = root_fixings(self.data), self.incumbent.best
        large = params.starts_with_potentials(self.data)
        start = (
            self.ascent.start(fixed, best, with_roots=False) if large else self.relaxation.first_start(best)
        )
        self.root = SearchNode(0.0, fixed, start)  # no cost is negative
        self.queue.push(self.root.lower_bound, self.root, tie=0)
        self.least_pruned = np.inf
        self.nodes = 0
        self.rounding = Rounding(local_search, use_local_search)
        self._throttle = Throttle()

    def lower_bound(self, current: float = np.inf) -> float:
        """Every design is in an open node or the `current` one, was pruned by a bound, or was evaluated."""
        return min(self.incumbent.upper_bound, self.least_pruned, self.queue.lower_bound, current)

    def solve(self) -> None:
        self._search(until_nodes=self.params.nodes_without_roots(self.data))
        if self.queue and not self.run.expired:
            self._restart_with_roots()
            self._search(until_nodes=np.inf)

    def _search(self, until_nodes: float) -> None:
        while self.queue and self.nodes < until_nodes and not self.run.expired:
            _, node = self.queue.pop()
            self.nodes += node.lower_bound < self.incumbent.cutoff
            if (latest := self._bounded(node)) is not None:
                self._branch(node, latest)
                self._search_locally(latest)

    def _search_locally(self, latest: WarmStart | Potentials) -> None:
        if isinstance(latest, Potentials) and latest.dual.rooted:
            self.rounding.offer(latest.y)
            if self.nodes % self.params.rooted_perturb_every:
                return
            self.rounding.descend_from(latest.y)
        if self.use_local_search and self.nodes % self.params.perturb_every == 0:
            self.local_search.perturb_and_descend()

    def _restart_with_roots(self) -> None:
        """The root's fixings and the bound so far hold for all designs, so a new search can keep them."""
        root = self.root
        root.lower_bound, self.queue = self.lower_bound(), NodeQueue()
        if self._is_open(root):
            root.warm_start = self.ascent.start(root.fixed, self.incumbent.best, with_roots=True)
            self.queue.push(root.lower_bound, root, tie=0)

    def _bounded(self, node: SearchNode) -> WarmStart | Potentials | None:
        """Raise the node's bound until it stalls. Returns the iterate to branch on; None closes it."""
        if not isinstance(node.warm_start, Potentials):
            return self._bounded_by_paths(node, node.warm_start)
        potentials = self._bounded_by_potentials(node, node.warm_start)
        if potentials is None or self.run.expired or self._branches_on(potentials, node):
            return potentials
        if potentials.dual.rooted:  # their multipliers are not those of the path relaxation
            node.rooted = node.warm_start._replace(y=potentials.y)
            return self._bounded_by_paths(node, self.relaxation.first_start(self.incumbent.best))
        return self._bounded_by_paths(node, path_start(potentials))

    def _branches_on(self, potentials: Potentials, node: SearchNode) -> bool:
        """Otherwise the path relaxation takes over, which is dearer but can close the last of a gap."""
        undecided = fractional(node.fixed, potentials.y)
        if potentials.dual.rooted:
            return bool(undecided.any()) and self._gap(node) > LAST_SMOOTHING
        size = self.n * (self.n - 1) // 2 * (planes(node.fixed, self.n)[0] == FREE).sum()
        return bool(size > self.params.paths_up_to and planes(undecided, self.n)[0].any())

    def _is_open(self, node: SearchNode) -> bool:
        """Propagate the fixings. False once the node can hold no better design."""
        if node.lower_bound >= self.incumbent.cutoff:
            self.least_pruned = min(self.least_pruned, node.lower_bound)
            return False
        if not propagate(self.data, node.fixed):
            return False
        if not (node.fixed == FREE).any():
            self.rounding.offer(node.fixed.astype(float))  # the one design left
            return False
        return True

    def _bounded_by_potentials(self, node: SearchNode, potentials: Potentials) -> Potentials | None:
        """Smoothing starts near the node's gap, at most three stages back, and halves at each stage."""
        smoothing = max((2 if potentials.dual.rooted else 1) * self._gap(node), potentials.smoothing)
        smoothing = min(smoothing, 8 * potentials.smoothing, FIRST_SMOOTHING)
        descends = node is self.root or not potentials.dual.rooted
        last, stalled = -np.inf, False
        while self._is_open(node):
            if stalled:
                return potentials
            potentials = self.ascent.stage(
                potentials, node.fixed, smoothing, self.incumbent.best, self.params.evaluations
            )
            bound = potentials.dual.bound(potentials.point)
            node.lower_bound = max(node.lower_bound, bound.value)
            if self._throttle.due(self.run.elapsed):
                self.run.report_bound(self.lower_bound(node.lower_bound))
            if descends and smoothing < DESCEND_BELOW and node.lower_bound < self.incumbent.cutoff:
                self.rounding.descend_from(potentials.y)
            self._fix(node.fixed, bound.if_0, bound.if_1)
            slow = bound.value - last < self.params.stage_progress * (self.incumbent.cutoff - last)
            slow &= smoothing < self._gap(node)
            if potentials.dual.rooted:  # with nothing to branch on, they are still the best hope
                slow &= bool(fractional(node.fixed, potentials.y).any())
            stalled = self.run.expired or smoothing < LAST_SMOOTHING or slow
            last, smoothing = bound.value, smoothing / 2
        return None

    def _gap(self, node: SearchNode) -> float:
        return 1 - node.lower_bound / self.incumbent.upper_bound if self.incumbent.upper_bound else 0.0

    def _bounded_by_paths(self, node: SearchNode, warm_start: WarmStart) -> WarmStart | None:
        bounds: list[float] = []
        while self._is_open(node):
            if bounds and (self.run.expired or self._stalled(bounds)):
                return warm_start
            self.relaxation.load(warm_start, node.fixed)
            warm_start = self.relaxation.warm_start
            bounds.append(max([self._raise_bound(node), *bounds[-1:]]))
            self.rounding.offer(warm_start.y)
        return None

    def _raise_bound(self, node: SearchNode) -> float:
        """One round of iterations, then reduced-cost fixing. Returns the round's best bound."""
        best, reduced_cost = -np.inf, self.relaxation.reduced_cost
        for _ in range(self.params.iterations_per_round):
            bound = self.relaxation.iterate()
            if bound > best:
                best, reduced_cost = bound, self.relaxation.reduced_cost.copy()
                node.lower_bound = max(node.lower_bound, bound)
                if self._throttle.due(self.run.elapsed):
                    self.run.report_bound(self.lower_bound(node.lower_bound))
            if node.lower_bound >= self.incumbent.cutoff or self.run.expired:
                return best
        # Under the same multipliers, a variable's other value raises the bound by its |reduced cost|.
        self._fix(node.fixed, best + np.maximum(-reduced_cost, 0), best + np.maximum(reduced_cost, 0))
        return best

    def _fix(self, fixed: Fixings, if_0: Floats, if_1: Floats) -> None:
        """Rule out each value of a variable under which the bound reaches the incumbent."""
        for value, otherwise in ((FIXED_0, if_1), (FIXED_1, if_0)):
            decided = (fixed == FREE) & (otherwise >= self.incumbent.cutoff)
            fixed[decided] = value
            self.least_pruned = otherwise[decided].min(initial=self.least_pruned)

    def _stalled(self, bounds: list[float]) -> bool:
        if len(bounds) <= self.params.patience:
            return False
        earlier = bounds[-1 - self.params.patience]
        return bounds[-1] - earlier < self.params.min_progress * (self.incumbent.cutoff - earlier)

    def _branch(self, node: SearchNode, latest: WarmStart | Potentials) -> None:
        """The two children divide the node's designs between them, so its bound holds for each.

        A child that rules out the design of the `rooted` potentials returns to them, as the stronger bound.
        """
        if isinstance(latest, Potentials) and latest.dual.rooted:
            variable = busiest_fractional(node.fixed, latest)
        else:
            variable = most_fractional(node.fixed, latest.y, self.n)
        queue = self.queue
        room = min(self.params.warm_start_bytes, (self.run.memory_limit or np.inf) / 4) / latest.nbytes / 2
        for value in (FIXED_0, FIXED_1) if latest.y[variable] > 0.5 else (FIXED_1, FIXED_0):
            warm_start = latest if queue.on_stack < room else node.warm_start
            child = SearchNode(node.lower_bound, node.fixed.copy(), warm_start, node.rooted)
            if node.rooted is not None and abs(node.rooted.y[variable] - value) > 0.5:
                child.warm_start, child.rooted = node.rooted, None
            child.fixed[variable] = value
            depth_first = queue.on_stack > 0 or queue.on_heap >= room
            queue.push(child.lower_bound, child, tie=0, depth_first=depth_first)
