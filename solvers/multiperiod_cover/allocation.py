"""The best single allocation to a given set of hubs, by branch and bound on the nodes' hubs."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multiperiod_cover.options_left import (
    best_first,
    drop,
    drop_hopeless,
    first_options,
    narrow_by_stars,
)
from hubsweep.solvers.multiperiod_cover.shares import Shares, first_shares, most_overrated, sweep
from hubsweep.solvers.multiperiod_cover.stars import improve
from hubsweep.solvers.search.jit import kernel

STALL = 0.05
"""Sweeps give way to branching when one closes less than this part of the gap."""


@kernel
def allocate(
    weight: Floats,
    distance: Floats,
    alpha: float,
    radius: float,
    hubs: Ints,
    cutoff: float,
    noise: float,
    sweeps: int,
    choice: Ints,
) -> tuple[float, float]:
    """Look for the best allocation, if it covers more than `cutoff`, with at most `sweeps` sweeps.

    Returns `upper` and `lower`. No allocation covers more than `upper` (up to `noise`), which is never
    below the cutoff. `choice` holds places in `hubs` and covers `lower`, unless that is -∞.
    """
    leg, hop = _distances(distance, alpha, hubs)
    options, count = first_options(leg, hop, hubs)
    upper = narrow_by_stars(weight, leg, hop, radius, cutoff, options, count)
    if upper <= cutoff:
        return cutoff, -np.inf
    lower = _round(weight, leg, hop, radius, options, count, -np.inf, choice)
    if upper <= max(cutoff, lower) + noise:
        return max(cutoff, lower), lower
    if sweeps == 0:
        return upper, lower
    bound, lower = _search(weight, leg, hop, radius, options, count, cutoff, noise, sweeps, lower, choice)
    return max(cutoff, lower, min(upper, bound)), lower


@kernel
def _distances(distance: Floats, alpha: float, hubs: Ints) -> tuple[Floats, Floats]:
    leg, hop = np.empty((len(hubs), len(distance))), np.empty((len(hubs), len(hubs)))
    for k in range(len(hubs)):
        for i in range(len(distance)):
            leg[k, i] = distance[hubs[k], i]
        for l in range(len(hubs)):
            hop[k, l] = alpha * distance[hubs[k], hubs[l]]
    return leg, hop


@kernel
def _round(
    weight: Floats,
    leg: Floats,
    hop: Floats,
    radius: float,
    options: Ints,
    count: Ints,
    lower: float,
    choice: Ints,
) -> float:
    """Improve the allocation of first options. If it beats `lower` it replaces `choice`."""
    trial = np.empty(len(count), np.int64)
    for i in range(len(count)):
        trial[i] = options[i, 0]
    covered = improve(weight, leg, hop, radius, options, count, trial)
    if covered > lower:
        _copy(trial, choice)
    return max(covered, lower)


@kernel
def _copy(source: Ints, target: Ints) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@kernel
def _search(
    weight: Floats,
    leg: Floats,
    hop: Floats,
    radius: float,
    options: Ints,
    count: Ints,
    cutoff: float,
    noise: float,
    sweeps: int,
    lower: float,
    choice: Ints,
) -> tuple[float, float]:
    """Depth first: a node takes its best option, or else loses it. Returns a bound on what is left
    unexplored (-∞ for nothing) and the best flow found."""
    n = len(count)
    shares = first_shares(weight, leg, hop, radius, options, count)
    saved, branched = np.empty((n, n), np.int64), np.empty(n, np.int64)
    depth, root_bound = 0, np.inf
    while sweeps > 0:
        bar = max(cutoff, lower) + noise
        bound, sweeps = _descend(shares, leg, hop, radius, options, count, bar, sweeps)
        if bound > bar:
            if depth == 0:
                root_bound = min(root_bound, bound)
            lower = _round(weight, leg, hop, radius, options, count, lower, choice)
            if lower > bar:
                continue
            i = most_overrated(shares, leg, hop, radius, options, count)
            if i >= 0:
                _copy(count, saved[depth])
                branched[depth], count[i] = i, 1
                depth += 1
                continue
        if depth == 0:
            return -np.inf, lower
        depth -= 1
        _copy(saved[depth], count)
        drop(options, count, branched[depth], 0)
    return root_bound, lower


@kernel
def _descend(
    shares: Shares,
    leg: Floats,
    hop: Floats,
    radius: float,
    options: Ints,
    count: Ints,
    bar: float,
    sweeps: int,
) -> tuple[float, int]:
    """Sweep until the bound reaches `bar` or stalls. Returns it and the sweeps left."""
    before = np.inf
    while True:
        sweep(shares, leg, hop, radius, options, count)
        sweeps -= 1
        bound = best_first(shares.value, options, count)
        if bound <= bar:
            return bound, sweeps
        drop_hopeless(shares.value, bound - bar, options, count)
        if sweeps == 0 or before - bound < STALL * (bound - bar):
            return bound, sweeps
        before = bound
