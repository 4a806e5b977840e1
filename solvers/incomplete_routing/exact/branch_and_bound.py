"""The search tree: bounding, reduced-cost fixing, rounding and branching."""

from dataclasses import dataclass

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing.exact.design_variables import (
    FIXED_0,
    FIXED_1,
    FREE,
    Fixings,
    root_fixings,
    rounded,
)
from hubsweep.solvers.incomplete_routing.exact.propagation import propagate
from hubsweep.solvers.incomplete_routing.exact.relaxation import LagrangianRelaxation, WarmStart
from hubsweep.solvers.incomplete_routing.exact.search_params import SearchParams
from hubsweep.solvers.incomplete_routing.heuristics.local_search import LocalSearch
from hubsweep.solvers.search.node_queue import NodeQueue
from hubsweep.solvers.search.throttle import Throttle


@dataclass
class SearchNode:
    """The designs that agree with `fixed`. None of them costs less than `lower_bound`."""

    lower_bound: float
    fixed: Fixings
    warm_start: WarmStart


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
        root = SearchNode(0.0, root_fixings(self.data), self.relaxation.warm_start)  # no cost is negative
        self.queue.push(root.lower_bound, root, tie=0)
        self.least_pruned = np.inf
        self.nodes = 0
        self._improved_roundings: set[int] = set()
        self._throttle = Throttle()

    def lower_bound(self, current: float = np.inf) -> float:
        """Every design is in an open node or the `current` one, was pruned by a bound, or was evaluated."""
        return min(self.incumbent.upper_bound, self.least_pruned, self.queue.lower_bound, current)

    def solve(self) -> None:
        while self.queue and not self.run.expired:
            _, node = self.queue.pop()
            if self._needs_branching(node):
                self._branch(node)
                if self.use_local_search and self.nodes % self.params.perturb_every == 0:
                    self.local_search.perturb_and_descend()

    def _needs_branching(self, node: SearchNode) -> bool:
        """Raise the node's bound until it stalls. False once the node can hold no better design."""
        warm_start = node.warm_start
        bounds: list[float] = []
        self.nodes += node.lower_bound < self.incumbent.cutoff
        while node.lower_bound < self.incumbent.cutoff:
            if not propagate(self.data, node.fixed):
                return False
            if not (node.fixed == FREE).any():
                self._offer_rounding(node.fixed.astype(float))  # the one design left
                return False
            if bounds and (self.run.expired or self._stalled(bounds)):
                return True
            self.relaxation.load(warm_start, node.fixed)
            warm_start = self.relaxation.warm_start
            bounds.append(max([self._raise_bound(node), *bounds[-1:]]))
            self._offer_rounding(warm_start.y)
        self.least_pruned = min(self.least_pruned, node.lower_bound)
        return False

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
        self._fix_by_reduced_cost(node.fixed, best, reduced_cost)
        return best

    def _fix_by_reduced_cost(self, fixed: Fixings, bound: float, reduced_cost: Floats) -> None:
        """Under the same multipliers, a variable's other value raises `bound` by its |reduced cost|."""
        otherwise = bound + np.abs(reduced_cost)
        decided = (fixed == FREE) & (otherwise >= self.incumbent.cutoff)
        fixed[decided] = np.where(reduced_cost[decided] > 0, FIXED_0, FIXED_1)
        self.least_pruned = otherwise[decided].min(initial=self.least_pruned)

    def _stalled(self, bounds: list[float]) -> bool:
        if len(bounds) <= self.params.patience:
            return False
        earlier = bounds[-1 - self.params.patience]
        return bounds[-1] - earlier < self.params.min_progress * (self.incumbent.cutoff - earlier)

    def _offer_rounding(self, y: Floats) -> None:
        is_hub, linked = rounded(self.data, y)
        solution = self.local_search.repaired(is_hub, linked)
        key = hash(is_hub.tobytes() + linked.tobytes())
        if self.use_local_search and key not in self._improved_roundings:
            self._improved_roundings.add(key)
            solution = self.local_search.with_improved_links(solution)
        self.local_search.offer(solution)

    def _branch(self, node: SearchNode) -> None:
        """The two children divide the node's designs between them, so its bound holds for each."""
        latest, queue = self.relaxation.warm_start, self.queue
        variable = self._branching_variable(node.fixed, latest.y)
        room = min(self.params.warm_start_bytes, (self.run.memory_limit or np.inf) / 4) / latest.nbytes / 2
        for value in (FIXED_0, FIXED_1) if latest.y[variable] > 0.5 else (FIXED_1, FIXED_0):
            warm_start = latest if queue.on_stack < room else node.warm_start
            child = SearchNode(node.lower_bound, node.fixed.copy(), warm_start)
            child.fixed[variable] = value
            depth_first = queue.on_stack > 0 or queue.on_heap >= room
            queue.push(child.lower_bound, child, tie=0, depth_first=depth_first)

    def _branching_variable(self, fixed: Fixings, y: Floats) -> int:
        """The most fractional hub unless all are nearly integral, else the most fractional variable."""
        fractionality = np.where(fixed == FREE, np.minimum(y, 1 - y) + 1e-9, -1.0)
        hubs = fractionality[: self.n**2 : self.n + 1]
        if hubs.max() > min(0.02, fractionality.max() / 2):
            return int(hubs.argmax()) * (self.n + 1)
        return int(fractionality.argmax())
