"""Tolls to start from, taken from a facility location problem.

A unit from i to j that enters at hub k pays for the spoke, less alpha times its progress towards j. Its cost
is at least that, the same at j's end, and alpha times the pair's distance. So each node can choose hubs on
its own. An ascent finds the `charge` that a node can be made to pay for each unit at whichever hub, and a
spoke's toll is what that leaves. Any tolls give a valid bound: odd distances only make this a poorer start.
"""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing.layout import Costs
from hubsweep.solvers.incomplete_routing.ledger import ALL_SLOTS, Ledger, blank_ledger
from hubsweep.solvers.incomplete_routing.resources import planes
from hubsweep.solvers.search.jit import kernel

PASSES = 100


def first_ledger(costs: Costs, node_cost: float, run: Run) -> Ledger:
    """`node_cost` is a node's part in the cost of a good design."""
    n = len(costs.distance)
    i, j = np.triu_indices(n, 1)
    hubs, links, spokes = planes(np.arange(2 * n * n), n)
    dense = len(i) * (2 * n + 1) <= ALL_SLOTS
    ledger = blank_ledger(np.column_stack([i, j]), 2 * n + 1 if dense else 5)
    ledger.own[:] = ledger.slots[:] = 5
    ledger.resource[:, :5] = np.column_stack([hubs[i], hubs[j], spokes[i, j], spokes[j, i], links[i, j]])
    ledger.toll[:, :5] = 0.0
    if not dense:
        return ledger

    weight = costs.weight + 1e-9 * (costs.weight.max() or 1.0) * (1 - np.eye(n))
    access = _access(costs)
    charge, surplus = _ascend(costs, weight, access, node_cost, run)
    for slot, (a, b) in enumerate(((i, j), (j, i))):
        # The pair {a, b} passes on to hub b what the spoke from a earns above its cost.
        ledger.toll[:, slot] = weight[a, b] * charge[a] + surplus[b, a]
        ledger.toll[:, 2 + slot] = weight[a, b] * np.maximum(0.0, charge[a] - access[a, b, b]) - surplus[a, b]
    _add_spoke_tolls(ledger, spokes, weight, access, charge)
    return ledger


def _access(costs: Costs) -> Floats:
    """`access[i, j, k]` is the spoke from i to k, less alpha times the progress that it makes towards j."""
    distance = costs.distance
    access, flat = np.empty((len(distance),) * 3), _is_flat(distance)
    for i, from_i in enumerate(distance):
        to_j = from_i[:, None]
        if flat:  # the projection on the line from i to j, which no leg advances by more than its length
            progress = (from_i**2 + to_j**2 - distance**2) / np.where(to_j > 0, 2 * to_j, np.inf)
        else:  # weaker, but the same holds on any metric
            progress = (from_i + to_j - distance) / 2
        access[i] = from_i - costs.alpha * np.clip(progress, -from_i, from_i)
    return access


def _is_flat(distance: Floats) -> bool:
    """Whether the distances are nearly Euclidean, by the eigenvalues of classical scaling."""
    gram = -(distance**2)
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1, keepdims=True)
    values = np.linalg.eigvalsh(gram)
    return bool(values[0] >= -0.01 * values[-1])


def _ascend(
    costs: Costs, weight: Floats, access: Floats, node_cost: float, run: Run
) -> tuple[Floats, Floats]:
    """The charges, and the `surplus[i, k]` that the spoke from i to k earns above its cost.

    They maximise what the nodes pay less the hubs' profits, which are smoothed less and less.
    """
    n = len(weight)
    charge, surplus = np.zeros(n), np.zeros((n, n))
    move = 0.05 * node_cost / weight.sum(axis=1)
    for smoothing in np.geomspace(1.0, 0.02, PASSES) * (node_cost or 1.0):
        if not run.expired:
            _move_charges(costs, weight, access, charge, move, surplus, surplus.sum(axis=0), smoothing)
    return charge, surplus


@kernel
def _move_charges(
    costs: Costs, weight: Floats, access: Floats, charge: Floats, move: Floats, surplus: Floats,
    income: Floats, smoothing: float,
) -> None:  # fmt: skip
    """Move each charge in turn. Its next move is longer if the slope still points that way, else back."""
    n = len(charge)
    earned, paying = np.empty(n), np.empty(n)
    for i in range(n):
        charge[i] += move[i]
        slope, unit = 0.0, charge[i]
        for k in range(n):
            earned[k], paying[k] = -costs.link_rate * costs.distance[i, k], 0.0
        for j in range(n):
            flow = weight[i, j]
            slope += flow
            for k in range(n):
                earned[k] += flow * max(0.0, unit - access[i, j, k])
                paying[k] += flow if unit > access[i, j, k] else 0.0
        for k in range(n):
            income[k] += max(0.0, earned[k]) - surplus[i, k]
            surplus[i, k] = max(0.0, earned[k])
            if earned[k] > 0.0:
                slope -= paying[k] / (1.0 + np.exp((costs.hub_cost[k] - income[k]) / smoothing))
        move[i] *= 1.2 if slope * move[i] > 0.0 else -0.5


@kernel
def _add_spoke_tolls(ledger: Ledger, spokes: Ints, weight: Floats, access: Floats, charge: Floats) -> None:
    for q in range(len(ledger.ends)):
        for side in range(2):
            i, j = ledger.ends[q, side], ledger.ends[q, 1 - side]
            for k in range(len(charge)):
                slot, toll = ledger.slots[q], weight[i, j] * (charge[i] - access[i, j, k])
                if k not in (i, j) and toll > 0.0:
                    ledger.resource[q, slot], ledger.toll[q, slot] = spokes[i, k], toll
                    ledger.slots[q] += 1
