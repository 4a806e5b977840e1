"""The dual step: each pair updates its multipliers, and finds its shortest path under them.

A multiplier moves by the pair's step times (the share of its flow on the variable − the extrapolated y).
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.incomplete_routing.exact.design_variables import FREE
from hubsweep.solvers.incomplete_routing.exact.path_equilibration import (
    PairWorkspace,
    equilibrate,
    main_path,
    path_length,
    shift_flow,
)
from hubsweep.solvers.incomplete_routing.exact.path_pool import MAX_PATH_SIZE, PathPool
from hubsweep.solvers.incomplete_routing.exact.pricing import PricingState, shortest_path
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel, kernel
from hubsweep.solvers.search.tolerances import ROUNDING_NOISE

MAX_PRICINGS = 3


class PrimalDualState(NamedTuple):
    """For each variable: `y` from 0 to 1, and `y_extrapolated`, where its last move would take it next.

    `multiplier_sum` is what the dualised constraints take off its cost. `inverse_step` sums the steps of the
    multipliers that respond to it; its own step is the inverse of that.
    For each pair: the `step` of its multipliers, and the `own_step` of those on its own variables.
    """

    y: Floats
    y_extrapolated: Floats
    multiplier_sum: Floats
    inverse_step: Floats
    step: Floats
    own_step: Floats


@kernel
def update_pairs(
    data: ProblemData,
    pool: PathPool,
    state: PrimalDualState,
    pricing: PricingState,
    work: PairWorkspace,
    first: int,
    end: int,
) -> float:
    """Update the pairs from `first` to `end`. Returns the total length of their shortest paths."""
    total = 0.0
    for q in range(first, end):
        _step_multipliers(pool, state, work, q)
        equilibrate(pool, work, q)
        total += _generate_paths(data, pool, state, pricing, work, q)
        _store_multipliers(pool, state, pricing, work, q)
    return total


@inner_kernel
def _step_multipliers(pool: PathPool, state: PrimalDualState, work: PairWorkspace, q: int) -> None:
    for slot in range(pool.slots[q]):
        # A pair uses its own variables exactly when they are 1, so these multipliers have either sign.
        own = slot < pool.own[q]
        work.step[slot] = state.own_step[q] if own else state.step[q]
        work.unprojected[slot], work.lowest[slot] = pool.multiplier[q, slot], -np.inf if own else 0.0
        if pool.paths[q]:
            work.unprojected[slot] -= work.step[slot] * state.y_extrapolated[pool.variable[q, slot]]
    for path in range(pool.paths[q]):
        if pool.share[q, path] > 0.0:
            for place in range(pool.size[q, path]):
                slot = pool.path[q, path, place]
                work.unprojected[slot] += work.step[slot] * pool.share[q, path]


@inner_kernel
def _generate_paths(
    data: ProblemData,
    pool: PathPool,
    state: PrimalDualState,
    pricing: PricingState,
    work: PairWorkspace,
    q: int,
) -> float:
    """Price the pair; shift flow to a new path, and price again.

    No multiplier moves after the last pricing, so the length returned is that of a shortest path under the
    multipliers that are stored. The bound needs this.
    """
    for slot in range(pool.slots[q]):
        variable = pool.variable[q, slot]
        pricing.multiplier[variable] = max(work.unprojected[slot], work.lowest[slot])
        work.slot_of[variable] = slot
    for attempt in range(MAX_PRICINGS):
        length, size = shortest_path(data, pricing, pool.ends[q, 0], pool.ends[q, 1])
        main = main_path(pool, q)
        excess = path_length(pool, work, q, main) - length if pool.paths[q] else np.inf
        fits = size <= min(MAX_PATH_SIZE, pool.multiplier.shape[1] - pool.slots[q])
        if length == np.inf or excess <= ROUNDING_NOISE * abs(length) or not fits:
            break
        found = _add_path(pool, state, pricing, work, q, length, size)
        if found in (-1, main) or attempt == MAX_PRICINGS - 1:
            break
        shift_flow(pool, work, q, main, found, excess)
        for path in (main, found):
            for place in range(pool.size[q, path]):
                slot = pool.path[q, path, place]
                pricing.multiplier[pool.variable[q, slot]] = max(work.unprojected[slot], work.lowest[slot])
    return length


@inner_kernel
def _add_path(
    pool: PathPool,
    state: PrimalDualState,
    pricing: PricingState,
    work: PairWorkspace,
    q: int,
    length: float,
    size: int,
) -> int:
    """Store the path just priced, in place of the least used if need be. -1 if it is known already."""
    cost, tolerance = length, ROUNDING_NOISE * abs(length)
    for place in range(size):
        cost -= pricing.multiplier[pricing.path[place]]
    count, spare = pool.paths[q], 0
    for path in range(count):
        same_cost = abs(pool.cost[q, path] - cost) <= tolerance
        if same_cost and path_length(pool, work, q, path) <= length + tolerance:
            return -1
        if (pool.share[q, path], -work.length[path]) < (pool.share[q, spare], -work.length[spare]):
            spare = path
    if count < pool.cost.shape[1]:
        spare, pool.paths[q] = count, count + 1
        pool.share[q, spare] = 0.0 if count else 1.0
    pool.cost[q, spare], pool.size[q, spare], work.length[spare] = cost, 0, length
    for place in range(size):
        variable = pricing.path[place]
        if pricing.fixed[variable] == FREE:
            pool.path[q, spare, pool.size[q, spare]] = _slot(pool, state, work, q, variable)
            pool.size[q, spare] += 1
    return spare


@inner_kernel
def _slot(pool: PathPool, state: PrimalDualState, work: PairWorkspace, q: int, variable: int) -> int:
    """The variable's slot, which is new if the pair has no multiplier on it."""
    if work.slot_of[variable] < 0:
        work.slot_of[variable] = slot = pool.slots[q]
        pool.variable[q, slot], pool.slots[q] = variable, slot + 1
        work.step[slot], work.lowest[slot] = state.step[q], 0.0
        work.unprojected[slot] = -state.step[q] * state.y_extrapolated[variable]
    return work.slot_of[variable]


@inner_kernel
def _store_multipliers(
    pool: PathPool, state: PrimalDualState, pricing: PricingState, work: PairWorkspace, q: int
) -> None:
    """Keep the multipliers of the last pricing, add them to `multiplier_sum`, and reset `pricing`."""
    for slot in range(pool.slots[q]):
        variable, step = pool.variable[q, slot], work.step[slot]
        pool.multiplier[q, slot] = pricing.multiplier[variable]
        pricing.multiplier[variable], work.slot_of[variable] = 0.0, -1
        state.multiplier_sum[variable] += pool.multiplier[q, slot]
        positive_at_y_0 = work.unprojected[slot] + step * state.y_extrapolated[variable] > 1e-9 * step
        state.inverse_step[variable] += step if positive_at_y_0 or slot < pool.own[q] else 0.0
