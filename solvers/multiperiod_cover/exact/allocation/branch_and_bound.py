"""The best single allocation to a given set of hubs, by branch and bound on the nodes' hubs."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multiperiod_cover.exact.allocation.domains import (
    best_first,
    filter_by_bound,
    initial_domains,
    propagate,
    remove_hub,
)
from hubsweep.solvers.multiperiod_cover.exact.allocation.dual_descent import (
    DualSolution,
    branching_node,
    initial_dual,
    sweep,
)
from hubsweep.solvers.multiperiod_cover.exact.allocation.node_bound import improve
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
    sweeps_per_node: int,
    local_search: bool,
) -> tuple[float, float, int]:
    """Look for the best allocation, if it covers more than `cutoff`, with at most `sweeps` sweeps.

    Returns `upper`, `lower` and the number of branchings. No allocation covers more than `upper` (up to
    `noise`), which is never below the cutoff. `choice` holds places in `hubs` and covers `lower`, unless that
    is -∞. `SearchParams` describes the last two arguments.
    """
    leg, transfer = _distances(distance, alpha, hubs)
    domain, domain_size = initial_domains(leg, transfer, hubs)
    upper = propagate(weight, leg, transfer, radius, cutoff, domain, domain_size)
    if upper <= cutoff:
        return cutoff, -np.inf, 0
    lower = _round(weight, leg, transfer, radius, domain, domain_size, -np.inf, choice, local_search)
    if upper <= max(cutoff, lower) + noise:
        return max(cutoff, lower), lower, 0
    if sweeps == 0:
        return upper, lower, 0
    bound, lower, branchings = _search(
        weight,
        leg,
        transfer,
        radius,
        domain,
        domain_size,
        cutoff,
        noise,
        sweeps,
        lower,
        choice,
        sweeps_per_node,
        local_search,
    )
    return max(cutoff, lower, min(upper, bound)), lower, branchings


@kernel
def _distances(distance: Floats, alpha: float, hubs: Ints) -> tuple[Floats, Floats]:
    leg, transfer = np.empty((len(hubs), len(distance))), np.empty((len(hubs), len(hubs)))
    for k in range(len(hubs)):
        for i in range(len(distance)):
            leg[k, i] = distance[hubs[k], i]
        for l in range(len(hubs)):
            transfer[k, l] = alpha * distance[hubs[k], hubs[l]]
    return leg, transfer


@kernel
def _round(
    weight: Floats,
    leg: Floats,
    transfer: Floats,
    radius: float,
    domain: Ints,
    domain_size: Ints,
    lower: float,
    choice: Ints,
    local_search: bool,
) -> float:
    """Improve the allocation of each node to its first hub. If it beats `lower` it replaces `choice`."""
    trial = np.empty(len(domain_size), np.int64)
    reachable = np.empty(len(domain_size), np.int64)
    for i in range(len(domain_size)):
        trial[i], reachable[i] = domain[i, 0], domain_size[i] if local_search else 1
    covered = improve(weight, leg, transfer, radius, domain, reachable, trial)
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
    transfer: Floats,
    radius: float,
    domain: Ints,
    domain_size: Ints,
    cutoff: float,
    noise: float,
    sweeps: int,
    lower: float,
    choice: Ints,
    sweeps_per_node: int,
    local_search: bool,
) -> tuple[float, float, int]:
    """Depth first: a node takes its best hub, or else loses it from its domain.

    Returns a bound on what is left unexplored (-∞ for nothing), the best flow found and the number of
    branchings. A bound at depth 0 holds for all that is left, since only searched branches are removed there.
    """
    n = len(domain_size)
    dual = initial_dual(weight, leg, transfer, radius, domain, domain_size)
    saved, branched = np.empty((n, n), np.int64), np.empty(n, np.int64)
    depth, branchings, root_bound = 0, 0, np.inf
    while sweeps > 0:
        threshold = max(cutoff, lower) + noise
        allowed = min(sweeps, sweeps_per_node)
        bound, left = _descend(dual, leg, transfer, radius, domain, domain_size, threshold, allowed)
        sweeps -= allowed - left
        if bound > threshold:
            if depth == 0:
                root_bound = min(root_bound, bound)
            lower = _round(weight, leg, transfer, radius, domain, domain_size, lower, choice, local_search)
            if lower > threshold:
                continue
            i = branching_node(dual, leg, transfer, radius, domain, domain_size)
            if i >= 0:
                _copy(domain_size, saved[depth])
                branched[depth], domain_size[i] = i, 1
                depth, branchings = depth + 1, branchings + 1
                continue
        if depth == 0:
            return -np.inf, lower, branchings
        depth -= 1
        _copy(saved[depth], domain_size)
        remove_hub(domain, domain_size, branched[depth], 0)
    return root_bound, lower, branchings


@kernel
def _descend(
    dual: DualSolution,
    leg: Floats,
    transfer: Floats,
    radius: float,
    domain: Ints,
    domain_size: Ints,
    threshold: float,
    sweeps: int,
) -> tuple[float, int]:
    """Sweep until the bound reaches `threshold` or stalls. Returns it and the sweeps left."""
    before = np.inf
    while True:
        sweep(dual, leg, transfer, radius, domain, domain_size)
        sweeps -= 1
        bound = best_first(dual.value, domain, domain_size)
        if bound <= threshold:
            return bound, sweeps
        filter_by_bound(dual.value, bound - threshold, domain, domain_size)
        if sweeps == 0 or before - bound < STALL * (bound - threshold):
            return bound, sweeps
        before = bound
