"""Branch and cut on the hub set.

A region of hub sets is bounded by Benders cuts (`master`, `cuts`). Once the cuts leave few of its sets, these
are listed and tried one by one (`hub_sets`, `incumbent`). Until then the region is split.
"""

import heapq
import itertools
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hubsweep.solvers.capacitated_multiple.cuts import CutMaker
from hubsweep.solvers.capacitated_multiple.greedy import fill, first_with_room
from hubsweep.solvers.capacitated_multiple.guide import Guide
from hubsweep.solvers.capacitated_multiple.hub_sets import promising_sets
from hubsweep.solvers.capacitated_multiple.incumbent import Incumbent, OutOfTime
from hubsweep.solvers.capacitated_multiple.instance import Instance, Legs
from hubsweep.solvers.capacitated_multiple.master import Master, Region, Relaxation
from hubsweep.solvers.capacitated_multiple.solution import CapacitatedDesign
from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions

MOST_SETS = 2000
"""A region is finished by listing if the cuts leave fewer sets. Trying them takes as long as a few cuts."""

CANDIDATES = 30
"""How many nodes the local search may open."""

START_EFFORT = 24
"""Moves times hubs of the first local search. With many hubs a move is slow, and cuts are a better guide."""

ROOT_ROUNDS, ROUNDS = 200, 20
ROOT_SHARE, SHARE = 0.1, 0.5
"""Cutting ends after so many rounds, or when it could close no more than this share of the region's gap."""

ROUND_EVERY, LIST_EVERY = 10, 3
"""How many cuts pass between attempts to round the relaxation, and to list the sets."""


