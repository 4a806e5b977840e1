"""List the hub sets of a region that no cut rules out, if they are few."""

import numpy as np

from hubsweep.solvers.capacitated_multiple.instance import Legs
from hubsweep.solvers.capacitated_multiple.master import Region, Relaxation
from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel, kernel


def promising_sets(
    legs: Legs,
    region: Region,
    relaxation: Relaxation,
    cuts: tuple[Floats, Floats],
    cutoff: float,
    *,
    most_sets: int,
    most_steps: int,
) -> Bools | None:
    """A row for each set of `region` that may cost less than `cutoff`; None if that passes either limit."""
    free = np.flatnonzero(region.free)
    free = free[np.argsort(relaxation.reduced[free], kind="stable")]
    opened, (constants, terms) = region.opened, cuts
    chosen = np.zeros((most_sets, len(free)), dtype=bool)
    count = _enumerate(
        relaxation.reduced[free],
        cutoff - relaxation.constant - relaxation.reduced[opened].sum(),
        legs.capacity[free],
        legs.needed - legs.capacity[opened].sum(),
        terms.take(free, axis=1),
        cutoff - constants - terms[:, opened].sum(axis=1),
        np.arange(max(0, region.fewest - opened.sum()), min(len(free), region.most - opened.sum()) + 1),
        chosen,
        most_steps,
    )
    if count < 0:
        return None
    sets = np.tile(opened, (count, 1))
    sets[:, free] = chosen[:count]
    return sets


@kernel
def _enumerate(
    reduced: Floats,
    budget: float,
    capacity: Floats,
    needed: float,
    terms: Floats,
    budgets: Floats,
    sizes: Ints,
    chosen: Bools,
    steps: int,
) -> int:
    """Mark in `chosen` the subsets with room that stay below `budget` in `reduced` and below `budgets` in
    the rows of `terms`. `reduced` ascends. Return their number, or −1 if `chosen` or `steps` runs out."""
    m = len(reduced)
    cumulative, largest = np.zeros(m + 1), np.zeros(m + 1)
    for k in range(m):
        cumulative[k + 1] = cumulative[k] + reduced[k]
        largest[m - k - 1] = max(largest[m - k], capacity[m - k - 1])
    picks, spent, room = np.zeros(m + 1, dtype=np.int64), np.zeros(m + 1), np.zeros(m + 1)
    count, cut = 0, 0
    for size in sizes:
        depth, k = 0, 0
        while depth >= 0:
            steps, missing = steps - 1, size - depth
            if steps < 0 or count == len(chosen):
                return -1
            # The next `missing` nodes are the cheapest completion, and `largest` bounds any one's capacity.
            viable = k + missing <= m and room[depth] + missing * largest[k] >= needed
            viable = viable and spent[depth] + cumulative[k + missing] - cumulative[k] < budget
            if viable and missing > 0:
                picks[depth] = k
                spent[depth + 1], room[depth + 1] = spent[depth] + reduced[k], room[depth] + capacity[k]
                depth, k = depth + 1, k + 1
                continue
            if viable:
                ruling = _ruling_cut(terms, budgets, picks, size, cut)
                if ruling < 0:
                    for place in range(size):
                        chosen[count, picks[place]] = True
                    count += 1
                else:
                    cut = ruling
            depth -= 1
            k = picks[depth] + 1
    return count


@inner_kernel
def _ruling_cut(terms: Floats, budgets: Floats, picks: Ints, size: int, first: int) -> int:
    """A cut that rules the set out, or −1. The search begins at `first`, which ruled out a similar set."""
    for offset in range(len(budgets)):
        cut = first + offset - (len(budgets) if first + offset >= len(budgets) else 0)
        total = 0.0
        for place in range(size):
            total += terms[cut, picks[place]]
        if total >= budgets[cut]:
            return cut
    return -1
