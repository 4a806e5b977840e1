"""Enumerate the hub sets of a node that no cut rules out, if they are few."""

import numpy as np

from hubsweep.solvers.capacitated_multiple.instance import ProblemData
from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel, kernel
from hubsweep.solvers.search.path_benders.search_node import Relaxation, SearchNode


def enumerate_hub_sets(
    data: ProblemData,
    node: SearchNode,
    relaxation: Relaxation,
    cuts: tuple[Floats, Floats],
    cutoff: float,
    *,
    max_sets: int,
    max_steps: int,
) -> Bools | None:
    """A row for each set of `node` that may cost less than `cutoff`; None if that passes either limit.

    The relaxation and each cut bound a set's cost from below, so a set at which one reaches `cutoff` can go.
    """
    free = np.flatnonzero(node.free)
    free = free[np.argsort(relaxation.reduced[free], kind="stable")]
    fixed_open, (constants, terms) = node.fixed_open, cuts
    chosen = np.zeros((max_sets, len(free)), dtype=bool)
    count = _enumerate(
        relaxation.reduced[free],
        cutoff - relaxation.constant - relaxation.reduced[fixed_open].sum(),
        data.capacity[free],
        data.min_capacity - data.capacity[fixed_open].sum(),
        terms.take(free, axis=1),
        cutoff - constants - terms[:, fixed_open].sum(axis=1),
        np.arange(
            max(0, node.min_hubs - fixed_open.sum()), min(len(free), node.max_hubs - fixed_open.sum()) + 1
        ),
        chosen,
        max_steps,
    )
    if count < 0:
        return None
    sets = np.tile(fixed_open, (count, 1))
    sets[:, free] = chosen[:count]
    return sets


@kernel
def _enumerate(
    reduced: Floats,
    budget: float,
    capacity: Floats,
    min_capacity: float,
    terms: Floats,
    budgets: Floats,
    sizes: Ints,
    chosen: Bools,
    steps: int,
) -> int:
    """Mark in `chosen` the subsets with enough capacity that stay below `budget` in `reduced` and below
    `budgets` in the rows of `terms`. `reduced` ascends. Return their number, or −1 if `chosen` or `steps`
    runs out."""
    m = len(reduced)
    cumulative, largest = np.zeros(m + 1), np.zeros(m + 1)
    for k in range(m):
        cumulative[k + 1] = cumulative[k] + reduced[k]
        largest[m - k - 1] = max(largest[m - k], capacity[m - k - 1])
    picks, spent, available = np.zeros(m + 1, dtype=np.int64), np.zeros(m + 1), np.zeros(m + 1)
    count, cut = 0, 0
    for size in sizes:
        depth, k = 0, 0
        while depth >= 0:
            steps, missing = steps - 1, size - depth
            if steps < 0 or count == len(chosen):
                return -1
            # The next `missing` nodes are the cheapest completion, and `largest` bounds any one's capacity.
            viable = k + missing <= m and available[depth] + missing * largest[k] >= min_capacity
            viable = viable and spent[depth] + cumulative[k + missing] - cumulative[k] < budget
            if viable and missing > 0:
                picks[depth] = k
                spent[depth + 1], available[depth + 1] = (
                    spent[depth] + reduced[k],
                    available[depth] + capacity[k],
                )
                depth, k = depth + 1, k + 1
                continue
            if viable:
                pruning = _pruning_cut(terms, budgets, picks, size, cut)
                if pruning < 0:
                    for place in range(size):
                        chosen[count, picks[place]] = True
                    count += 1
                else:
                    cut = pruning
            depth -= 1
            k = picks[depth] + 1
    return count


@inner_kernel
def _pruning_cut(terms: Floats, budgets: Floats, picks: Ints, size: int, first: int) -> int:
    """A cut that rules the set out, or −1. The search begins at `first`, which ruled out a similar set."""
    for offset in range(len(budgets)):
        cut = first + offset - (len(budgets) if first + offset >= len(budgets) else 0)
        total = 0.0
        for place in range(size):
            total += terms[cut, picks[place]]
        if total >= budgets[cut]:
            return cut
    return -1
