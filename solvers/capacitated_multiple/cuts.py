"""Benders cuts on the routing cost, from the path formulation. `savings.py` says why they are valid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.capacitated_multiple.instance import Legs
from hubsweep.solvers.capacitated_multiple.pair_flow import PairFlow, new_pair_flow
from hubsweep.solvers.capacitated_multiple.prices import entry_costs, priced_cost
from hubsweep.solvers.capacitated_multiple.savings import (
    Candidates,
    Pairs,
    add_savings,
    price_closed_hubs,
    relaxed_cost,
)
from hubsweep.solvers.core.arrays import Bools, Floats, Ints

PRICE_STEPS = 8
PAIRS_PER_HUB = 16
PAIRS_PER_CALL = 2048


class Cut(NamedTuple):
    """Routing over any hub set costs at least `constant` less the `saving` of each of its hubs."""

    constant: float
    saving: Floats


class CutMaker:
    """Makes cuts that are nearly tight at a given point. `floor` bounds the routing cost of every design.

    `check_clock` is called between kernels, and may raise.
    """

    def __init__(self, legs: Legs, check_clock: Callable[[], None]) -> None:
        n = len(legs.flow)
        self.legs, self.check_clock = legs, check_clock
        head, tail = entry_costs(legs, np.arange(n))
        self.finish = tail[:, :n].T
        # No design routes for less than one with every hub open and no capacities.
        self.floor = priced_cost(legs.flow, head, tail, np.zeros(n), np.zeros(n))
        origin, destination = np.divmod(np.flatnonzero(legs.flow), n)
        self.pairs = Pairs(origin, destination, legs.flow[origin, destination])
        self.price = np.zeros(n)
        self._samples: dict[int, Pairs] = {}

    def cut_at(self, y: Floats, alive: Bools, price: Floats | None = None) -> Cut:
        """A cut for the hub sets within `alive`. `price` has the open hubs' best prices, if known."""
        opened = np.flatnonzero(y)
        nodes = np.concatenate([opened, np.flatnonzero(alive & (y == 0))])
        hubs, capacity = self._candidates(nodes, len(opened)), self.legs.capacity[nodes]
        pair = new_pair_flow(y[opened] * (1 + 1e-6) / min(1.0, y.sum()))
        sample = self._sample(len(opened))
        prices = self.price[nodes]
        if price is None:
            price = self._price_open_hubs(hubs, sample, pair, capacity[: len(opened)], prices[: len(opened)])
        prices[: len(opened)] = price
        price_closed_hubs(hubs, sample, pair, capacity, prices)
        self.price[nodes] = prices
        total = prices * capacity
        constant = 0.0
        for first in range(0, len(self.pairs.weight), PAIRS_PER_CALL):
            self.check_clock()
            rows = slice(first, first + PAIRS_PER_CALL)
            batch = Pairs(self.pairs.origin[rows], self.pairs.destination[rows], self.pairs.weight[rows])
            constant += add_savings(hubs, batch, pair, prices, total)
        saving = np.zeros(len(y))
        # A hub that takes the cut down to the floor on its own has made it say nothing: more is needless.
        saving[nodes] = np.minimum(total, max(0.0, constant - self.floor))
        return Cut(constant, saving)

    def _candidates(self, nodes: Ints, opened: int) -> Candidates:
        legs = self.legs
        transfer = legs.transfer[nodes].take(nodes, axis=1)
        return Candidates(
            collect=legs.collect.take(nodes, axis=1),
            transfer=transfer,
            arrive=transfer.T.copy(),
            among=transfer[:opened, :opened].copy(),
            deliver=legs.deliver[nodes].T.copy(),
            finish=self.finish.take(nodes, axis=1),
        )

    def _sample(self, opened: int) -> Pairs:
        """Pairs drawn evenly by flow. They only choose the prices, and any prices give a valid cut."""
        origin, destination, weight = self.pairs
        size = 1 << max(len(weight) // 32, PAIRS_PER_HUB * opened).bit_length()
        if size >= len(weight):
            return self.pairs
        if size not in self._samples:
            ends = weight.cumsum()
            offsets = np.arange(size) * 0.6180339887 % 1  # keeps the draws out of step with the rows
            drawn = np.searchsorted(ends, (np.arange(size) + offsets) * ends[-1] / size)
            rows, counts = np.unique(drawn, return_counts=True)
            self._samples[size] = Pairs(origin[rows], destination[rows], counts * ends[-1] / size)
        return self._samples[size]

    def _price_open_hubs(
        self, hubs: Candidates, sample: Pairs, pair: PairFlow, capacity: Floats, price: Floats
    ) -> Floats:
        """Move each price with the sign of its hub's overload, in steps that grow until the sign turns."""
        room = capacity * pair.y
        if 0 < room.sum() < self.legs.needed:
            room *= self.legs.needed / room.sum()
        load, step, previous = np.zeros((3, len(price)))
        best, best_value = price, -np.inf
        for count in range(PRICE_STEPS):
            self.check_clock()
            price = price - price.min()
            value = relaxed_cost(hubs, sample, pair, price, load) - price @ room
            if value > best_value:
                best, best_value = price, value
            sign = np.sign(load - room) * ((load > room) | (price > 0))
            if not sign.any():
                break
            if count == 0:
                step += 0.03 * value / self.legs.needed
            step *= np.where(sign * previous < 0, 0.5, np.where(sign * previous > 0, 1.4, 1.0))
            price, previous = np.maximum(0.0, price + sign * step), sign
        return best
