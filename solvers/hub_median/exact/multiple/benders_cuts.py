"""Benders cuts on the routing cost of blocks of pairs.

For a pair, take duals v and U ≥ 0 with cost(k, l) ≥ v − U[k] − U[l] for k ≠ l, and cost(k, k) ≥ v − U[k].
Whatever hubs are open, a unit of the pair then costs at least v − Σ U[k] over them. A cut sums this over a
block, by flow.
"""

import math

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_median.problem_data import ProblemData
from hubsweep.solvers.search.deadline import check_deadline
from hubsweep.solvers.search.jit import kernel
from hubsweep.solvers.search.path_benders.blocks import Cuts, pair_blocks
from hubsweep.solvers.search.path_benders.cut_coefficients import (
    CandidateCosts,
    add_coefficients,
)
from hubsweep.solvers.search.path_benders.subproblem import new_subproblem


class CutSeparator:
    """`floor[b]` is the cost of block b with every site open. No design routes it for less."""

    def __init__(self, data: ProblemData, run: Run) -> None:
        self.data, self.run = data, run
        regions = min(math.ceil(math.sqrt(len(data.flow))), len(data.node_of))  # about n blocks
        self.blocks = pair_blocks(data.flow, data.collect + data.deliver.T, data.node_of, regions)
        finish = _cheapest_ways(data.transfer, data.deliver)
        check_deadline(run)
        least = _cheapest_ways(data.collect, finish)
        self.finish = finish.T
        self.floor = np.array(
            [pairs.weight @ least[pairs.origin, pairs.destination] for pairs in self.blocks]
        )

    def cuts_at(self, y: Floats, allowed: Bools) -> Cuts:
        """A cut for each block. They hold for the hub sets within `allowed`, and are nearly tight at `y`."""
        opened = np.flatnonzero(y)
        sites = np.concatenate([opened, np.flatnonzero(allowed & (y == 0))])
        costs, count = self._costs(sites, len(opened)), len(self.blocks)
        subproblem = new_subproblem(y[opened] * (1 + 1e-6) / min(1.0, y.sum()))
        no_capacity_prices, totals = np.zeros(len(sites)), np.zeros((count, len(sites)))
        cuts = Cuts(np.arange(count), np.zeros(count), np.zeros((count, len(y))), np.zeros((count, 0)))
        for b, pairs in enumerate(self.blocks):
            check_deadline(self.run)
            cuts.constant[b] = add_coefficients(
                costs, pairs, subproblem, no_capacity_prices, totals[b], cuts.price[b]
            )
        # Coefficient tightening: with a capped hub open, the cut asks for at most the floor.
        cuts.coefficient[:, sites] = np.minimum(totals, (cuts.constant - self.floor).clip(0)[:, None])
        return cuts

    def _costs(self, sites: Ints, opened: int) -> CandidateCosts:
        transfer = self.data.transfer[sites].take(sites, axis=1)
        return CandidateCosts(
            collect=self.data.collect.take(sites, axis=1),
            transfer=transfer,
            arrive=transfer.T.copy(),
            among=transfer[:opened, :opened].copy(),
            deliver=self.data.deliver[sites].T.copy(),
            finish=self.finish[:, sites].copy(),
        )


@kernel
def _cheapest_ways(first: Floats, second: Floats) -> Floats:
    """The least `first[a, b] + second[b, c]` over b."""
    ways = np.full((len(first), second.shape[1]), np.inf)
    for a in range(len(first)):
        for b in range(len(second)):
            leg = first[a, b]
            for c in range(second.shape[1]):
                ways[a, c] = min(ways[a, c], leg + second[b, c])
    return ways
