"""The tree search: the cutting-plane loop at a node, reduced-cost fixing and branching."""

import itertools
import math
from functools import partial

import numpy as np

from hubsweep.solvers.capacitated_multiple.exact.benders_cuts import CutSeparator
from hubsweep.solvers.capacitated_multiple.exact.enumeration import enumerate_hub_sets
from hubsweep.solvers.capacitated_multiple.exact.hub_set_search import HubSetSearch
from hubsweep.solvers.capacitated_multiple.exact.master import Master
from hubsweep.solvers.capacitated_multiple.exact.search_params import SearchParams
from hubsweep.solvers.capacitated_multiple.exact.stabilisation import Stabilisation
from hubsweep.solvers.capacitated_multiple.instance import ProblemData
from hubsweep.solvers.capacitated_multiple.routing.greedy import feasible_prefix
from hubsweep.solvers.capacitated_multiple.routing.transportation import Routing
from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.sites import Sites
from hubsweep.solvers.search.deadline import check_deadline
from hubsweep.solvers.search.incumbent import Incumbent
from hubsweep.solvers.search.node_queue import NodeQueue
from hubsweep.solvers.search.path_benders.search_node import (
    Relaxation,
    SearchNode,
    branch,
    fix_by_reduced_cost,
)
from hubsweep.solvers.search.site_order import open_first
from hubsweep.solvers.search.throttle import Throttle
from hubsweep.solvers.search.tolerances import LP_BOUND_GAP


class BranchAndCut:
    """Best bound first. `node_bound` is that of the node in hand, and `queue` holds the other open nodes.

    `allowed_in[k]` counts the queued nodes that allow hub k. A cut need not hold for hubs that none allows.
    """

    def __init__(
        self, data: ProblemData, sites: Sites, start: Routing, run: Run, params: SearchParams
    ) -> None:
        self.data, self.run, self.params, self.n = data, run, params, len(data.flow)
        self.sites = sites
        self.incumbent = Incumbent(run, Routing.design, LP_BOUND_GAP)
        self.incumbent.offer(start, start.cost)
        self.hub_sets = HubSetSearch(data, sites, self.incumbent, run)
        self.cuts = CutSeparator(data, sites.candidates, partial(check_deadline, run), params)
        self.master = Master(data, self.cuts.routing_bound, start.cost, params.idle_solves)
        self.queue: NodeQueue[SearchNode] = NodeQueue()
        self.allowed_in = np.zeros(self.n, dtype=np.int64)
        self.node_bound, self.nodes = math.inf, 0
        self._throttle = Throttle(pause=0.05)
        self._push(
            self.cuts.routing_bound, SearchNode(sites.is_open, sites.allowed, 1, len(sites.candidates))
        )

    @property
    def lower_bound(self) -> float:
        """Every hub set lies in an open node, or was shown to cost at least the cutoff."""
        return min(self.incumbent.cutoff, self.node_bound, self.queue.lower_bound)

    def solve(self) -> None:
        while self.queue.lower_bound < self.incumbent.cutoff:
            self.node_bound, node = self.queue.pop()
            self.allowed_in -= node.allowed
            self.nodes += 1
            for child in self._process(node):
                self._push(self.node_bound, child)  # its hub sets are among its parent's, so the bound holds
            self.node_bound = math.inf

    def _push(self, bound: float, node: SearchNode) -> None:
        if has_capacity(self.data, node):
            self.queue.push(bound, node)
            self.allowed_in += node.allowed

    def _process(self, node: SearchNode) -> tuple[SearchNode, ...]:
        """Raise the node's bound, and return its children: none if it is pruned or enumerated."""
        params, root = self.params, self.nodes == 1
        rounds = params.root_rounds if root else params.rounds
        share = params.root_gap_share if root else params.gap_share
        stabilisation = Stabilisation(self.master)
        for count in itertools.count():
            relaxation = self._relax(node)
            cutoff = self.incumbent.cutoff
            if self.node_bound >= cutoff:
                return ()
            node = fix_by_reduced_cost(node, relaxation, cutoff)
            if not has_capacity(self.data, node):
                return ()
            gap = cutoff - self.node_bound
            done = count == rounds or stabilisation.attainable - self.node_bound <= share * gap
            if params.heuristics and (done or (count + 1) % params.round_every == 0):
                self._round(relaxation)
            if (done or (count + 1) % params.enumerate_every == 0) and self._enumerate(node, relaxation):
                return ()
            if done:
                break
            point = stabilisation.separation_point(relaxation.y)
            self._cut(point, node.allowed | (self.allowed_in > 0))
            stabilisation.update(point, relaxation.y, self.node_bound + 0.02 * gap)
        return branch(node, relaxation.y)

    def _relax(self, node: SearchNode) -> Relaxation:
        check_deadline(self.run)
        relaxation = self.master.solve(node)
        self.node_bound = max(self.node_bound, relaxation.bound)
        if self._throttle.due(self.run.elapsed):
            self.run.report_bound(self.lower_bound)
        return relaxation

    def _cut(self, point: Floats, allowed: Bools) -> None:
        hubs, multiplier = np.flatnonzero(point), None
        if point[hubs].min() > 1 - 1e-6 and self.data.capacity[hubs].sum() >= self.data.min_capacity:
            routing = self.hub_sets.route(hubs, self.cuts.last_multiplier[hubs])
            multiplier = routing.multiplier if routing else None
        self.master.add(self.cuts.cut_at(point, allowed, multiplier))

    def _round(self, relaxation: Relaxation) -> None:
        """Open the hubs of largest y, and start a local search there if the cost is near the cutoff."""
        order = open_first(self.sites, np.lexsort((relaxation.reduced, -relaxation.y)))
        hubs = feasible_prefix(self.data, order, max(len(self.sites.open), round(relaxation.y.sum())))
        cutoff = math.inf if self.nodes == 1 else 1.01 * self.incumbent.cutoff
        if routing := self.hub_sets.route(hubs, self.cuts.last_multiplier[hubs], cutoff):
            self.hub_sets.local_search(routing, order[: len(hubs) + self.params.candidates])

    def _enumerate(self, node: SearchNode, relaxation: Relaxation) -> bool:
        sets = enumerate_hub_sets(
            self.data,
            node,
            relaxation,
            self.master.active_cuts(),
            self.incumbent.cutoff,
            max_sets=self.params.max_sets,
            max_steps=50_000 + 50 * self.n * len(self.sites.candidates),
        )
        if sets is not None:
            self.hub_sets.best_of(sets, self.incumbent.best)
        return sets is not None


def has_capacity(data: ProblemData, node: SearchNode) -> bool:
    """Whether any of the node's sets can carry the flow: if one can, the one with the largest hubs can."""
    spare = node.max_hubs - int(node.fixed_open.sum())
    if spare < 0 or node.allowed.sum() < node.min_hubs or node.min_hubs > node.max_hubs:
        return False
    largest = np.sort(data.capacity[node.free])[::-1][:spare]
    return bool(data.capacity[node.fixed_open].sum() + largest.sum() >= data.min_capacity)
