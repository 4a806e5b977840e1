"""The Lagrangian bound on the least that a family's hub sets lose.

Each node takes one hub k, and loses `loss[k, i]`. With a multiplier v_i on "node i takes one hub", site k
saves Σ_i max(0, v_i - loss[k, i]), and each cluster opens the sites that save most. For any v, no hub set
loses less than Σ v_i minus those savings.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multiperiod_cover.exact.families.clusters import Members, Shorts
from hubsweep.solvers.search.jit import inner_kernel, summing_kernel

STEPS = 6
"""Few subgradient steps suffice, since a family starts from its parent's multipliers."""

FIRST_STEP_SIZE = 1.5
"""Times Polyak's step. It is halved whenever the bound fails to rise."""

MOMENTUM = 0.5


class Ascent(NamedTuple):
    """Work space, each of length n. After `ascend`, `saving` is that of the best multipliers."""

    least: Floats
    saving: Floats
    trial_saving: Floats
    trial: Floats
    direction: Floats


@summing_kernel
def _savings(loss: Floats, sites: Ints, multiplier: Floats, saving: Floats) -> float:
    """Returns the sum of the multipliers."""
    for k in sites:
        total = 0.0
        for i in range(len(multiplier)):
            saved = multiplier[i] - loss[k, i]
            total += saved if saved > 0 else 0.0
        saving[k] = total
    total = 0.0
    for i in range(len(multiplier)):
        total += multiplier[i]
    return total


@inner_kernel
def open_best(members: Members, quota: Shorts, saving: Floats) -> float:
    """Move each cluster's `quota` best sites to its front, the best first. Returns what they save."""
    sites, start = members
    total = 0.0
    for c in range(len(quota)):
        for place in range(start[c], start[c] + quota[c]):
            best = place
            for other in range(place + 1, start[c + 1]):
                if saving[sites[other]] > saving[sites[best]]:
                    best = other
            sites[place], sites[best] = sites[best], sites[place]
            total += saving[sites[place]]
    return total


@inner_kernel
def least_losses(loss: Floats, sites: Ints, least: Floats) -> float:
    """Each node's least loss at any of `sites`, and their sum: the bound of multipliers that save nothing."""
    for i in range(len(least)):
        least[i] = np.inf
    for k in sites:
        for i in range(len(least)):
            least[i] = loss[k, i] if loss[k, i] < least[i] else least[i]
    total = 0.0
    for i in range(len(least)):
        total += least[i]
    return total


@summing_kernel
def _direction(loss: Floats, members: Members, quota: Shorts, scale: Floats, work: Ascent) -> float:
    """Add the subgradient at `trial` to what is kept of the last direction. Returns its squared length."""
    trial, direction = work.trial, work.direction
    for i in range(len(trial)):
        direction[i] = MOMENTUM * direction[i] + 1
    for c in range(len(quota)):
        for k in members.sites[members.start[c] : members.start[c] + quota[c]]:
            for i in range(len(trial)):
                direction[i] -= 1.0 if loss[k, i] < trial[i] else 0.0
    length = 0.0
    for i in range(len(trial)):
        length += scale[i] * direction[i] * direction[i]
    return length


@inner_kernel
def ascend(
    loss: Floats,
    members: Members,
    quota: Shorts,
    scale: Floats,
    target: float,
    multiplier: Floats,
    work: Ascent,
) -> float:
    """Improve `multiplier` by subgradient steps, until its bound reaches `target`. Returns the bound.

    A multiplier moves in proportion to `scale`, and stays above `work.least`, where no site saves anything.
    It stays below `target` too, which keeps rounding errors small.
    """
    sites, trial, least = members.sites[: members.start[-1]], work.trial, work.least
    best, size = -np.inf, FIRST_STEP_SIZE
    for i in range(len(trial)):
        trial[i], work.direction[i] = max(multiplier[i], least[i]), 0.0
    for step in range(STEPS):
        bound = _savings(loss, sites, trial, work.trial_saving)
        bound -= open_best(members, quota, work.trial_saving)
        if bound > best:
            best = bound
            for i in range(len(trial)):
                multiplier[i] = trial[i]
            for k in sites:
                work.saving[k] = work.trial_saving[k]
        else:
            size /= 2
        if best >= target or step == STEPS - 1:
            break
        length = _direction(loss, members, quota, scale, work)
        if length <= 0:
            break
        move = size * (target - bound) / length
        for i in range(len(trial)):
            trial[i] = max(least[i], min(target, trial[i] + move * scale[i] * work.direction[i]))
    return best
