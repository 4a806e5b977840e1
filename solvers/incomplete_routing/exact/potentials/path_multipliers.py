"""The multipliers that potentials imply, as a start for the path relaxation with the same bound."""

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.incomplete_routing.exact.design_variables import link_index, spoke_index
from hubsweep.solvers.incomplete_routing.exact.path_pool import MAX_SLOTS, OWN_SLOTS, PathPool, own_pool
from hubsweep.solvers.incomplete_routing.exact.potentials.ascent import Potentials
from hubsweep.solvers.incomplete_routing.exact.potentials.commodities import Commodities
from hubsweep.solvers.incomplete_routing.exact.relaxation import WarmStart
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel, kernel


def path_start(potentials: Potentials) -> WarmStart:
    """For potentials without roots. Multipliers that find no slot are left out, which is valid."""
    dual, point, n = potentials.dual, potentials.point, potentials.dual.n
    room = max(OWN_SLOTS, min(MAX_SLOTS // (n * (n - 1) // 2), 2**14))
    pool = own_pool(np.isin(range(n), dual.hubs), min(OWN_SLOTS + 2 * len(dual.hubs) + len(dual.ends), room))
    # The pair {i, k} moves the profit of its spoke or link to the hub whose star holds it.
    profits, (k, m), (i, j) = dual.exact_profits(point), dual.link_nodes, pool.ends.T
    spoke, half = np.zeros((2, n, n))
    spoke[:, dual.hubs] = np.maximum(profits.spoke, 0)
    half[m, k], half[k, m] = np.maximum(profits.half_link, 0).T
    star = spoke + half
    pool.multiplier[:, :OWN_SLOTS] = np.column_stack(
        [star[j, i], star[i, j], -spoke[i, j], -spoke[j, i], -half[i, j] - half[j, i]]
    )
    has_spoke = np.isfinite(dual.spoke_cost)
    _add_multipliers(
        dual.data, pool, dual.groups, point.at_hub, point.at_end, dual.hubs, dual.ends, has_spoke
    )
    return WarmStart(pool, potentials.y, point.row)


@kernel
def _add_multipliers(
    data: ProblemData, pool: PathPool, groups: Commodities, at_hub: Floats, at_end: Floats, hubs: Ints,
    ends: Ints, has_spoke: Bools,
) -> None:  # fmt: skip
    n = len(data.distance)
    for q in range(len(pool.ends)):
        a, b = pool.ends[q]
        if groups.flow[a, b] == 0:
            a, b = b, a
        weight, potential = data.weight[a, b], at_hub[groups.number[groups.cluster[a], groups.cluster[b]]]
        for side in range(2):
            i, j = (b, a) if side else (a, b)
            end = np.float64(at_end[side, i, groups.cluster[j]])
            for h, k in enumerate(hubs):
                excess = (1 - 2 * side) * (potential[h] - end) - data.distance[i, k]
                if k == i or (has_spoke[i, h] and weight * excess > 0):
                    _add(pool, q, link_index(n, i, i) if k == i else spoke_index(n, i, k), weight * excess)
        for link in range(len(ends)):
            k, m = hubs[ends[link, 0]], hubs[ends[link, 1]]
            rise = abs(np.float64(potential[ends[link, 0]]) - potential[ends[link, 1]])
            excess = rise - data.alpha * data.distance[k, m]
            if weight * excess > 0:
                _add(pool, q, link_index(n, k, m), weight * excess)


@inner_kernel
def _add(pool: PathPool, q: int, variable: int, multiplier: float) -> None:
    for own in range(pool.own[q]):
        if pool.variable[q, own] == variable:
            pool.multiplier[q, own] += multiplier
            return
    slot = pool.slots[q]
    if slot < pool.multiplier.shape[1]:
        pool.variable[q, slot], pool.multiplier[q, slot], pool.slots[q] = variable, multiplier, slot + 1
