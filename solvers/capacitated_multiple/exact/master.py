"""The Benders master problem: an LP over the hubs, in which cuts stand for the routing cost."""

import highspy
import numpy as np

from hubsweep.solvers.capacitated_multiple.exact.benders_cuts import whole_cut
from hubsweep.solvers.capacitated_multiple.instance import ProblemData
from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.mip.highs import new_highs
from hubsweep.solvers.search.path_benders.blocks import Cuts
from hubsweep.solvers.search.path_benders.search_node import Relaxation, SearchNode

CAPACITY_ROW, COUNT_ROW, FIRST_CUT_ROW = range(3)


class Master:
    """Minimise fixed costs plus θ, where θ obeys the cuts and the hubs have capacity for all the flow."""

    def __init__(
        self, data: ProblemData, routing_bound: float, typical_cost: float, idle_solves: int
    ) -> None:
        self.data, self.routing_bound, self.n = data, routing_bound, len(data.flow)
        self.idle_solves = idle_solves
        self.scale = 1000 / typical_cost
        self.constants, self.coefficients, self.pooled = np.zeros(64), np.zeros((64, self.n)), 0
        self.rows, self.idle = np.zeros((2, 0), dtype=np.int64)
        self._columns = np.arange(self.n + 1, dtype=np.int32)
        self.highs = highs = new_highs(presolve="off", simplex_scale_strategy=0)
        highs.addVars(self.n, np.zeros(self.n), np.ones(self.n))
        highs.addVar(routing_bound * self.scale, np.inf)
        highs.changeColsCost(self.n + 1, self._columns, np.append(data.fixed_cost * self.scale, 1.0))
        highs.addRow(1.0, np.inf, self.n, self._columns[:-1], data.capacity / data.min_capacity)
        highs.addRow(1.0, np.inf, self.n, self._columns[:-1], np.ones(self.n))

    def add(self, cuts: Cuts) -> None:
        if self.pooled == len(self.constants):
            self.constants = np.tile(self.constants, 2)
            self.coefficients = np.tile(self.coefficients, (2, 1))
        self.constants[self.pooled], self.coefficients[self.pooled] = whole_cut(
            cuts, self.data.capacity, self.routing_bound
        )
        self._activate(self.pooled)
        self.pooled += 1

    def active_cuts(self) -> tuple[Floats, Floats]:
        """Each cut of the program as a bound on the whole cost: a constant, and a term for each hub."""
        return self.constants[self.rows], self.data.fixed_cost - self.coefficients[self.rows]

    def cost_of(self, y: Floats) -> float:
        """The objective at `y` under the cuts so far."""
        routing = self.constants[: self.pooled] - self.coefficients[: self.pooled] @ y
        return float(self.data.fixed_cost @ y + routing.max(initial=self.routing_bound))

    def solve(self, node: SearchNode, seconds: float) -> Relaxation:
        """Solve over `node`, which must have capacity, with every cut of the pool."""
        highs, n = self.highs, self.n
        self._retire_idle_cuts()
        highs.changeColsBounds(n, self._columns[:-1], 1.0 * node.fixed_open, 1.0 * node.allowed)
        highs.changeRowBounds(COUNT_ROW, node.min_hubs, node.max_hubs)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        while True:
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                highs.clearSolver()  # time or numerical trouble: duals of zero still give a weak bound
                return self._relaxation(node, node.allowed.astype(float), np.zeros(highs.getNumRow()))
            solution = highs.getSolution()
            values = np.array(solution.col_value)
            y, theta = values[:n].clip(0, 1), values[n] / self.scale
            violation = self.constants[: self.pooled] - self.coefficients[: self.pooled] @ y - theta
            violation[self.rows] = 0
            violated = np.flatnonzero(violation * self.scale > 1e-4)
            if violated.size == 0:
                return self._relaxation(node, y, np.array(solution.row_dual))
            for cut in violated[np.argsort(-violation[violated])[:8]]:
                self._activate(cut)

    def _relaxation(self, node: SearchNode, y: Floats, duals: Floats) -> Relaxation:
        """Sum the rows with `duals` as weights. That is valid for any weights of the right sign, so the
        bound does not depend on the solver's tolerances."""
        data = self.data
        weights = duals[FIRST_CUT_ROW:].clip(0)
        weights /= max(1.0, weights.sum())
        self.idle = np.where(weights > 0, 0, self.idle + 1)
        per_capacity = max(0.0, duals[CAPACITY_ROW]) / (self.scale * data.min_capacity)
        per_hub = duals[COUNT_ROW] / self.scale
        constant = weights @ self.constants[self.rows] + (1 - weights.sum()) * self.routing_bound
        constant += per_capacity * data.min_capacity + per_hub * (
            node.min_hubs if per_hub > 0 else node.max_hubs
        )
        reduced = (
            data.fixed_cost - weights @ self.coefficients[self.rows] - per_capacity * data.capacity - per_hub
        )
        bound = constant + reduced[node.fixed_open].sum() + np.minimum(reduced[node.free], 0).sum()
        return Relaxation(y, float(constant), reduced, float(bound))

    def _activate(self, cut: int) -> None:
        terms = np.append(self.coefficients[cut] * self.scale, 1.0)
        lower = self.constants[cut] * self.scale
        if self.highs.addRow(lower, np.inf, self.n + 1, self._columns, terms) == highspy.HighsStatus.kError:
            self.constants[cut] = -np.inf  # too large for HiGHS; without it the bound is only weaker
            return
        self.rows, self.idle = np.append(self.rows, cut), np.append(self.idle, 0)

    def _retire_idle_cuts(self) -> None:
        retired = self.idle >= self.idle_solves
        if retired.sum() >= 10:
            places = (np.flatnonzero(retired) + FIRST_CUT_ROW).astype(np.int32)
            self.highs.deleteRows(len(places), places)
            self.rows, self.idle = self.rows[~retired], self.idle[~retired]
