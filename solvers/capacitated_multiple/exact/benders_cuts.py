"""Benders cuts on the routing cost, from the path formulation.

`search/path_benders/cut_coefficients.py` says why they are valid.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.capacitated_multiple.exact.multipliers import relaxed_cost, set_closed_multipliers
from hubsweep.solvers.capacitated_multiple.exact.search_params import SearchParams
from hubsweep.solvers.capacitated_multiple.instance import ProblemData
from hubsweep.solvers.capacitated_multiple.routing.lagrangian_bound import entry_costs, lagrangian_cost
from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.search.path_benders.blocks import Cuts, pair_blocks
from hubsweep.solvers.search.path_benders.cut_coefficients import (
    CandidateCosts,
    Pairs,
    add_coefficients,
)
from hubsweep.solvers.search.path_benders.subproblem import Subproblem, new_subproblem

MULTIPLIER_STEPS = 8


class Cut(NamedTuple):
    """Routing over any hub set costs at least `constant` less the `coefficient` of each of its hubs."""

    constant: float
    coefficient: Floats


def whole_cut(cuts: Cuts, capacity: Floats, routing_bound: float) -> Cut:
    """The sum of one cut for each block. A hub takes at most its capacity, at no more than its top price."""
    constant = float(cuts.constant.sum())
    coefficient = cuts.coefficient.sum(axis=0) + cuts.price.max(axis=0) * capacity
    # Coefficient tightening: with a capped hub open, the cut asks for at most `routing_bound`.
    return Cut(constant, np.minimum(coefficient, max(0.0, constant - routing_bound)))


class CutSeparator:
    """Makes cuts that are nearly tight at a given point.

    In every design, `routing_bound` bounds the routing cost and `floor` that of each of the `blocks`.
    `check_deadline` is called between kernels.
    """

    def __init__(
        self, data: ProblemData, candidates: Ints, check_deadline: Callable[[], None], params: SearchParams
    ) -> None:
        n = len(data.flow)
        self.data, self.check_deadline, self.params = data, check_deadline, params
        head, tail = entry_costs(data, candidates)
        self.finish = np.zeros((n, n), order="F")
        self.finish[:, candidates] = tail[:, :n].T
        # No design routes for less than one with every candidate open and no capacities.
        multiplier, load = np.zeros((2, len(candidates)))
        self.routing_bound = lagrangian_cost(data.flow, head, tail, multiplier, load)
        origin, destination = np.divmod(np.flatnonzero(data.flow), n)
        self.pairs = Pairs(origin, destination, data.flow[origin, destination])
        self.last_multiplier = np.zeros(n)
        self._samples: dict[int, Pairs] = {}
        self.blocks, self.floor = [self.pairs], np.array([self.routing_bound])

    def split(self, candidates: Ints, regions: int) -> None:
        """From now on, make a cut for the pairs between each two of so many regions."""
        data = self.data
        collect, finish = data.collect[:, candidates], self.finish[:, candidates]
        self.blocks = pair_blocks(data.flow, collect + data.deliver[candidates].T, candidates, regions)
        least = np.zeros_like(data.flow)
        for i, legs in enumerate(collect):
            self.check_deadline()
            least[i] = (legs + finish).min(axis=1)
        self.floor = np.array(
            [pairs.weight @ least[pairs.origin, pairs.destination] for pairs in self.blocks]
        )

    def cuts_at(self, y: Floats, allowed: Bools, multiplier: Floats | None = None) -> Cuts:
        """A cut for each block, which holds for the hub sets within `allowed`.

        `multiplier` holds the open hubs' optimal ones, if they are known.
        """
        opened = np.flatnonzero(y)
        nodes = np.concatenate([opened, np.flatnonzero(allowed & (y == 0))])
        hubs, capacity = self.candidate_costs(nodes, len(opened)), self.data.capacity[nodes]
        pair = new_subproblem(y[opened] * (1 + 1e-6) / min(1.0, y.sum()))
        sample = self._sample(len(opened))
        multipliers = self.last_multiplier[nodes]
        if multiplier is None:
            multiplier = self._open_multipliers(
                hubs, sample, pair, capacity[: len(opened)], multipliers[: len(opened)]
            )
        multipliers[: len(opened)] = multiplier
        set_closed_multipliers(hubs, sample, pair, capacity, multipliers)
        self.last_multiplier[nodes] = multipliers
        count, size = len(self.blocks), self.params.pairs_per_call
        totals, needed = np.zeros((count, len(nodes))), np.zeros((count, len(nodes) if count > 1 else 0))
        cuts = Cuts(np.arange(count), np.zeros(count), np.zeros((count, len(y))), np.zeros((count, len(y))))
        for b, pairs in enumerate(self.blocks):
            for first in range(0, len(pairs.weight), size):
                self.check_deadline()
                batch = Pairs._make(column[first : first + size] for column in pairs)
                cuts.constant[b] += add_coefficients(hubs, batch, pair, multipliers, totals[b], needed[b])
        # Coefficient tightening: with a capped hub open, the cut asks for at most the floor.
        cuts.coefficient[:, nodes] = np.minimum(totals, (cuts.constant - self.floor).clip(0)[:, None])
        # The block's duals are feasible with either price, and the lower makes the stronger, sparser cut.
        cuts.price[:, nodes] = np.minimum(multipliers, needed) if count > 1 else multipliers
        return cuts

    def candidate_costs(self, nodes: Ints, opened: int) -> CandidateCosts:
        data = self.data
        transfer = data.transfer[nodes].take(nodes, axis=1)
        return CandidateCosts(
            collect=data.collect.take(nodes, axis=1),
            transfer=transfer,
            arrive=transfer.T.copy(),
            among=transfer[:opened, :opened].copy(),
            deliver=data.deliver[nodes].T.copy(),
            finish=self.finish.take(nodes, axis=1),
        )

    def _sample(self, opened: int) -> Pairs:
        """Pairs drawn evenly by flow. They only choose the multipliers, any of which give a valid cut."""
        origin, destination, weight = self.pairs
        size = 1 << max(len(weight) // 32, self.params.pairs_per_hub * opened).bit_length()
        if size >= len(weight):
            return self.pairs
        if size not in self._samples:
            ends = weight.cumsum()
            offsets = np.arange(size) * 0.6180339887 % 1  # keeps the draws out of step with the rows
            drawn = np.searchsorted(ends, (np.arange(size) + offsets) * ends[-1] / size)
            rows, counts = np.unique(drawn, return_counts=True)
            self._samples[size] = Pairs(origin[rows], destination[rows], counts * ends[-1] / size)
        return self._samples[size]

    def _open_multipliers(
        self, hubs: CandidateCosts, sample: Pairs, pair: Subproblem, capacity: Floats, multiplier: Floats
    ) -> Floats:
        """Move each multiplier with the sign of its subgradient, in steps that grow until that turns."""
        available = capacity * pair.y
        if 0 < available.sum() < self.data.min_capacity:
            available *= self.data.min_capacity / available.sum()
        load, step, previous = np.zeros((3, len(multiplier)))
        best, best_value = multiplier, -np.inf
        for count in range(MULTIPLIER_STEPS):
            self.check_deadline()
            multiplier = multiplier - multiplier.min()
            value = relaxed_cost(hubs, sample, pair, multiplier, load) - multiplier @ available
            if value > best_value:
                best, best_value = multiplier, value
            sign = np.sign(load - available) * ((load > available) | (multiplier > 0))
            if not sign.any():
                break
            if count == 0:
                step += 0.03 * value / self.data.min_capacity
            step *= np.where(sign * previous < 0, 0.5, np.where(sign * previous > 0, 1.4, 1.0))
            multiplier, previous = np.maximum(0.0, multiplier + sign * step), sign
        return best
