"""The Lagrangian dual of the location problem, smoothed. It steers the search and proves nothing.

`location_bound` defines the dual. Here each of its choices is made gradual: a node's share of a site falls
linearly from 1 to 0 as its reduced cost goes from −`width` to `width`, and a site opens by a logistic
function of its value over the `temperature`. The maximum then lies well inside the set of good multipliers,
where reduced costs are large, and comes with a fractional design.
"""

import math
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel


class Location(NamedTuple):
    """A facility location problem with linear costs; `own`, `least` and `most` are those of `Subproblem`.

    A free site's own node is part of opening it: its cost is in `opening`, its outflow is taken from `room`,
    and its entry in `cost` is infinite.
    """

    cost: Floats
    opening: Floats
    own: Ints
    room: Floats
    outflow: Floats
    least: int
    most: int


class Smoothing(NamedTuple):
    width: Floats
    steepness: Floats  # 1 / (2 · width)
    temperature: float


@kernel
def smoothed_value(
    location: Location,
    smoothing: Smoothing,
    multiplier: Floats,
    price: Floats,
    opened: Floats,
    gradient: Floats,
) -> float:
    """The value at `multiplier`. Sets each best `price`, how far sites open, and the gradient."""
    value = np.empty(len(price))
    for k, own in enumerate(location.own):
        value[k] = location.opening[k] + _best_price(location, smoothing, multiplier, price, k)
        if own >= 0:
            value[k] -= multiplier[own]
    total = _open_sites(location, value, smoothing.temperature, opened)
    for i in range(len(multiplier)):
        total += multiplier[i]
        gradient[i] = 1.0
    for k, own in enumerate(location.own):
        if opened[k] > 1e-12:
            add_shares(location, smoothing, multiplier, price[k], k, -opened[k], gradient)
            if own >= 0:
                gradient[own] -= opened[k]
    return total


@inner_kernel
def add_shares(
    location: Location,
    smoothing: Smoothing,
    multiplier: Floats,
    price: float,
    k: int,
    factor: float,
    out: Floats,
) -> None:
    """Add `factor` times each node's share of site k, if that is open, to `out`."""
    cost, outflow, steepness = location.cost[k], location.outflow, smoothing.steepness
    for i in range(len(out)):
        share = 0.5 - (cost[i] + price * outflow[i] - multiplier[i]) * steepness[i]
        share = share if share > 0.0 else 0.0
        out[i] += factor * (share if share < 1.0 else 1.0)


@summing_kernel
def _site_terms(
    cost: Floats, outflow: Floats, width: Floats, steepness: Floats, multiplier: Floats, price: float
) -> tuple[float, float, float]:
    """What the nodes add to an open site's value, its load, and how fast the load falls with the price."""
    value = load = slope = 0.0
    for i in range(len(cost)):
        reduced = cost[i] + price * outflow[i] - multiplier[i]
        reduced = reduced if reduced < width[i] else width[i]
        share = 0.5 - reduced * steepness[i]
        share = share if share < 1.0 else 1.0
        value += share * (reduced - width[i] * (1.0 - share))
        load += share * outflow[i]
        slope += outflow[i] * outflow[i] * steepness[i] * ((share > 1e-12) & (share < 1.0))
    return value, load, slope


@kernel
def _best_price(location: Location, smoothing: Smoothing, multiplier: Floats, price: Floats, k: int) -> float:
    """Set the price at which site k's load fits, by bracketed Newton steps; return the site's terms."""
    cost, outflow, room = location.cost[k], location.outflow, location.room[k]
    low, high, at = -1.0, np.inf, price[k]
    for _ in range(60):
        value, load, slope = _site_terms(cost, outflow, smoothing.width, smoothing.steepness, multiplier, at)
        price[k] = at
        if (at == 0 and load <= room) or abs(load - room) <= 1e-8 * load:
            break
        low, high = (at, high) if load > room else (low, at)
        at = max(0.0, at + (load - room) / slope) if slope > 0 else -1.0
        if not low < at < high:
            if high == np.inf:
                high = 0.0
                for i in range(len(cost)):
                    if outflow[i] > 0:
                        high = max(high, (multiplier[i] + smoothing.width[i] - cost[i]) / outflow[i])
            at = 0.0 if low < 0 else (low + high) / 2
    return value - price[k] * room if price[k] > 0 else value


@kernel
def _open_sites(location: Location, value: Floats, temperature: float, opened: Floats) -> float:
    """Set how far each site opens, and return the smoothed least sum of their values."""
    free, count, expected = np.empty(len(value)), 0, 0.0
    for k, own in enumerate(location.own):
        if own >= 0:
            free[count] = value[k] / temperature
            expected += _logistic(-free[count])
            count += 1
    threshold = total = 0.0
    if expected < location.least or expected > location.most:
        wanted = location.least if expected < location.least else location.most
        threshold = _threshold(np.sort(free[:count]), wanted)
        total = threshold * wanted * temperature
    for k, own in enumerate(location.own):
        if own < 0:
            opened[k], total = 1.0, total + value[k]
        else:
            z = threshold - value[k] / temperature
            opened[k] = _logistic(z)
            total -= temperature * (max(z, 0.0) + (math.log1p(math.exp(-abs(z))) if abs(z) < 36 else 0.0))
    return total


@inner_kernel
def _threshold(rising: Floats, wanted: int) -> float:
    """The t at which Σ logistic(t − `rising`) is `wanted`: the first then lack what the rest have."""
    threshold = (rising[wanted - 1] + rising[wanted]) / 2
    for _ in range(20):
        lack = surplus = lack_slope = surplus_slope = 0.0
        for rank in range(len(rising)):
            if rank < wanted:
                part = _logistic(rising[rank] - threshold)
                lack, lack_slope = lack + part, lack_slope + part * (1 - part)
            else:
                part = _logistic(threshold - rising[rank])
                surplus, surplus_slope = surplus + part, surplus_slope + part * (1 - part)
        if abs(lack - surplus) < 1e-9 or lack == 0 or surplus == 0:
            break
        threshold += math.log(lack / surplus) / (lack_slope / lack + surplus_slope / surplus)
    return threshold


@inner_kernel
def _logistic(z: float) -> float:
    return 0.0 if z < -36 else 1.0 if z > 36 else 1 / (1 + math.exp(-z))


@kernel
def shares(
    location: Location, smoothing: Smoothing, multiplier: Floats, price: Floats, opened: Floats
) -> Floats:
    """The fractional allocation, by site and node."""
    share = np.zeros_like(location.cost)
    for k, own in enumerate(location.own):
        add_shares(location, smoothing, multiplier, price[k], k, opened[k], share[k])
        if own >= 0:
            share[k, own] = opened[k]
    return share
