"""A local search for the master. Most masters have a solution near the last one, and this finds it fast."""

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.search.jit import inner_kernel, kernel


@kernel
def repair(member: Bools, is_open: Bools, hubs: Ints, steps: int) -> bool:
    """Swap `hubs` until they hit every row, or give up.

    Each step hits the heaviest unhit row by the swap that leaves the least weight unhit. Unhit rows then
    gain weight, which leads out of local optima.
    """
    rows, sites = member.shape
    weight, gain = np.ones(rows), np.empty((len(hubs) + 1, sites))
    loss, entered, left = np.empty(len(hubs)), -1, -1
    for _ in range(steps):
        row = _weigh(member, hubs, weight, gain, loss)
        if row < 0:
            return True
        most, best_place, best_site = -np.inf, -1, -1
        for place in range(len(hubs)):
            if not is_open[hubs[place]] and hubs[place] != entered:
                for k in range(sites):
                    change = gain[len(hubs), k] + gain[place, k] - loss[place]
                    if change > most and member[row, k] and k != left:
                        most, best_place, best_site = change, place, k
        if best_place < 0:
            return False
        left, entered, hubs[best_place] = hubs[best_place], best_site, best_site
    return False


@inner_kernel
def _weigh(member: Bools, hubs: Ints, weight: Floats, gain: Floats, loss: Floats) -> int:
    """Gives the heaviest unhit row, or -1. `loss[h]` is the weight that hub number h alone hits, and
    `gain[h, k]` the part of it that site k hits too. The last row of `gain` is for the unhit rows."""
    for place in range(len(gain)):
        for k in range(gain.shape[1]):
            gain[place, k] = 0.0
    for place in range(len(hubs)):
        loss[place] = 0.0
    heaviest = -1
    for r in range(len(member)):
        hits, only = 0, len(hubs)
        for place in range(len(hubs)):
            if member[r, hubs[place]]:
                hits, only = hits + 1, place
        if hits == 0:
            weight[r] += 1
            if heaviest < 0 or weight[r] > weight[heaviest]:
                heaviest = r
        elif hits == 1:
            loss[only] += weight[r]
        if hits <= 1:
            share = weight[r]
            for k in range(gain.shape[1]):
                gain[only, k] += share * member[r, k]
    return heaviest
