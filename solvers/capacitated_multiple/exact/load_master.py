"""The master problem for many hubs: cuts by block, which share the capacities through the blocks' loads.

With z[b, k] the flow of block b that enters at hub k, the LP adds to `BlockMaster`

    θ[b] + Σ_k price[k]·z[b, k] ≥ constant − Σ_k coefficient[k]·y[k]     for each cut of block b,
    Σ_b z[b, k] ≤ capacity[k]·y[k],        0 ≤ z[b, k] ≤ the flow of b.

A design's own costs and loads obey all of these. So blocks may combine cuts that were made at different
points and with different multipliers, which one cut on the whole routing cost cannot.
"""

import numpy as np

from hubsweep.solvers.capacitated_multiple.exact.benders_cuts import CutSeparator, whole_cut
from hubsweep.solvers.capacitated_multiple.exact.search_params import SearchParams
from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.mip.block_master import BlockMaster
from hubsweep.solvers.search.path_benders.blocks import Cuts

CAPACITY_ROW, FIRST_LOAD_ROW = 1, 2

WHOLE_CUTS = 200
"""How many of the latest cuts on the whole cost are kept, for stabilisation and enumeration."""


class LoadMaster(BlockMaster):
    """`column[b, k]` is the LP's column for z[b, k], or −1 while no cut has put a price on it.

    The LP counts loads in `unit`s, the mean flow of a block.
    """

    def __init__(self, cuts: CutSeparator, typical_cost: float, params: SearchParams) -> None:
        self.data = data = cuts.data
        super().__init__(
            data.fixed_cost, cuts.floor, typical_cost, params.idle_block_solves, params.pooled_per_block
        )
        n, highs = self.sites, self.highs
        self.first_cut_row = FIRST_LOAD_ROW + n
        self.block_flow = np.array([pairs.weight.sum() for pairs in cuts.blocks])
        self.unit = self.block_flow.mean()
        self.pool = self.pool._replace(price=np.zeros((0, n)))
        self.column, self.load = np.full((len(self.floor), n), -1), np.zeros((len(self.floor), n))
        self._constants, self._terms = np.array([self.floor.sum()]), data.fixed_cost[None]
        hubs = self._hub_columns
        highs.addRow(1.0, np.inf, n, hubs, data.capacity / data.min_capacity)
        highs.addRows(n, np.zeros(n), np.full(n, np.inf), n, hubs, hubs, data.capacity / self.unit)

    def add(self, cuts: Cuts) -> float:
        constant, coefficient = whole_cut(cuts, self.data.capacity, self.floor.sum())
        self._keep(constant, self.fixed_cost - coefficient)
        return super().add(cuts)

    def active_cuts(self) -> tuple[Floats, Floats]:
        """Bounds on the whole cost: a constant, and a term for each hub."""
        return self._constants, self._terms

    def cost_of(self, y: Floats) -> float:
        """The cost at `y` under those bounds."""
        return float((self._constants + self._terms @ y).max())

    def _keep(self, constant: float, terms: Floats) -> None:
        self._constants = np.append(constant, self._constants[: WHOLE_CUTS - 1])
        self._terms = np.vstack([terms, self._terms[: WHOLE_CUTS - 1]])

    def _read(self, values: Floats) -> None:
        super()._read(values)
        self.load = np.where(self.column >= 0, values[self.column] * self.unit, 0.0)

    def _violation(self, cuts: Cuts) -> Floats:
        loaded = np.flatnonzero(self.load.any(axis=0))
        paid = np.einsum("ck,ck->c", cuts.price[:, loaded], self.load[:, loaded][cuts.block])
        return super()._violation(cuts) - paid

    def _weighted_sum(self, weights: Floats, duals: Floats) -> tuple[float, Floats]:
        """Also sums the rows of the capacities. Any multipliers ≥ 0 are valid there: where a block's price
        exceeds its hub's multiplier, the excess is paid on all of the block's flow."""
        data = self.data
        constant, reduced = super()._weighted_sum(weights, duals)
        price = np.zeros_like(self.load)
        used = self.rows[weights > 0]
        np.add.at(price, self.pool.block[used], weights[weights > 0, None] * self.pool.price[used])
        multiplier = duals[FIRST_LOAD_ROW : self.first_cut_row].clip(0) / (self.scale * self.unit)
        per_capacity = max(0.0, duals[CAPACITY_ROW]) / (self.scale * data.min_capacity)
        excess = (price - multiplier).clip(0).sum(axis=1)
        constant += per_capacity * data.min_capacity - self.block_flow @ excess
        return constant, reduced - (multiplier + per_capacity) * data.capacity

    def _entries(self, cuts: Cuts) -> tuple[Ints, Ints, Floats]:
        priced, hub = np.nonzero(cuts.price)
        self._add_load_columns(cuts.block[priced], hub)
        row, column, value = super()._entries(cuts)
        row = np.append(row, priced)
        column = np.append(column, self.column[cuts.block[priced], hub])
        value = np.append(value, cuts.price[priced, hub] * self.scale * self.unit)
        order = np.argsort(row, kind="stable")
        return row[order], column[order], value[order]

    def _add_load_columns(self, block: Ints, hub: Ints) -> None:
        """A column for each of these distinct loads that has none."""
        new = self.column[block, hub] < 0
        block, hub, count = block[new], hub[new], int(new.sum())
        self.column[block, hub] = self.highs.getNumCol() + np.arange(count)
        zeros, upper = np.zeros(count), self.block_flow[block] / self.unit
        starts, rows = np.arange(count, dtype=np.int32), (FIRST_LOAD_ROW + hub).astype(np.int32)
        self.highs.addCols(count, zeros, zeros, upper, count, starts, rows, zeros - 1)
