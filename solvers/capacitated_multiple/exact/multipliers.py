"""Kernels that choose the multipliers of the capacities for a cut. Any that are not negative are valid."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.search.jit import kernel, summing_kernel
from hubsweep.solvers.search.path_benders.cut_coefficients import CandidateCosts, Pairs, duals_with_open_hubs
from hubsweep.solvers.search.path_benders.subproblem import (
    ENTRY_DUAL,
    ENTRY_RESIDUAL,
    EXIT_DUAL,
    Subproblem,
    send_unit,
    set_origin,
)


@kernel
def relaxed_cost(
    hubs: CandidateCosts, pairs: Pairs, pair: Subproblem, multiplier: Floats, load: Floats
) -> float:
    """The cost of `pairs` in the relaxation, multipliers included. Fills the open hubs' `load`."""
    y, state = pair.y, pair.state
    total, i = 0.0, -1
    for k in range(len(y)):
        load[k] = 0.0
    for row in range(len(pairs.weight)):
        if pairs.origin[row] != i:
            i = pairs.origin[row]
            set_origin(pair, hubs.collect[i], multiplier, hubs.among)
        cost = send_unit(pair, hubs.deliver[pairs.destination[row]])
        for k in range(len(y)):
            cost -= y[k] * (state[ENTRY_DUAL, k] + state[EXIT_DUAL, k])
            load[k] += pairs.weight[row] * (y[k] - state[ENTRY_RESIDUAL, k])
        total += pairs.weight[row] * cost
    return total


@kernel
def set_closed_multipliers(
    hubs: CandidateCosts, pairs: Pairs, pair: Subproblem, capacity: Floats, multiplier: Floats
) -> None:
    """Give each closed hub the multiplier at which the flow that gains by entering there just fills it."""
    m = len(multiplier)
    gain = np.zeros((m, len(pairs.weight)))
    as_first, as_last = np.zeros(m), np.zeros(m)
    i = -1
    for row in range(len(pairs.weight)):
        if pairs.origin[row] != i:
            i = pairs.origin[row]
            set_origin(pair, hubs.collect[i], multiplier, hubs.among)
        j = pairs.destination[row]
        duals_with_open_hubs(
            hubs, pair.state, multiplier, i, j, send_unit(pair, hubs.deliver[j]), as_first, as_last
        )
        for k in range(m):
            gain[k, row] = as_first[k] - as_last[k]
    for k in range(len(pair.y), m):
        multiplier[k] = _filling_multiplier(gain[k], pairs.weight, capacity[k])


@summing_kernel
def _filling_multiplier(gain: Floats, weight: Floats, capacity: float) -> float:
    low, high, trial = 0.0, 0.0, 0.0
    for value in gain:
        high = max(high, value)
    for _ in range(16):
        demand = 0.0
        for row in range(len(gain)):
            demand += weight[row] * (gain[row] > trial)
        low, high = (trial, high) if demand > capacity else (low, trial)
        if high == 0:
            break
        trial = (low + high) / 2
    return high
