"""The constraints on the design variables that the potentials' dual prices, each with a multiplier."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.incomplete_routing.exact.design_variables import planes
from hubsweep.solvers.incomplete_routing.exact.side_constraints import side_constraints
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData

EXCLUSION, NO_HUB, REACH = range(3)
"""The blocks of `rooted_rows`."""


class Rows(NamedTuple):
    """Like `SideConstraints`, but each entry names its `row`."""

    row: Ints
    column: Ints
    coefficient: Floats
    rhs: Floats
    is_equality: Bools

    def renumbered(self, column: Ints) -> "Rows":
        """With each variable v as `column[v]`, and without it where that is negative."""
        kept = (column[self.column] >= 0) & (self.coefficient != 0)
        return Rows(self.row[kept], column[self.column[kept]], self.coefficient[kept], *self[3:])


def side_rows(data: ProblemData) -> Rows:
    start, column, coefficient, rhs, is_equality, _ = side_constraints(data)
    return Rows(np.repeat(np.arange(len(rhs)), np.diff(start)), column, coefficient, rhs, is_equality)


def rooted_rows(data: ProblemData) -> Rows:
    """The side rows, then three blocks with a row for each i and k, which is empty where they are the same.

    1. A spoke from i to k and a hub link between them exclude each other, and both need the hub k.
    2. A hub i has no spoke to k and no direct link to k, and a non-hub not both. `Dual` adds the direct link.
    3. The paths from i reach a hub k by a spoke from i, or by a link directed to k: see `rooted_links`.
    """
    n, side = len(data.distance), side_rows(data)
    hubs, links, spokes = planes(np.arange(2 * n * n), n)
    i, k = np.divmod(np.arange(n * n), n)
    spoke, link = spokes[i, k], links[np.minimum(i, k), np.maximum(i, k)]
    entries = [(EXCLUSION, hubs[k], 1), (EXCLUSION, spoke, -1), (EXCLUSION, link, -1)]
    entries += [(NO_HUB, hubs[i], -1), (NO_HUB, spoke, -1), (REACH, spoke, 1), (REACH, hubs[k], -1)]
    distinct = (i != k).astype(float)
    return Rows(
        np.concatenate([side.row, *(len(side.rhs) + (block * n + i) * n + k for block, _, _ in entries)]),
        np.concatenate([side.column, *(column for _, column, _ in entries)]),
        np.concatenate([side.coefficient, *(sign * distinct for _, _, sign in entries)]),
        np.concatenate([side.rhs, np.zeros(n * n), -distinct, np.zeros(n * n)]),
        np.concatenate([side.is_equality, np.zeros(3 * n * n, bool)]),
    )
