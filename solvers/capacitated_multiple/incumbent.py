"""The best design so far, and the ways to a better one: trying listed hub sets, rounding and local search."""

import math

import numpy as np

from hubsweep.solvers.capacitated_multiple.instance import Legs
from hubsweep.solvers.capacitated_multiple.prices import price_bound, price_bounds
from hubsweep.solvers.capacitated_multiple.transport import Routing, route
from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.run import Run

GAP = 1e-9
"""A design must be better by this share to count, so that ties and rounding do not keep the search going."""

QUICK_STEPS, CAREFUL_STEPS = 4, 20
SWAPS_PER_NODE = 4


class OutOfTime(Exception):
    """Unwinds the search at its deadline."""


class Incumbent:
    def __init__(self, legs: Legs, run: Run, start: Routing) -> None:
        self.legs, self.run = legs, run
        self.best, self.design = start, start.design()
        self.sets_tried = 0
        self._searched: set[bytes] = set()
        run.report(self.design, start.cost)

    @property
    def cutoff(self) -> float:
        """Hub sets with a bound this high are of no interest."""
        return self.best.cost * (1 - GAP)

    def check_clock(self) -> None:
        if self.run.expired:
            raise OutOfTime

    def route(self, hubs: Ints, price: Floats, cutoff: float = math.inf) -> Routing | None:
        """The best routing over `hubs` if it costs less than `cutoff`. One that beats the best is kept."""

        def hopeless(bound: float) -> bool:
            self.check_clock()
            return bound >= cutoff

        routing = route(self.legs, hubs, price, hopeless)
        if routing is None or routing.cost >= cutoff:
            return None
        if routing.cost < self.cutoff:
            self.best, self.design = routing, routing.design()
            self.run.report(self.design, routing.cost)
        return routing

    def best_of(self, sets: Bools, rival: Routing) -> Routing:
        """The best among `rival` and the rows of `sets`, all of which have room."""
        legs, n = self.legs, sets.shape[1]
        self.sets_tried += len(sets)
        hint = np.zeros(n)
        hint[rival.hubs] = rival.price
        bounds = np.zeros(len(sets))
        batch = 1 + 10**8 // (n * n * (len(rival.hubs) + 4))
        for first in range(0, len(sets), batch):
            self.check_clock()
            rows = slice(first, first + batch)
            bounds[rows] = price_bounds(legs, sets[rows], hint, rival.cost, QUICK_STEPS)
        for row in np.argsort(bounds, kind="stable"):
            cutoff = rival.cost * (1 - GAP)
            if bounds[row] >= cutoff:
                break
            self.check_clock()
            hubs = np.flatnonzero(sets[row])
            price = hint[hubs]
            if price_bound(legs, hubs, price, cutoff, CAREFUL_STEPS) < cutoff:
                rival = self.route(hubs, price, cutoff) or rival
        return rival

    def search_from(self, current: Routing, candidates: Ints, moves: float = math.inf) -> None:
        """Descend by closing a hub, opening one of `candidates`, or both."""
        while moves > 0 and (key := current.hubs.tobytes()) not in self._searched:
            moves -= 1
            self._searched.add(key)
            current = self.best_of(_neighbours(self.legs, current.hubs, candidates), current)


def _neighbours(legs: Legs, hubs: Ints, candidates: Ints) -> Bools:
    """The sets with room that are one move away. A candidate replaces only the hubs nearest to it."""
    n = len(legs.flow)
    own = np.zeros(n, dtype=bool)
    own[hubs] = True
    new = candidates[~own[candidates]]
    nearest = hubs[np.argsort(legs.collect[new][:, hubs], axis=1, kind="stable")[:, :SWAPS_PER_NODE]]
    opening = np.concatenate([hubs, new, new.repeat(nearest.shape[1])])
    closing = np.concatenate([hubs, new, nearest.ravel()])
    sets = own ^ ((np.arange(n) == opening[:, None]) | (np.arange(n) == closing[:, None]))
    return sets[sets @ legs.capacity >= legs.needed]
