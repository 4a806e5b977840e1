"""A Lagrangian bound on all hub sets at once, by subgradient optimisation.

With the allocation costs c_ik, the problem relaxes to a capacitated p-median problem with fixed costs F_k.
Dualise "node i has one hub" with a `multiplier` u_i, and hub k's capacity Γ_k with a `price` v_k ≥ 0. What
is left separates by hub. With O_i the outflow of i, opening k has the `reduced_cost`

    F_k − v_k Γ_k + Σ_i min(0, c_ik + v_k O_i − u_i).

By weak duality, Σ_i u_i plus the p least reduced costs is a lower bound for any u and any v ≥ 0. Hubs that
must be open are among the p whatever their reduced costs.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.multimodal_cover.problem_data import ProblemData
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel


class LagrangianDuals(NamedTuple):
    multiplier: Floats
    price: Floats
    reduced_cost: Floats


def location_bound(
    data: ProblemData, by_hub: Floats, is_open: Bools, p: int, steps: int
) -> tuple[float, LagrangianDuals]:
    """The best bound of some subgradient steps. `by_hub[k, i]` is the cost of node i at hub k."""
    n = len(by_hub)
    duals = LagrangianDuals(by_hub.min(axis=0), np.zeros(n), np.zeros(n))
    if np.isinf(duals.multiplier).any() or np.isfinite(by_hub.diagonal()).sum() < p:
        return np.inf, duals  # a node that no hub can take, or too few nodes that can be hubs
    scaling = data.size + (0.05 * data.size.mean() or 1.0)
    return _optimise_multipliers(data, by_hub, is_open, p - int(is_open.sum()), scaling, steps, duals), duals


@summing_kernel
def savings(cost: Floats, multiplier: Floats, outflow: Floats, price: float) -> float:
    """Σ_i min(0, c_ik + v_k O_i − u_i) for one hub k."""
    total = 0.0
    for i in range(len(cost)):
        net = cost[i] + price * outflow[i] - multiplier[i]
        total += net if net < 0 else 0.0
    return total


@inner_kernel
def least_sum(values: Floats, count: int, places: Floats) -> float:
    """The sum of the `count` least `values`, which are left in order in `places`."""
    for place in range(count):
        places[place] = np.inf
    for value in values:
        place = count
        while place > 0 and value < places[place - 1]:
            if place < count:
                places[place] = places[place - 1]
            place -= 1
        if place < count:
            places[place] = value
    total = 0.0
    for place in range(count):
        total += places[place]
    return total


@kernel
def _optimise_multipliers(
    data: ProblemData,
    by_hub: Floats,
    is_open: Bools,
    missing: int,
    scaling: Floats,
    steps: int,
    best: LagrangianDuals,
) -> float:
    """Polyak steps towards a target `target_gap` above the best bound. The gap halves when that stalls."""
    n = len(by_hub)
    now = LagrangianDuals(best.multiplier.copy(), np.zeros(n), np.zeros(n))
    subgradient, optional = np.empty(n), np.empty(n)
    least = np.empty(missing)
    best_bound, target_gap, stalled = -np.inf, 0.2, 0
    for _ in range(steps):
        bound = _price_hubs(data, by_hub, now)
        for k in range(n):
            bound += now.reduced_cost[k] if is_open[k] else 0.0
            optional[k] = np.inf if is_open[k] else now.reduced_cost[k]
        bound += least_sum(optional, missing, least)
        stalled += 1
        if bound > best_bound:
            best_bound, stalled = bound, 0
            for i in range(n):
                best.multiplier[i] = now.multiplier[i]
                best.price[i] = now.price[i]
                best.reduced_cost[i] = now.reduced_cost[i]
        elif stalled % 12 == 0:
            target_gap /= 2
        _subgradient(
            data, by_hub, now, is_open, missing, least[missing - 1] if missing else -np.inf, subgradient
        )
        norm = 0.0
        for i in range(n):
            norm += scaling[i] * subgradient[i] ** 2
        if norm == 0 or target_gap < 1e-4:
            break
        for i in range(n):
            now.multiplier[i] += (
                (best_bound + target_gap * abs(best_bound) - bound) / norm * scaling[i] * subgradient[i]
            )
    return best_bound


@inner_kernel
def _price_hubs(data: ProblemData, by_hub: Floats, duals: LagrangianDuals) -> float:
    """Set each hub's price, by bisection, and its reduced cost. Returns the sum of the multipliers."""
    outflow, multiplier, total = data.outflow, duals.multiplier, 0.0
    for k in range(len(by_hub)):
        cost, low, high = by_hub[k], 0.0, 0.0
        total += multiplier[k]
        if cost[k] == np.inf:  # k cannot be a hub
            duals.reduced_cost[k] = np.inf
            continue
        if _load(cost, multiplier, outflow, 0.0) > data.capacity[k]:
            high = -savings(cost, multiplier, outflow, 0.0) / data.capacity[k]  # above it the load fits
            for _ in range(12):
                middle = (low + high) / 2
                low, high = (
                    (middle, high)
                    if _load(cost, multiplier, outflow, middle) > data.capacity[k]
                    else (low, middle)
                )
        duals.price[k] = high
        duals.reduced_cost[k] = (
            data.fixed_cost[k] - high * data.capacity[k] + savings(cost, multiplier, outflow, high)
        )
    return total


@summing_kernel
def _load(cost: Floats, multiplier: Floats, outflow: Floats, price: float) -> float:
    total = 0.0
    for i in range(len(cost)):
        total += outflow[i] if cost[i] + price * outflow[i] < multiplier[i] else 0.0
    return total


@inner_kernel
def _subgradient(
    data: ProblemData,
    by_hub: Floats,
    duals: LagrangianDuals,
    is_open: Bools,
    missing: int,
    limit: float,
    subgradient: Floats,
) -> None:
    """One less the number of hubs that take each node: the open ones, and `missing` more up to `limit`."""
    for i in range(len(subgradient)):
        subgradient[i] = 1.0
    for k in range(len(by_hub)):
        if is_open[k] or (duals.reduced_cost[k] <= limit and missing > 0):
            missing -= 0 if is_open[k] else 1
            for i in range(len(subgradient)):
                if by_hub[k, i] + duals.price[k] * data.outflow[i] < duals.multiplier[i]:
                    subgradient[i] -= 1
