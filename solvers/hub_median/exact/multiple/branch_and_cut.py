"""The tree search: the cutting-plane loop at a node, reduced-cost fixing and branching."""

import itertools
import math

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_median.exact.multiple.benders_cuts import CutSeparator
from hubsweep.solvers.hub_median.exact.multiple.search_params import SearchParams
from hubsweep.solvers.hub_median.heuristics.multiple import MultipleDescent, hub_set_cost
from hubsweep.solvers.hub_median.problem_data import ProblemData
from hubsweep.solvers.mip.block_master import BlockMaster
from hubsweep.solvers.search.deadline import check_deadline
from hubsweep.solvers.search.incumbent import Incumbent
from hubsweep.solvers.search.node_queue import NodeQueue
from hubsweep.solvers.search.path_benders.search_node import (
    Relaxation,
    SearchNode,
    branch,
    fix_by_reduced_cost,
)
from hubsweep.solvers.search.path_benders.sparsify import SMALLEST_Y, sparsify
from hubsweep.solvers.search.throttle import Throttle

DESCEND_WITHIN = 1.002
"""A rounded solution starts a local search if it costs at most this times the incumbent."""


class BranchAndCut:
    """Best bound first. `node_bound` is that of the node in hand, and `queue` holds the other open nodes.

    `allowed` holds the sites that the root has not closed. A cut need not hold for others.
    """

    def __init__(
        self,
        data: ProblemData,
        incumbent: Incumbent[Ints],
        descent: MultipleDescent,
        run: Run,
        params: SearchParams,
    ) -> None:
        self.data, self.incumbent, self.descent, self.run, self.params = data, incumbent, descent, run, params
        self.queue: NodeQueue[SearchNode] = NodeQueue()
        self.allowed = np.ones(len(data.node_of), dtype=bool)
        self.node_bound, self.nodes, self.rounds = 0.0, 0, 0
        self._throttle = Throttle(pause=0.05)

    @property
    def lower_bound(self) -> float:
        """Every hub set lies in an open node, or was shown to cost at least the cutoff."""
        return min(self.incumbent.cutoff, self.node_bound, self.queue.lower_bound)

    def solve(self) -> None:
        data, params = self.data, self.params
        root = SearchNode(data.is_open, self.allowed, data.least_hubs, data.most_hubs)
        if self._settle(root) or self.incumbent.upper_bound == 0:
            self.node_bound = math.inf
            return
        if params.heuristics:
            self._descend(self.incumbent.best)
        cuts = CutSeparator(data, self.run)
        master = BlockMaster(
            data.fixed_cost,
            cuts.floor,
            self.incumbent.upper_bound or 1.0,
            params.idle_solves,
            params.pooled_per_block,
        )
        self.queue.push(float(cuts.floor.sum()), root)
        self.node_bound = math.inf
        while self.queue.lower_bound < self.incumbent.cutoff:
            self.node_bound, node = self.queue.pop()
            self.nodes += 1
            for child in self._process(node, master, cuts):
                if not self._settle(child):
                    self.queue.push(self.node_bound, child)  # its hub sets are among its parent's
            self.node_bound = math.inf

    def _settle(self, node: SearchNode) -> bool:
        """True if the node holds at most one hub set, which is then offered."""
        opened, allowed = np.flatnonzero(node.fixed_open), np.flatnonzero(node.allowed)
        least, most = max(node.min_hubs, len(opened)), min(node.max_hubs, len(allowed))
        if least == most and least in (len(opened), len(allowed)):
            hubs = opened if least == len(opened) else allowed
            self.incumbent.offer(hubs, hub_set_cost(self.data, hubs))
            return True
        return least > most

    def _process(self, node: SearchNode, master: BlockMaster, cuts: CutSeparator) -> tuple[SearchNode, ...]:
        """Raise the node's bound, and return its children: none if it is pruned."""
        params, root = self.params, self.nodes == 1
        stabilised = root
        for count in itertools.count():
            relaxation = self._relax(node, master)
            if params.heuristics and self.node_bound < self.incumbent.cutoff:
                self._round(node, relaxation)
            if self.node_bound >= self.incumbent.cutoff:
                return ()
            node = fix_by_reduced_cost(node, relaxation, self.incumbent.cutoff)
            if self._settle(node):
                return ()
            if root:
                self.allowed = node.allowed
            if count == (params.root_rounds if root else params.rounds):
                break
            wanted = params.gap_share * (self.incumbent.cutoff - self.node_bound)
            if stabilised and self._cut(self._towards_incumbent(relaxation.y), master, cuts) > wanted:
                continue
            stabilised = False
            if self._cut(sparsify(relaxation.y, 1e-6), master, cuts) <= wanted:
                relaxation = self._relax(node, master)
                break
        return branch(node, relaxation.y) if self.node_bound < self.incumbent.cutoff else ()

    def _towards_incumbent(self, y: Floats) -> Floats:
        """In-out stabilisation. The LP's optimum is mostly at or near the best design, so cuts there last."""
        point = (1 - self.params.incumbent_weight) * y
        point[self.incumbent.best] += self.params.incumbent_weight
        return sparsify(point, SMALLEST_Y)

    def _relax(self, node: SearchNode, master: BlockMaster) -> Relaxation:
        check_deadline(self.run)
        relaxation = master.solve(node, self.run.remaining)
        self.node_bound = max(self.node_bound, relaxation.bound)
        if self._throttle.due(self.run.elapsed):
            self.run.report_bound(self.lower_bound)
        return relaxation

    def _cut(self, point: Floats, master: BlockMaster, cuts: CutSeparator) -> float:
        """Add cuts that are tight at `point`. Gives how far they lift the cost of the master's solution."""
        self.rounds += 1
        return master.add(cuts.cuts_at(point, self.allowed))

    def _round(self, node: SearchNode, relaxation: Relaxation) -> None:
        """Open the sites of largest y, and start a local search there if the cost is near the incumbent's."""
        count = min(max(round(relaxation.y.sum()), node.min_hubs), node.max_hubs)
        hubs = np.lexsort((relaxation.reduced, -relaxation.y, ~node.fixed_open))[:count]
        if hub_set_cost(self.data, hubs) < DESCEND_WITHIN * self.incumbent.upper_bound:
            self._descend(hubs)

    def _descend(self, hubs: Ints) -> None:
        found = self.descent.descend(hubs)
        self.incumbent.offer(found.hubs, found.cost)
