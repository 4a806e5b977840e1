"""The Lagrangian bound of a facility location problem with linear costs, and what its reduced costs exclude.

Dualise "node i has one hub" with a `multiplier` λ_i, and the capacity of site k with a `price` π_k ≥ 0. Node
i then has the reduced cost t_ki = cost_ki + π_k·outflow_i − λ_i at site k, and an open site has the value

    v_k = opening_k − λ_own(k) − π_k·room_k + Σ_i min(0, t_ki).

By weak duality Σ_i λ_i, plus the least sum of values over the allowed sets of sites, is a bound for any λ and
π.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats
from hubsweep.solvers.hub_median.exact.single.smoothed_dual import Location
from hubsweep.solvers.search.jit import kernel


class LocationBound(NamedTuple):
    """The bound rises by at least `if_open[k]` if site k opens, and `if_closed[k]` if it does not.

    If node i takes the site, it rises by `if_open[k]` plus `if_taken[k, i]`.
    """

    value: float
    if_open: Floats
    if_closed: Floats
    if_taken: Floats


@kernel
def location_bound(location: Location, multipliers: Floats, price: Floats) -> LocationBound:
    cost, own, outflow = location.cost, location.own, location.outflow
    m, n = cost.shape
    multiplier, cheapest = multipliers.copy(), np.full(n, np.inf)
    for k in range(m):
        for i in range(n):
            cheapest[i] = min(cheapest[i], cost[k, i] + price[k] * outflow[i])
        if own[k] >= 0:
            cheapest[own[k]] = -np.inf
    for i in range(n):  # no site pays for a multiplier up to the node's least cost,
        multiplier[i] = max(multiplier[i], cheapest[i])
    for k in range(m):  # and an open site takes back all that it gains beyond the cost there
        if own[k] < 0:
            for i in range(n):
                multiplier[i] = min(multiplier[i], cost[k, i] + price[k] * outflow[i])
    value, if_taken = location.opening.copy(), np.empty_like(cost)
    for k in range(m):
        gain = price[k] * location.room[k] if price[k] > 0 else 0.0
        for i in range(n):
            reduced = cost[k, i] + price[k] * outflow[i] - multiplier[i]
            if_taken[k, i] = max(0.0, reduced)
            gain -= min(0.0, reduced)
        if own[k] >= 0:
            gain, if_taken[k, own[k]] = gain + multiplier[own[k]], 0.0
        value[k] -= gain
    total, if_open, if_closed = _choose_sites(location, value)
    return LocationBound(total + multiplier.sum(), if_open, if_closed, if_taken)


@kernel
def _choose_sites(location: Location, value: Floats) -> tuple[float, Floats, Floats]:
    """The least sum of values, and its rise if a site is forced in or out: alone, or in another's place."""
    m, own = len(value), location.own
    chosen, total, count = np.zeros(m, np.bool_), 0.0, 0
    worst_in, best_out = -np.inf, np.inf
    for k in np.argsort(value):
        if own[k] < 0:
            total += value[k]
        elif count < location.least or (count < location.most and value[k] < 0):
            chosen[k], total, count, worst_in = True, total + value[k], count + 1, value[k]
        else:
            best_out = min(best_out, value[k])
    saved = max(worst_in, 0.0) if count < location.most else worst_in
    paid = min(best_out, 0.0) if count > location.least else best_out
    if_open, if_closed = np.zeros(m), np.zeros(m)
    for k in range(m):
        if chosen[k]:
            if_closed[k] = paid - value[k]
        elif own[k] >= 0:
            if_open[k] = value[k] - saved
    return total, if_open, if_closed


@kernel
def still_allowed(location: Location, bound: LocationBound, gap: float) -> Bools:
    """The allocations, by site and node, that do not raise the bound by `gap`."""
    m, n = bound.if_taken.shape
    allowed = np.empty((m, n), np.bool_)
    for k in range(m):
        for i in range(n):
            allowed[k, i] = bound.if_open[k] + bound.if_taken[k, i] < gap
    for k in range(m):
        if bound.if_closed[k] >= gap:
            for other in range(m):
                if other != k:
                    allowed[other, location.own[k]] = False
    return allowed


@kernel
def unit_slack(bound: LocationBound, weight: Floats) -> Floats:
    """By site and node, how far the cost per unit of `weight` can fall, all at once, at no loss to the bound.

    A node can give up its own `if_taken`. A site's `if_open` raises the least slack among its nodes to a
    common level, which Newton's method finds from above. A node without weight has infinite slack.
    """
    m, n = bound.if_taken.shape
    slack = np.empty((m, n))
    for k in range(m):
        for i in range(n):
            slack[k, i] = bound.if_taken[k, i] / weight[i] if weight[i] > 0 else np.inf
        if bound.if_open[k] > 0:
            level = np.inf
            for _ in range(6):
                spare, below = bound.if_open[k], 0.0
                for i in range(n):
                    if slack[k, i] < level:
                        spare, below = spare + bound.if_taken[k, i], below + weight[i]
                level = spare / below if below > 0 else 0.0
            for i in range(n):
                slack[k, i] = max(slack[k, i], level)
    return slack
