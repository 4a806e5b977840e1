"""A node of the branch-and-cut tree."""

from dataclasses import dataclass

import numpy as np

from hubsweep.solvers.capacitated_multiple.instance import ProblemData
from hubsweep.solvers.core.arrays import Bools


@dataclass(frozen=True)
class SearchNode:
    """The sets of `min_hubs` to `max_hubs` hubs that hold all of `fixed_open` and lie within `allowed`."""

    fixed_open: Bools
    allowed: Bools
    min_hubs: int
    max_hubs: int

    @property
    def free(self) -> Bools:
        return self.allowed & ~self.fixed_open

    def has_capacity(self, data: ProblemData) -> bool:
        """Whether any of its sets can carry the flow: if one can, the one with the largest hubs can."""
        spare = self.max_hubs - int(self.fixed_open.sum())
        if spare < 0 or self.allowed.sum() < self.min_hubs or self.min_hubs > self.max_hubs:
            return False
        largest = np.sort(data.capacity[self.free])[::-1][:spare]
        return bool(data.capacity[self.fixed_open].sum() + largest.sum() >= data.min_capacity)
