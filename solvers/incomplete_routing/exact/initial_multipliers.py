"""Multipliers to start from, by dual ascent on a facility location problem.

A unit from i to j that enters at hub k pays for the spoke, less alpha times its progress towards j. Its cost
is at least that, the same at j's end, and alpha times the pair's distance. So each node can choose hubs on
its own. The ascent finds for each node the `dual` value of assigning a unit of its flow, and a spoke's
multiplier is the excess of that over the access cost. Any multipliers of the right signs give a valid bound:
distances that are no metric only make this a poorer start.
"""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing.exact.design_variables import planes
from hubsweep.solvers.incomplete_routing.exact.path_pool import MAX_SLOTS, OWN_SLOTS, PathPool, own_pool
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData
from hubsweep.solvers.search.jit import kernel

PASSES = 100


def initial_pool(data: ProblemData, node_cost: float, run: Run) -> PathPool:
    """`node_cost` is a node's part in the cost of a good design."""
    n = len(data.distance)
    i, j = np.triu_indices(n, 1)
    spokes = planes(np.arange(2 * n * n), n)[2]
    candidates = np.flatnonzero(data.allowed)
    width = OWN_SLOTS + 2 * min(len(candidates), n - 2)
    dense = len(i) * width <= MAX_SLOTS
    pool = own_pool(data.allowed, width if dense else OWN_SLOTS)
    if not dense:
        return pool

    weight = data.weight + 1e-9 * (data.weight.max() or 1.0) * (1 - np.eye(n))
    access = _access(data, candidates)
    surplus, own_access = np.zeros((2, n, n))  # a spoke to a closed node keeps no multiplier
    dual, surplus[:, candidates] = _dual_ascent(data, candidates, weight, access, node_cost, run)
    own_access[:, candidates] = access[:, candidates, np.arange(len(candidates))]
    for slot, (a, b) in enumerate(((i, j), (j, i))):
        # The pair {a, b} moves the surplus of the spoke from a to the multiplier of hub b.
        pool.multiplier[:, slot] = weight[a, b] * dual[a] + surplus[b, a]
        pool.multiplier[:, 2 + slot] = (
            weight[a, b] * np.maximum(0.0, dual[a] - own_access[a, b]) - surplus[a, b]
        )
    _add_spoke_multipliers(pool, candidates, spokes, weight, access, dual)
    return pool


def _access(data: ProblemData, candidates: Ints) -> Floats:
    """`access[i, j, h]` is the spoke from i to `candidates[h]`, less alpha times its progress towards j."""
    distance = data.distance[:, candidates]
    access, euclidean = np.empty((len(distance), *distance.shape)), _is_euclidean(data.distance)
    for i, from_i in enumerate(distance):
        to_j = data.distance[i, :, None]
        if euclidean:  # the projection on the line from i to j, which no leg advances by more than its length
            progress = (from_i**2 + to_j**2 - distance**2) / np.where(to_j > 0, 2 * to_j, np.inf)
        else:  # weaker, but the same holds on any metric
            progress = (from_i + to_j - distance) / 2
        access[i] = from_i - data.alpha * np.clip(progress, -from_i, from_i)
    return access


def _is_euclidean(distance: Floats) -> bool:
    """Whether the distances are nearly Euclidean, by the eigenvalues of classical scaling."""
    gram = -(distance**2)
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    values = np.linalg.eigvalsh(gram)
    return bool(values[0] >= -0.01 * values[-1])


def _dual_ascent(
    data: ProblemData, candidates: Ints, weight: Floats, access: Floats, node_cost: float, run: Run
) -> tuple[Floats, Floats]:
    """The duals, and the `surplus[i, h]` of the multipliers of i's spoke to `candidates[h]` over its cost.

    They maximise the flow-weighted duals less each hub's surplus above its cost, a term that is smoothed less
    in each pass. An open hub is paid for already.
    """
    n = len(weight)
    dual, surplus = np.zeros(n), np.zeros((n, len(candidates)))
    spoke_cost = np.ascontiguousarray(data.link_rate * data.distance[:, candidates])
    hub_cost = np.where(data.is_open, 0.0, data.hub_cost)[candidates]
    move = 0.05 * node_cost / weight.sum(axis=1)
    for smoothing in np.geomspace(1.0, 0.02, PASSES) * (node_cost or 1.0):
        if not run.expired:
            _move_duals(
                spoke_cost, hub_cost, weight, access, dual, move, surplus, surplus.sum(axis=0), smoothing
            )
    return dual, surplus


@kernel
def _move_duals(
    spoke_cost: Floats, hub_cost: Floats, weight: Floats, access: Floats, dual: Floats, move: Floats,
    surplus: Floats, hub_surplus: Floats, smoothing: float,
) -> None:  # fmt: skip
    """Move each dual in turn. Its next move is longer if the slope still points that way, else back."""
    n, sites = spoke_cost.shape
    gain, gain_slope = np.empty(sites), np.empty(sites)
    for i in range(n):
        dual[i] += move[i]
        slope, unit = 0.0, dual[i]
        for k in range(sites):
            gain[k], gain_slope[k] = -spoke_cost[i, k], 0.0
        for j in range(n):
            flow = weight[i, j]
            slope += flow
            for k in range(sites):
                gain[k] += flow * max(0.0, unit - access[i, j, k])
                gain_slope[k] += flow if unit > access[i, j, k] else 0.0
        for k in range(sites):
            hub_surplus[k] += max(0.0, gain[k]) - surplus[i, k]
            surplus[i, k] = max(0.0, gain[k])
            if gain[k] > 0.0:
                slope -= gain_slope[k] / (1.0 + np.exp((hub_cost[k] - hub_surplus[k]) / smoothing))
        move[i] *= 1.2 if slope * move[i] > 0.0 else -0.5


@kernel
def _add_spoke_multipliers(
    pool: PathPool, candidates: Ints, spokes: Ints, weight: Floats, access: Floats, dual: Floats
) -> None:
    for q in range(len(pool.ends)):
        for side in range(2):
            i, j = pool.ends[q, side], pool.ends[q, 1 - side]
            for h, k in enumerate(candidates):
                slot, multiplier = pool.slots[q], weight[i, j] * (dual[i] - access[i, j, h])
                if k not in (i, j) and multiplier > 0.0:
                    pool.variable[q, slot], pool.multiplier[q, slot] = spokes[i, k], multiplier
                    pool.slots[q] += 1
