"""The tree search: the cutting-plane loop at a node, reduced-cost fixing and branching."""

import itertools
import math
from functools import partial

import numpy as np

from hubsweep.solvers.capacitated_multiple.exact.benders_cuts import CutSeparator
from hubsweep.solvers.capacitated_multiple.exact.enumeration import enumerate_hub_sets
from hubsweep.solvers.capacitated_multiple.exact.hub_set_search import HubSetSearch
from hubsweep.solvers.capacitated_multiple.exact.load_master import LoadMaster
from hubsweep.solvers.capacitated_multiple.exact.master import Master
from hubsweep.solvers.capacitated_multiple.exact.search_params import SearchParams
from hubsweep.solvers.capacitated_multiple.exact.stabilisation import Stabilisation
from hubsweep.solvers.capacitated_multiple.instance import ProblemData
from hubsweep.solvers.capacitated_multiple.routing.greedy import feasible_prefix
from hubsweep.solvers.capacitated_multiple.routing.transportation import Routing
from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.sites import Sites
from hubsweep.solvers.search.deadline import check_deadline
from hubsweep.solvers.search.incumbent import Incumbent
from hubsweep.solvers.search.node_queue import NodeQueue
from hubsweep.solvers.search.path_benders.search_node import (
    Relaxation,
    SearchNode,
    branch,
    branch_on_hub,
    fix_by_reduced_cost,
)
from hubsweep.solvers.search.site_order import open_first
from hubsweep.solvers.search.throttle import Throttle
from hubsweep.solvers.search.tolerances import LP_BOUND_GAP


class BranchAndCut:
    """Best bound first. `node_bound` is that of the node in hand, and `queue` holds the other open nodes.

    `allowed_in[k]` counts the queued nodes that allow hub k. A cut need not hold for hubs that none allows.
    `by_block` says that each block of pairs has its own cuts, in a `LoadMaster`.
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
        self.master: Master | LoadMaster = Master(
            data, self.cuts.routing_bound, start.cost, params.idle_solves
        )
        self.by_block = False
        self.queue: NodeQueue[SearchNode] = NodeQueue()
        self.allowed_in = np.zeros(self.n, dtype=np.int64)
        self.node_bound, self.nodes, self.rounds = math.inf, 0, 0
        self._throttle = Throttle(pause=0.05)
        self._push(
            self.cuts.routing_bound, SearchNode(sites.is_open, sites.allowed, 1, len(sites.candidates))
        )

    @property
    def lower_bound(self) -> float:
        """Every hub set lies in an open node, or was shown to cost at least the cutoff."""
        return min(self.incumbent.cutoff, self.node_bound, self.queue.lower_bound)

    def solve(self) -> None:
        params, candidates = self.params, self.sites.candidates
        if len(self.incumbent.best.hubs) >= params.block_hubs and len(candidates) >= params.block_candidates:
            self.by_block = True
            self.cuts.split(candidates, min(params.regions, len(candidates)))
            self.master = LoadMaster(self.cuts, self.incumbent.upper_bound, params)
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
        stabilisation, bounds = Stabilisation(self.master), []
        for count in itertools.count():
            relaxation = self._relax(node)
            bounds.append(self.node_bound)
            if params.heuristics and self.by_block and self.node_bound < self.incumbent.cutoff:
                self._round(relaxation, self.incumbent.cutoff)  # it costs little beside a round of cuts
            cutoff = self.incumbent.cutoff
            if self.node_bound >= cutoff:
                return ()
            node = fix_by_reduced_cost(node, relaxation, cutoff)
            if not has_capacity(self.data, node):
                return ()
            gap = cutoff - self.node_bound
            done = count == rounds or self._cuts_gain_little(bounds, stabilisation, gap)
            if params.heuristics and (done or (count + 1) % params.round_every == 0):
                self._round_and_descend(relaxation)
                if self.by_block and count < rounds and self.incumbent.cutoff < cutoff:
                    done = False  # the gap was overrated
            if (done or (count + 1) % params.enumerate_every == 0) and self._enumerate(node, relaxation):
                return ()
            if done:
                break
            if self.by_block and root:
                stabilisation.offer(self.incumbent.best)
            point = stabilisation.separation_point(relaxation.y)
            self._cut(point, node.allowed | (self.allowed_in > 0))
            stabilisation.update(point, relaxation.y, self.node_bound + 0.02 * gap)
        # Among many hubs, one more or fewer can be made up for almost anywhere, so their number says little.
        return (branch_on_hub if self.by_block else branch)(node, relaxation.y)

    def _cuts_gain_little(self, bounds: list[float], stabilisation: Stabilisation, gap: float) -> bool:
        """Whether to stop cutting, given the node's bound after each round so far."""
        params = self.params
        share = params.root_gap_share if self.nodes == 1 else params.gap_share
        if stabilisation.attainable - bounds[-1] <= share * gap:
            return True
        window = bounds[-1 - params.tailing_rounds :]
        return self.by_block and len(window) > params.tailing_rounds and window[-1] - window[0] <= share * gap

    def _relax(self, node: SearchNode) -> Relaxation:
        check_deadline(self.run)
        relaxation = self.master.solve(node, self.run.remaining)
        self.node_bound = max(self.node_bound, relaxation.bound)
        if self._throttle.due(self.run.elapsed):
            self.run.report_bound(self.lower_bound)
        return relaxation

    def _cut(self, point: Floats, allowed: Bools) -> None:
        hubs, multiplier = np.flatnonzero(point), None
        if point[hubs].min() > 1 - 1e-6 and self.data.capacity[hubs].sum() >= self.data.min_capacity:
            routing = self.hub_sets.route(hubs, self.cuts.last_multiplier[hubs])
            multiplier = routing.multiplier if routing else None
        self.rounds += 1
        self.master.add(self.cuts.cuts_at(point, allowed, multiplier))

    def _round(self, relaxation: Relaxation, cutoff: float) -> Routing | None:
        """Open the hubs of largest y. Gives their routing if it beats `cutoff`."""
        count = max(len(self.sites.open), round(relaxation.y.sum()))
        hubs = feasible_prefix(self.data, self._by_promise(relaxation), count)
        return self.hub_sets.route(hubs, self.cuts.last_multiplier[hubs], cutoff)

    def _round_and_descend(self, relaxation: Relaxation) -> None:
        """Start a local search at the rounded solution if its cost is near the cutoff."""
        near = 1.001 if self.by_block else 1.01
        if routing := self._round(relaxation, math.inf if self.nodes == 1 else near * self.incumbent.cutoff):
            candidates = self._by_promise(relaxation)[: len(routing.hubs) + self.params.candidates]
            self.hub_sets.local_search(routing, candidates)

    def _by_promise(self, relaxation: Relaxation) -> Ints:
        return open_first(self.sites, np.lexsort((relaxation.reduced, -relaxation.y)))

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
