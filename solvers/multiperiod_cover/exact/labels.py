"""Lists of non-dominated (cost, flow) labels, one for each hub set, and the kernels that extend them."""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.search.jit import kernel

COST, FLOW, ORIGIN = range(3)


class Labels(NamedTuple):
    """List r is `table[start[r]:start[r + 1]]`, rising in cost and in flow.

    `ORIGIN` is the row, in the table of the period before, of the label that this one extends.
    """

    start: Ints
    table: Floats


@kernel
def extend_labels(
    labels: Labels,
    first_edge: Ints,
    source: Ints,
    edge_cost: Floats,
    gain: Floats,
    cutoff_costs: Floats,
    cutoff_flows: Floats,
) -> Labels:
    """For each target r, merge the lists `source[e]` of its edges, `first_edge[r]` to `first_edge[r + 1]`.

    A label pays its edge's cost and gains the target's flow. It is kept if it is above the cutoff, and
    not dominated: a label that is as cheap and covers as much has the same extensions.
    """
    start = np.zeros(len(first_edge), np.int64)
    table, merged = np.empty((1024, 3)), np.empty((64, 3))
    for target in range(len(first_edge) - 1):
        first = end = start[target]
        for e in range(first_edge[target], first_edge[target + 1]):
            low, high = labels.start[source[e]], labels.start[source[e] + 1]
            if low == high:
                continue
            if end + high - low > len(table):
                table = _longer(table, end, end + high - low)
            if end - first + high - low > len(merged):
                merged = _longer(merged, 0, end - first + high - low)
            size = _merge(table, first, end, labels.table, low, high, edge_cost[e], merged)
            end = first + size
            for row in range(size):
                _put(table, first + row, merged[row, COST], merged[row, FLOW], merged[row, ORIGIN])
        kept = first
        for row in range(first, end):
            cost, flow = table[row, COST], table[row, FLOW] + gain[target]
            if flow > step_value(cutoff_costs, cutoff_flows, cost):
                _put(table, kept, cost, flow, table[row, ORIGIN])
                kept += 1
        start[target + 1] = kept
    return Labels(start, table[: start[-1]])


@kernel
def _merge(
    old: Floats, a: int, a_end: int, new: Floats, b: int, b_end: int, extra: float, out: Floats
) -> int:
    size, best = 0, -np.inf
    while a < a_end or b < b_end:
        if b == b_end or (a < a_end and old[a, COST] <= new[b, COST] + extra):
            cost, flow, origin = old[a, COST], old[a, FLOW], old[a, ORIGIN]
            a += 1
        else:
            cost, flow, origin = new[b, COST] + extra, new[b, FLOW], new[b, ORIGIN]
            b += 1
        if flow > best:
            if size > 0 and out[size - 1, COST] == cost:
                size -= 1
            _put(out, size, cost, flow, origin)
            size, best = size + 1, flow
    return size


@kernel
def _put(table: Floats, row: int, cost: float, flow: float, origin: float) -> None:
    table[row, COST], table[row, FLOW], table[row, ORIGIN] = cost, flow, origin


@kernel
def _longer(table: Floats, used: int, rows: int) -> Floats:
    longer = np.empty((2 * rows, 3))
    for row in range(used):
        _put(longer, row, table[row, COST], table[row, FLOW], table[row, ORIGIN])
    return longer


@kernel
def step_value(costs: Floats, flows: Floats, cost: float) -> float:
    """`StepFunction.at`."""
    low, high = 0, len(costs)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if costs[middle] <= cost else (low, middle)
    return flows[low]


@kernel
def join_labels(
    forward: Labels, backward: Labels, cutoff_costs: Floats, cutoff_flows: Floats
) -> tuple[Floats, Bools]:
    """For each hub set, by how much its best plan beats the cutoff; and the backward labels of such plans."""
    surplus, useful = np.empty(len(forward.start) - 1), np.zeros(len(backward.table), np.bool_)
    for r in range(len(surplus)):
        surplus[r] = -np.inf
        for b in range(backward.start[r], backward.start[r + 1]):
            for a in range(forward.start[r], forward.start[r + 1]):
                cutoff = step_value(
                    cutoff_costs, cutoff_flows, forward.table[a, COST] + backward.table[b, COST]
                )
                above = forward.table[a, FLOW] + backward.table[b, FLOW] - cutoff
                surplus[r] = max(surplus[r], above)
                useful[b] |= above > 0
    return surplus, useful
