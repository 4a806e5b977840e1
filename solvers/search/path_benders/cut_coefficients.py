"""Kernels for a Benders cut: its constant, and the coefficient of each hub.

Give each hub's capacity a Lagrangian multiplier λ[k] ≥ 0. For a pair, take duals v and U ≥ 0 with

    cost(k, l) + λ[k] ≥ v − U[k] − U[l]   for k ≠ l,        cost(k, k) + λ[k] ≥ v − U[k].

Whatever hubs are open, a unit of the pair then costs at least v − Σ U[k] over them, λ included. A design
within the capacities pays at most Σ λ[k]·capacity[k] in multipliers. So, with w the pair's flow,

    routing cost ≥ Σ w·v − Σ_k (λ[k]·capacity[k] + Σ w·U[k])·y[k].

`subproblem.py` gives v and the open hubs' U. A closed hub's U is raised until all its routes comply.
Without capacities, λ is 0.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel, kernel
from hubsweep.solvers.search.path_benders.subproblem import (
    ENTRY_DUAL,
    EXIT_DUAL,
    Subproblem,
    send_unit,
    set_origin,
)


class CandidateCosts(NamedTuple):
    """The unit costs of the nodes that may be hubs; the first `len(among)` are open to some degree.

    `collect[i, k]` and `deliver[j, l]` have a row a node. `arrive` is `transfer` transposed, and `among` its
    open corner. `finish[j, k]` is no more than the cheapest way from the first hub k to j.
    """

    collect: Floats
    transfer: Floats
    arrive: Floats
    among: Floats
    deliver: Floats
    finish: Floats


class Pairs(NamedTuple):
    """Pairs in order of origin, with their flows."""

    origin: Ints
    destination: Ints
    weight: Floats


@kernel
def add_coefficients(
    hubs: CandidateCosts, pairs: Pairs, pair: Subproblem, multiplier: Floats, total: Floats, needed: Floats
) -> float:
    """Add each hub's U, weighted by flow, to `total`. Return the weighted sum of the pairs' v.

    `needed[k]` is raised to a λ[k] at which every route that enters at k complies, whatever its last hub's U.
    An empty `needed` is skipped.
    """
    m, size, state = len(multiplier), len(pair.y), pair.state
    as_first, dual = np.zeros(m), np.zeros(m)
    constant, i = 0.0, -1
    for row in range(len(pairs.weight)):
        if pairs.origin[row] != i:
            i = pairs.origin[row]
            set_origin(pair, hubs.collect[i], multiplier, hubs.among)
        j, weight = pairs.destination[row], pairs.weight[row]
        v = send_unit(pair, hubs.deliver[j])
        duals_with_open_hubs(hubs, state, multiplier, i, j, v, as_first, dual)
        for k in range(m):
            dual[k] = max(dual[k], as_first[k] - multiplier[k])
        for k in range(size):
            dual[k] = state[ENTRY_DUAL, k] + state[EXIT_DUAL, k]
        _duals_of_closed_pairs(hubs, multiplier, i, j, v, dual)
        constant += weight * v
        for k in range(m):
            total[k] += weight * dual[k]
        for k in range(len(needed)):
            needed[k] = max(needed[k], v - dual[k] - hubs.collect[i, k] - hubs.finish[j, k])
    return constant


@inner_kernel
def duals_with_open_hubs(
    hubs: CandidateCosts,
    state: Floats,
    multiplier: Floats,
    i: int,
    j: int,
    v: float,
    as_first: Floats,
    as_last: Floats,
) -> None:
    """The U that a closed hub needs, alone or with an open one: as first hub, before λ, and as last."""
    collect, transfer, arrive, among, deliver, _ = hubs
    m = len(multiplier)
    for k in range(m):
        as_first[k], as_last[k] = v - deliver[j, k], 0.0
    for h in range(len(among)):
        left = v - state[ENTRY_DUAL, h] - state[EXIT_DUAL, h]
        before, after = left - deliver[j, h], left - collect[i, h] - multiplier[h]
        if before > 0:
            for k in range(m):
                as_first[k] = max(as_first[k], before - arrive[h, k])
        if after > 0:
            for k in range(m):
                as_last[k] = max(as_last[k], after - transfer[h, k] - deliver[j, k])
    for k in range(m):
        as_first[k] -= collect[i, k]


@inner_kernel
def _duals_of_closed_pairs(
    hubs: CandidateCosts, multiplier: Floats, i: int, j: int, v: float, dual: Floats
) -> None:
    """Raise the U of a last hub wherever a route over two closed hubs would still cost less than v."""
    collect, transfer, _, among, deliver, finish = hubs
    for k in range(len(among), len(multiplier)):
        after = v - collect[i, k] - multiplier[k] - dual[k]
        if after > finish[j, k]:  # otherwise no route from k is cheap enough, even with U = 0
            for l in range(len(multiplier)):
                dual[l] = max(dual[l], after - transfer[k, l] - deliver[j, l])