def solve(instance: Instance, options: NoOptions, run: Run) -> Result:
    if instance.shortage:
        return Result(infeasible=True, message=instance.shortage)
    legs = instance.legs
    if legs.needed == 0:
        return Result(CapacitatedDesign(hubs=(), first_hub=()), 0.0, 0.0)
    order = np.argsort(
        -legs.capacity / (legs.fixed_cost + 1e-9 * legs.fixed_cost.max() + 1e-30), kind="stable"
    )
    start = fill(legs, first_with_room(legs, order))
    if start.cost == 0:
        return Result(start.design(), 0.0, 0.0)
    incumbent = Incumbent(legs, run, start)
    search = Search(legs, incumbent, run)
    with suppress(OutOfTime):
        incumbent.search_from(start, order[:CANDIDATES], moves=START_EFFORT // len(start.hubs))
        search.explore()
    return Result(
        incumbent.design,
        incumbent.best.cost,
        search.bound,
        nodes=search.regions,
        iterations=search.master.pooled,
        details={"hub_sets": incumbent.sets_tried},
    )


class Search:
    """Best bound first. `queue` holds the regions that wait; `current` is the bound of the one in hand."""

    def __init__(self, legs: Legs, incumbent: Incumbent, run: Run) -> None:
        self.legs, self.incumbent, self.run, self.n = legs, incumbent, run, len(legs.flow)
        self.cuts = CutMaker(legs, incumbent.check_clock)
        self.master = Master(legs, self.cuts.floor, incumbent.best.cost)
        self.queue: list[tuple[float, int, Region]] = []
        self.allowed_in = np.zeros(self.n, dtype=np.int64)
        self.current, self.regions = math.inf, 0
        self._serial = itertools.count()
        self._next_report = 0.0
        self._push(self.cuts.floor, Region(np.zeros(self.n, bool), np.ones(self.n, bool), 1, self.n))

    @property
    def bound(self) -> float:
        """Every hub set lies in a region that is open, or was shown to cost at least the cutoff."""
        return min(self.incumbent.cutoff, self.current, self.queue[0][0] if self.queue else math.inf)

    def explore(self) -> None:
        while self.queue and self.queue[0][0] < self.incumbent.cutoff:
            self.current, _, region = heapq.heappop(self.queue)
            self.allowed_in -= region.allowed
            self.regions += 1
            for part in self._process(region):
                self._push(self.current, part)
            self.current = math.inf

    def _push(self, bound: float, region: Region) -> None:
        if region.has_room(self.legs):
            heapq.heappush(self.queue, (bound, -next(self._serial), region))
            self.allowed_in += region.allowed

    def _process(self, region: Region) -> tuple[Region, ...]:
        """Raise the region's bound, and return the parts of it that remain open."""
        rounds, share = (ROOT_ROUNDS, ROOT_SHARE) if self.regions == 1 else (ROUNDS, SHARE)
        guide = Guide(self.master)
        for count in itertools.count():
            relaxation = self._relax(region)
            cutoff = self.incumbent.cutoff
            if self.current >= cutoff:
                return ()
            region = _fix(region, relaxation, cutoff)
            if not region.has_room(self.legs):
                return ()
            gap = cutoff - self.current
            done = count == rounds or guide.reach - self.current <= share * gap
            if done or count % ROUND_EVERY == ROUND_EVERY - 1:
                self._round(relaxation)
            if (done or count % LIST_EVERY == LIST_EVERY - 1) and self._finish_by_listing(region, relaxation):
                return ()
            if done:
                break
            point = guide.point_for(relaxation.y)
            self._cut(point, region.allowed | (self.allowed_in > 0))
            guide.learn(point, relaxation.y, self.current + 0.02 * gap)
        return _split(region, relaxation.y)

    def _relax(self, region: Region) -> Relaxation:
        self.incumbent.check_clock()
        relaxation = self.master.solve(region)
        self.current = max(self.current, relaxation.bound)
        if self.run.elapsed >= self._next_report:
            self._next_report = 1.1 * self.run.elapsed + 0.05  # keeps the trace short
            self.run.report_bound(self.bound)
        return relaxation

    def _cut(self, point: Floats, alive: Bools) -> None:
        hubs, price = np.flatnonzero(point), None
        if point[hubs].min() > 1 - 1e-6 and self.legs.capacity[hubs].sum() >= self.legs.needed:
            routing = self.incumbent.route(hubs, self.cuts.price[hubs])
            price = routing.price if routing else None
        self.master.add(self.cuts.cut_at(point, alive, price))

    def _round(self, relaxation: Relaxation) -> None:
        """Open the nodes that the relaxation likes best, and search on from there if that looks good."""
        order = np.lexsort((relaxation.reduced, -relaxation.y))
        hubs = first_with_room(self.legs, order, round(relaxation.y.sum()))
        cutoff = math.inf if self.regions == 1 else 1.01 * self.incumbent.cutoff
        if routing := self.incumbent.route(hubs, self.cuts.price[hubs], cutoff):
            self.incumbent.search_from(routing, order[: len(hubs) + CANDIDATES])

    def _finish_by_listing(self, region: Region, relaxation: Relaxation) -> bool:
        sets = promising_sets(
            self.legs,
            region,
            relaxation,
            self.master.active_cuts(),
            self.incumbent.cutoff,
            most_sets=MOST_SETS,
            most_steps=50_000 + 50 * self.n**2,
        )
        if sets is not None:
            self.incumbent.best_of(sets, self.incumbent.best)
        return sets is not None


def _fix(region: Region, relaxation: Relaxation, cutoff: float) -> Region:
    """Fix nodes: going against the sign of a reduced cost adds its size to the bound."""
    gap, free = cutoff - relaxation.bound, region.free
    return replace(
        region,
        opened=region.opened | (free & (-relaxation.reduced >= gap)),
        allowed=region.allowed & ~(free & (relaxation.reduced >= gap)),
    )


def _split(region: Region, y: Floats) -> tuple[Region, Region]:
    """Split by the number of hubs while that is fractional, and then by one node."""
    count = float(y.sum())
    if abs(count - round(count)) > 0.01 and region.fewest < count < region.most:
        return replace(region, most=math.floor(count)), replace(region, fewest=math.ceil(count))
    node = np.arange(len(y)) == np.argmax(np.where(region.free, y * (1 - y) + 1e-3 * y, -1.0))
    return replace(region, allowed=region.allowed & ~node), replace(region, opened=region.opened | node)
