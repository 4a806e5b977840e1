"""The Benders master problem: an LP over the hubs, in which cuts stand for each block's routing cost."""

import highspy
import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.mip.highs import new_highs
from hubsweep.solvers.search.path_benders.blocks import Cuts
from hubsweep.solvers.search.path_benders.search_node import Relaxation, SearchNode

COUNT_ROW = 0

SCALED_COST = 1e5
"""The cost of a good design in the LP's units."""

VIOLATION = 2e-7
"""A cut enters the LP if it is violated by this much, in those units. HiGHS tolerates half of it."""


class BlockMaster:
    """Minimise fixed costs plus Σ θ. `rows` says which cuts of the `pool` the LP holds.

    `floor` bounds each θ. A cut that was slack `idle_solves` times in a row leaves the LP. A pool with more
    than `pooled_per_block` cuts for each block forgets the older half of those outside the LP.
    """

    first_cut_row = 1

    def __init__(
        self, fixed_cost: Floats, floor: Floats, typical_cost: float, idle_solves: int, pooled_per_block: int
    ) -> None:
        self.fixed_cost, self.floor = fixed_cost, floor
        self.idle_solves, self.pooled_per_block = idle_solves, pooled_per_block
        self.scale, self.sites = SCALED_COST / typical_cost, len(fixed_cost)
        self.pool = Cuts(np.zeros(0, np.int64), np.zeros(0), np.zeros((0, self.sites)), np.zeros((0, 0)))
        self.rows, self.idle = np.zeros((2, 0), dtype=np.int64)
        self.y, self.theta = np.zeros(self.sites), floor
        columns = np.arange(self.sites + len(floor), dtype=np.int32)
        self._hub_columns = columns[: self.sites]
        self.highs = highs = new_highs(presolve="off", simplex_dual_edge_weight_strategy=1)
        highs.addVars(self.sites, np.zeros(self.sites), np.ones(self.sites))
        highs.addVars(len(floor), floor * self.scale, np.full(len(floor), np.inf))
        cost = np.minimum(fixed_cost * self.scale, 2 * SCALED_COST)  # a dearer hub is of no use anyway
        highs.changeColsCost(len(columns), columns, np.append(cost, np.ones(len(floor))))
        highs.addRow(1.0, np.inf, self.sites, self._hub_columns, np.ones(self.sites))

    def add(self, cuts: Cuts) -> float:
        """Keep the cuts that the last solution violates. Gives by how much, in all."""
        violation = self._violation(cuts)
        kept = violation * self.scale > VIOLATION
        self._trim_pool()
        known = len(self.pool.block)
        self.pool = Cuts(*(np.concatenate(both) for both in zip(self.pool, cuts.take(kept), strict=True)))
        self._activate(np.arange(known, len(self.pool.block)))
        return float(violation[kept].sum())

    def solve(self, node: SearchNode, seconds: float) -> Relaxation:
        """Solve over `node`, which must hold a hub set, with every cut of the pool."""
        highs = self.highs
        self._retire_idle_cuts()
        highs.changeColsBounds(self.sites, self._hub_columns, 1.0 * node.fixed_open, 1.0 * node.allowed)
        highs.changeRowBounds(COUNT_ROW, node.min_hubs, node.max_hubs)
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        while True:
            highs.run()
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                highs.clearSolver()  # time or numerical trouble: duals of zero still give a weak bound
                self.y, self.theta = node.allowed.astype(float), self.floor
                return self._relaxation(node, np.zeros(highs.getNumRow()))
            solution = highs.getSolution()
            self._read(np.array(solution.col_value))
            if not self._activate(self._most_violated()):
                return self._relaxation(node, np.array(solution.row_dual))

    def _read(self, values: Floats) -> None:
        self.y = values[: self.sites].clip(0, 1)
        self.theta = values[self.sites : self.sites + len(self.floor)] / self.scale

    def _violation(self, cuts: Cuts) -> Floats:
        return cuts.at(self.y) - self.theta[cuts.block]

    def _most_violated(self) -> Ints:
        """For each block, the cut outside the LP that the last solution violates most."""
        violation = self._violation(self.pool)
        violation[self.rows] = 0
        violated = np.flatnonzero(violation * self.scale > VIOLATION)
        violated = violated[np.argsort(-violation[violated], kind="stable")]
        return violated[np.unique(self.pool.block[violated], return_index=True)[1]]

    def _relaxation(self, node: SearchNode, duals: Floats) -> Relaxation:
        """Each θ is at least any mean of its cuts and its floor. The duals only choose the weights, so the
        bound does not depend on the solver's tolerances."""
        weights, blocks = duals[self.first_cut_row :].clip(0), self.pool.block[self.rows]
        self.idle = np.where(weights > 0, 0, self.idle + 1)
        total = np.bincount(blocks, weights, len(self.floor))
        weights /= np.maximum(1.0, total[blocks])
        constant, reduced = self._weighted_sum(weights, duals)
        per_hub = duals[COUNT_ROW] / self.scale
        constant += (1 - total).clip(0) @ self.floor
        constant += per_hub * (node.min_hubs if per_hub > 0 else node.max_hubs)
        reduced -= per_hub
        bound = constant + reduced[node.fixed_open].sum() + np.minimum(reduced[node.free], 0).sum()
        return Relaxation(self.y, float(constant), reduced, float(bound))

    def _weighted_sum(self, weights: Floats, duals: Floats) -> tuple[float, Floats]:
        """The fixed costs plus the weighted cuts of the LP, as a constant and a term for each hub."""
        constant = float(weights @ self.pool.constant[self.rows])
        return constant, self.fixed_cost - weights @ self.pool.coefficient[self.rows]

    def _entries(self, cuts: Cuts) -> tuple[Ints, Ints, Floats]:
        """The row, the column and the value of each entry of `cuts`, row by row."""
        terms = np.column_stack([cuts.coefficient * self.scale, np.ones(len(cuts.block))])
        row, column = np.nonzero(terms)
        return row, np.where(column < self.sites, column, self.sites + cuts.block[row]), terms[row, column]

    def _activate(self, chosen: Ints) -> bool:
        """Put these cuts of the pool in the LP. False if there is none, or HiGHS finds one too large."""
        if not len(chosen):
            return False
        row, index, values = self._entries(self.pool.take(chosen))
        start = np.searchsorted(row, np.arange(len(chosen)))
        lower, upper = self.pool.constant[chosen] * self.scale, np.full(len(chosen), np.inf)
        status = self.highs.addRows(
            len(chosen),
            lower,
            upper,
            len(row),
            start.astype(np.int32),
            index.astype(np.int32),
            values,
        )
        if status == highspy.HighsStatus.kError:
            return False
        self.rows, self.idle = np.append(self.rows, chosen), np.append(self.idle, np.zeros_like(chosen))
        return True

    def _retire_idle_cuts(self) -> None:
        retired = self.idle >= self.idle_solves
        if retired.any():
            places = (np.flatnonzero(retired) + self.first_cut_row).astype(np.int32)
            self.highs.deleteRows(len(places), places)
            self.rows, self.idle = self.rows[~retired], self.idle[~retired]

    def _trim_pool(self) -> None:
        size = len(self.pool.block)
        if size > self.pooled_per_block * len(self.floor):
            kept = np.union1d(self.rows, np.arange(size // 2, size))
            self.pool, self.rows = self.pool.take(kept), np.searchsorted(kept, self.rows)
