"""Branch and bound on hubs, then on links, under the bound of `relaxation`."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.verdict import OPTIMALITY_GAP
from hubsweep.solvers.incomplete_routing.instance import Instance
from hubsweep.solvers.incomplete_routing.layout import costs_of, design_of
from hubsweep.solvers.incomplete_routing.local_search import LocalSearch
from hubsweep.solvers.incomplete_routing.options import ExactOptions
from hubsweep.solvers.incomplete_routing.relaxation import Relaxation, State
from hubsweep.solvers.incomplete_routing.resources import (
    CLOSED,
    FREE,
    OPEN,
    Fixings,
    nothing_fixed,
    propagate,
    rounded,
)

ROUND = 20
"""Iterations between two attempts to fix resources and to round the levels."""

PATIENCE, PROGRESS = 2, 0.15
"""A branch is split once this many rounds close less than this share of its gap."""

KICK_EVERY = 4
"""The local search has another try after about this many branches."""

START_SHARE = 0.2
"""The local search at the start may take this share of the time limit."""

SAVED_BYTES = 1e9
"""Waiting branches keep their parents' states, in no more than this or a quarter of the memory limit."""


def solve(instance: Instance, options: ExactOptions, run: Run) -> Result:
    search = LocalSearch(costs_of(instance), run)
    if options.start == "local-search":
        search.stop_at = START_SHARE * run.time_limit
        search.iterate(instance.network.n // 30)  # more tries where the tree is slow to find designs
        search.stop_at = run.time_limit
    tree = Tree(search, run, polish=options.start == "local-search")
    tree.explore()
    return Result(
        design_of(search.costs, search.best),
        search.best.cost,
        bound=tree.bound(),
        nodes=tree.nodes,
        iterations=tree.relaxation.iterations,
    )


@dataclass(order=True)
class Branch:
    """The designs that agree with `fixed`. None of them costs less than `bound`."""

    bound: float
    fixed: Fixings = field(compare=False)
    state: State = field(compare=False)


class Tree:
    """Takes the branch of least bound next; depth first while the waiting branches fill their memory."""

    def __init__(self, search: LocalSearch, run: Run, polish: bool) -> None:
        self.search, self.run, self.polish = search, run, polish
        self.n = len(search.costs.distance)
        self.relaxation = Relaxation(search.costs, search.best, run)
        self.by_bound = [Branch(0.0, nothing_fixed(self.n), self.relaxation.state)]  # no cost is negative
        self.by_depth: list[Branch] = []
        self.least_discarded = np.inf
        self.nodes = 0
        self._tried: set[int] = set()
        self._report_at = 0.0

    @property
    def cutoff(self) -> float:
        """Designs that cost this much are too close to the best one to count as better."""
        return self.search.best.cost * (1 - OPTIMALITY_GAP / 4)

    def bound(self, *in_hand: Branch) -> float:
        """Every design is in a waiting branch or in hand, or was discarded under a bound, or was tried."""
        branches = [*self.by_bound[:1], *self.by_depth, *in_hand]
        return min(self.search.best.cost, self.least_discarded, *(branch.bound for branch in branches))

    def explore(self) -> None:
        while (self.by_bound or self.by_depth) and not self.run.expired:
            branch = self.by_depth.pop() if self.by_depth else heapq.heappop(self.by_bound)
            if self._survives(branch):
                self._split(branch)
                if self.polish and self.nodes % KICK_EVERY == 0:
                    self.search.kick()

    def _survives(self, branch: Branch) -> bool:
        """Raise the branch's bound until it stalls. False once the branch can hold no better design."""
        state = branch.state
        bounds: list[float] = []
        self.nodes += branch.bound < self.cutoff
        while branch.bound < self.cutoff:
            if not propagate(self.search.costs, branch.fixed):
                return False
            if not (branch.fixed == FREE).any():
                self._try(branch.fixed.astype(float))  # the one design left
                return False
            if bounds and (self.run.expired or self._stalled(bounds)):
                return True
            self.relaxation.load(state, branch.fixed)
            state = self.relaxation.state
            bounds.append(max([self._round(branch), *bounds[-1:]]))
            self._try(state.level)
        self.least_discarded = min(self.least_discarded, branch.bound)
        return False

    def _round(self, branch: Branch) -> float:
        """Some iterations, and the best bound among them."""
        best, reduced_cost = -np.inf, self.relaxation.reduced_cost
        for _ in range(ROUND):
            bound = self.relaxation.iterate()
            if bound > best:
                best, reduced_cost = bound, self.relaxation.reduced_cost.copy()
                branch.bound = max(branch.bound, bound)
                self._report(branch)
            if branch.bound >= self.cutoff or self.run.expired:
                return best
        # With the same tolls, taking a resource's other choice raises the bound by its reduced cost.
        otherwise = best + np.abs(reduced_cost)
        settled = (branch.fixed == FREE) & (otherwise >= self.cutoff)
        branch.fixed[settled] = np.where(reduced_cost[settled] > 0, CLOSED, OPEN)
        self.least_discarded = otherwise[settled].min(initial=self.least_discarded)
        return best

    def _report(self, branch: Branch) -> None:
        if self.run.elapsed >= self._report_at:
            self._report_at = 1.1 * self.run.elapsed + 0.01  # keeps the trace short
            self.run.report_bound(self.bound(branch))

    def _stalled(self, bounds: list[float]) -> bool:
        if len(bounds) <= PATIENCE:
            return False
        earlier = bounds[-1 - PATIENCE]
        return bounds[-1] - earlier < PROGRESS * (self.cutoff - earlier)

    def _try(self, level: Floats) -> None:
        """Round the levels to a design."""
        is_hub, linked = rounded(level, self.n)
        layout = self.search.repaired(is_hub, linked)
        if self.polish and (key := hash(is_hub.tobytes() + linked.tobytes())) not in self._tried:
            self._tried.add(key)
            layout = self.search.polished(layout)
        self.search.offer(layout)

    def _split(self, branch: Branch) -> None:
        state = self.relaxation.state
        resource = self._most_undecided(branch.fixed, state)
        room = min(SAVED_BYTES, (self.run.memory_limit or np.inf) / 4) / state.nbytes / 2
        for choice in (CLOSED, OPEN) if state.level[resource] > 0.5 else (OPEN, CLOSED):
            child = Branch(
                branch.bound, branch.fixed.copy(), state if len(self.by_depth) < room else branch.state
            )
            child.fixed[resource] = choice
            if self.by_depth or len(self.by_bound) >= room:
                self.by_depth.append(child)
            else:
                heapq.heappush(self.by_bound, child)

    def _most_undecided(self, fixed: Fixings, state: State) -> int:
        """A hub if one is in doubt, else the resource whose level is nearest to a half."""
        doubt = np.where(fixed == FREE, np.minimum(state.level, 1 - state.level) + 1e-9, -1.0)
        hubs = doubt[: self.n**2 : self.n + 1]
        if hubs.max() > min(0.02, doubt.max() / 2):
            return int(hubs.argmax()) * (self.n + 1)
        return int(doubt.argmax())
