"""Benders cuts on the routing cost of blocks of pairs.

For a pair, take duals v and U ≥ 0 with cost(k, l) ≥ v − U[k] − U[l] for k ≠ l, and cost(k, k) ≥ v − U[k].
Whatever hubs are open, a unit of the pair then costs at least v − Σ U[k] over them. A cut sums this over a
block, by flow. A block joins two regions, so only sites near them have a U, and its cuts are sparse.
"""

import math
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_median.problem_data import ProblemData
from hubsweep.solvers.search.deadline import check_deadline
from hubsweep.solvers.search.farthest_first import farthest_first
from hubsweep.solvers.search.jit import kernel
from hubsweep.solvers.search.path_benders.cut_coefficients import (
    CandidateCosts,
    Pairs,
    add_coefficients,
)
from hubsweep.solvers.search.path_benders.subproblem import new_subproblem


class Cuts(NamedTuple):
    """Routing `block[c]` costs at least `constant[c]`, less `coefficient[c, k]` for each hub k."""

    block: Ints
    constant: Floats
    coefficient: Floats

    def take(self, chosen: Ints | Bools) -> "Cuts":
        return Cuts(self.block[chosen], self.constant[chosen], self.coefficient[chosen])

    def at(self, y: Floats) -> Floats:
        return self.constant - self.coefficient @ y


class CutSeparator:
    """`floor[b]` is the cost of block b with every site open. No design routes it for less."""

    def __init__(self, data: ProblemData, run: Run) -> None:
        self.data, self.run = data, run
        self.blocks = _blocks(data)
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
        cuts = Cuts(np.arange(count), np.zeros(count), np.zeros((count, len(y))))
        for b, pairs in enumerate(self.blocks):
            check_deadline(self.run)
            cuts.constant[b] = add_coefficients(costs, pairs, subproblem, no_capacity_prices, totals[b])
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


def _blocks(data: ProblemData) -> list[Pairs]:
    """The pairs with flow, by the regions of their two ends. About √n regions make about n blocks."""
    regions = min(math.ceil(math.sqrt(len(data.flow))), len(data.node_of))
    access = data.collect + data.deliver.T
    region = access[:, farthest_first(access[data.node_of], regions)].argmin(axis=1)
    origin, destination = np.nonzero(data.flow)
    block = region[origin] * regions + region[destination]
    order = np.argsort(block, kind="stable")
    return [
        Pairs(origin[rows], destination[rows], data.flow[origin[rows], destination[rows]])
        for rows in np.split(order, np.flatnonzero(np.diff(block[order])) + 1)
    ]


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
