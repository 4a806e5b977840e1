"""Evaluate whole hub sets, from enumeration, rounding or local search, and update the incumbent."""

import math

import numpy as np

from hubsweep.solvers.capacitated_multiple.instance import ProblemData
from hubsweep.solvers.capacitated_multiple.routing.lagrangian_bound import lagrangian_bound, lagrangian_bounds
from hubsweep.solvers.capacitated_multiple.routing.transportation import Routing, route
from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.sites import Sites
from hubsweep.solvers.search import tolerances
from hubsweep.solvers.search.deadline import check_deadline
from hubsweep.solvers.search.incumbent import Incumbent

QUICK_STEPS, CAREFUL_STEPS = 4, 20
"""Subgradient steps on every hub set, and then on each that they did not prune."""

SWAPS_PER_NODE = 4


class HubSetSearch:
    def __init__(self, data: ProblemData, sites: Sites, incumbent: Incumbent[Routing], run: Run) -> None:
        self.data, self.sites, self.incumbent, self.run = data, sites, incumbent, run
        self.evaluated = 0
        self._searched: set[bytes] = set()

    def route(self, hubs: Ints, multiplier: Floats, cutoff: float = math.inf) -> Routing | None:
        """The best routing over `hubs` if it costs less than `cutoff`. It is offered to the incumbent."""

        def should_stop(bound: float) -> bool:
            check_deadline(self.run)
            return bound >= cutoff

        routing = route(self.data, hubs, multiplier, should_stop)
        if routing is None or routing.cost >= cutoff:
            return None
        if routing.cost < self.incumbent.cutoff:  # a tie, or a gain by rounding, is no improvement
            self.incumbent.offer(routing, routing.cost)
        return routing

    def best_of(self, sets: Bools, best: Routing) -> Routing:
        """The cheapest of `best` and the rows of `sets`, all of which have enough capacity.

        A set is routed only if its Lagrangian bound is below the cutoff: otherwise it cannot be better.
        """
        data, n = self.data, sets.shape[1]
        self.evaluated += len(sets)
        warm_start = np.zeros(n)
        warm_start[best.hubs] = best.multiplier
        bounds = np.zeros(len(sets))
        batch = 1 + 10**8 // (n * n * (len(best.hubs) + 4))
        for first in range(0, len(sets), batch):
            check_deadline(self.run)
            rows = slice(first, first + batch)
            bounds[rows] = lagrangian_bounds(data, sets[rows], warm_start, best.cost, QUICK_STEPS)
        for row in np.argsort(bounds, kind="stable"):
            cutoff = tolerances.cutoff(best.cost, tolerances.LP_BOUND_GAP)
            if bounds[row] >= cutoff:
                break
            check_deadline(self.run)
            hubs = np.flatnonzero(sets[row])
            multiplier = warm_start[hubs]
            if lagrangian_bound(data, hubs, multiplier, cutoff, CAREFUL_STEPS) < cutoff:
                best = self.route(hubs, multiplier, cutoff) or best
        return best

    def local_search(self, current: Routing, candidates: Ints, moves: float = math.inf) -> None:
        """Descend by closing a hub that need not be open, opening one of `candidates`, or both."""
        while moves > 0 and (key := current.hubs.tobytes()) not in self._searched:
            moves -= 1
            self._searched.add(key)
            current = self.best_of(_neighbours(self.data, self.sites, current.hubs, candidates), current)


def _neighbours(data: ProblemData, sites: Sites, hubs: Ints, candidates: Ints) -> Bools:
    """The feasible sets that are one move away. A candidate replaces only the hubs nearest to it."""
    n = len(data.flow)
    own = np.zeros(n, dtype=bool)
    own[hubs] = True
    new, hubs = candidates[~own[candidates]], hubs[~sites.is_open[hubs]]
    nearest = hubs[np.argsort(data.collect[new][:, hubs], axis=1, kind="stable")[:, :SWAPS_PER_NODE]]
    opening = np.concatenate([hubs, new, new.repeat(nearest.shape[1])])
    closing = np.concatenate([hubs, new, nearest.ravel()])
    sets = own ^ ((np.arange(n) == opening[:, None]) | (np.arange(n) == closing[:, None]))
    return sets[sets @ data.capacity >= data.min_capacity]
