"""The linear program over the hubs alone, in which cuts stand for the routing cost."""

from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np

from hubsweep.solvers.capacitated_multiple.cuts import Cut
from hubsweep.solvers.capacitated_multiple.instance import Legs
from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.mip.highs import new_highs

CAPACITY_ROW, COUNT_ROW, FIRST_CUT_ROW = range(3)
IDLE_SOLVES = 30
"""A cut that was slack this many times in a row leaves the program, and waits in the pool."""


@dataclass(frozen=True)
class Region:
    """The hub sets that hold all of `opened`, lie within `allowed` and have `fewest` to `most` hubs."""

    opened: Bools
    allowed: Bools
    fewest: int
    most: int

    @property
    def free(self) -> Bools:
        return self.allowed & ~self.opened

    def has_room(self, legs: Legs) -> bool:
        """Whether any of its sets can carry the flow: if one can, the one with the largest hubs can."""
        spare = self.most - int(self.opened.sum())
        if spare < 0 or self.allowed.sum() < self.fewest or self.fewest > self.most:
            return False
        largest = np.sort(legs.capacity[self.free])[::-1][:spare]
        return bool(legs.capacity[self.opened].sum() + largest.sum() >= legs.needed)


class Relaxation(NamedTuple):
    """A feasible hub set of the region costs at least `constant` plus the `reduced` costs of its hubs.

    `bound` is the least that this can be, and `y` the solution of the program.
    """

    y: Floats
    constant: float
    reduced: Floats
    bound: float


class Master:
    """Minimise fixed costs plus θ, where θ obeys the cuts and the hubs have room for all the flow."""

    def __init__(self, legs: Legs, floor: float, typical_cost: float) -> None:
        self.legs, self.floor, self.n = legs, floor, len(legs.flow)
        self.scale = 1000 / typical_cost
        self.constants, self.savings, self.pooled = np.zeros(64), np.zeros((64, self.n)), 0
        self.rows, self.idle = np.zeros((2, 0), dtype=np.int64)
        self._columns = np.arange(self.n + 1, dtype=np.int32)
        self.highs = highs = new_highs(presolve="off", simplex_scale_strategy=0)
        highs.addVars(self.n, np.zeros(self.n), np.ones(self.n))
        highs.addVar(floor * self.scale, np.inf)
        highs.changeColsCost(self.n + 1, self._columns, np.append(legs.fixed_cost * self.scale, 1.0))
        highs.addRow(1.0, np.inf, self.n, self._columns[:-1], legs.capacity / legs.needed)
        highs.addRow(1.0, np.inf, self.n, self._columns[:-1], np.ones(self.n))

    def add(self, cut: Cut) -> None:
        if self.pooled == len(self.constants):
            self.constants = np.tile(self.constants, 2)
            self.savings = np.tile(self.savings, (2, 1))
        self.constants[self.pooled], self.savings[self.pooled] = cut
        self._activate(self.pooled)
        self.pooled += 1

    def active_cuts(self) -> tuple[Floats, Floats]:
        """Each cut of the program as a bound on the whole cost: a constant, and a term for each hub."""
        return self.constants[self.rows], self.legs.fixed_cost - self.savings[self.rows]

    def cost_of(self, y: Floats) -> float:
        """The objective at `y` under the cuts so far."""
        routing = self.constants[: self.pooled] - self.savings[: self.pooled] @ y
        return float(self.legs.fixed_cost @ y + routing.max(initial=self.floor))

    def solve(self, region: Region) -> Relaxation:
        """Solve over `region`, which must have room, with every cut of the pool."""
        highs, n = self.highs, self.n
        self._retire_idle_cuts()
        highs.changeColsBounds(n, self._columns[:-1], 1.0 * region.opened, 1.0 * region.allowed)
        highs.changeRowBounds(COUNT_ROW, region.fewest, region.most)
        while True:
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                highs.clearSolver()  # numerical trouble: duals of zero still give a bound, if a weak one
                return self._relaxation(region, region.allowed.astype(float), np.zeros(highs.getNumRow()))
            solution = highs.getSolution()
            values = np.array(solution.col_value)
            y, theta = values[:n].clip(0, 1), values[n] / self.scale
            violation = self.constants[: self.pooled] - self.savings[: self.pooled] @ y - theta
            violation[self.rows] = 0
            violated = np.flatnonzero(violation * self.scale > 1e-4)
            if violated.size == 0:
                return self._relaxation(region, y, np.array(solution.row_dual))
            for cut in violated[np.argsort(-violation[violated])[:8]]:
                self._activate(cut)

    def _relaxation(self, region: Region, y: Floats, duals: Floats) -> Relaxation:
        """Sum the rows with `duals` as weights. That is valid for any weights of the right sign, so the
        bound does not depend on the solver's tolerances."""
        legs = self.legs
        weights = duals[FIRST_CUT_ROW:].clip(0)
        weights /= max(1.0, weights.sum())
        self.idle = np.where(weights > 0, 0, self.idle + 1)
        per_capacity = max(0.0, duals[CAPACITY_ROW]) / (self.scale * legs.needed)
        per_hub = duals[COUNT_ROW] / self.scale
        constant = weights @ self.constants[self.rows] + (1 - weights.sum()) * self.floor
        constant += per_capacity * legs.needed + per_hub * (region.fewest if per_hub > 0 else region.most)
        reduced = legs.fixed_cost - weights @ self.savings[self.rows] - per_capacity * legs.capacity - per_hub
        bound = constant + reduced[region.opened].sum() + np.minimum(reduced[region.free], 0).sum()
        return Relaxation(y, float(constant), reduced, float(bound))

    def _activate(self, cut: int) -> None:
        terms = np.append(self.savings[cut] * self.scale, 1.0)
        lower = self.constants[cut] * self.scale
        if self.highs.addRow(lower, np.inf, self.n + 1, self._columns, terms) == highspy.HighsStatus.kError:
            self.constants[cut] = -np.inf  # too large for HiGHS; without it the bound is only weaker
            return
        self.rows, self.idle = np.append(self.rows, cut), np.append(self.idle, 0)

    def _retire_idle_cuts(self) -> None:
        retired = self.idle >= IDLE_SOLVES
        if retired.sum() >= 10:
            places = (np.flatnonzero(retired) + FIRST_CUT_ROW).astype(np.int32)
            self.highs.deleteRows(len(places), places)
            self.rows, self.idle = self.rows[~retired], self.idle[~retired]
