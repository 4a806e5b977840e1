"""A node of the branch-and-cut tree, its relaxation, and the two rules that narrow it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats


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


class Relaxation(NamedTuple):
    """A feasible hub set of the node costs at least `constant` plus the `reduced` costs of its hubs.

    `bound` is the least that this can be, and `y` the solution of the program.
    """

    y: Floats
    constant: float
    reduced: Floats
    bound: float


def fix_by_reduced_cost(node: SearchNode, relaxation: Relaxation, cutoff: float) -> SearchNode:
    """Reduced-cost fixing. Setting a free y against the sign of its reduced cost adds that cost's size to
    the bound, so where this reaches `cutoff` only the other value can improve the incumbent."""
    gap, free = cutoff - relaxation.bound, node.free
    return replace(
        node,
        fixed_open=node.fixed_open | (free & (-relaxation.reduced >= gap)),
        allowed=node.allowed & ~(free & (relaxation.reduced >= gap)),
    )


def branch(node: SearchNode, y: Floats) -> tuple[SearchNode, SearchNode]:
    """Branch on the number of hubs while that is fractional, and then on the most fractional y."""
    count = float(y.sum())
    if abs(count - round(count)) > 0.01 and node.min_hubs < count < node.max_hubs:
        return replace(node, max_hubs=math.floor(count)), replace(node, min_hubs=math.ceil(count))
    return branch_on_hub(node, y)


def branch_on_hub(node: SearchNode, y: Floats) -> tuple[SearchNode, SearchNode]:
    """Close, or open, the free hub of most fractional y."""
    hub = np.arange(len(y)) == np.argmax(np.where(node.free, y * (1 - y) + 1e-3 * y, -1.0))
    return replace(node, allowed=node.allowed & ~hub), replace(node, fixed_open=node.fixed_open | hub)
