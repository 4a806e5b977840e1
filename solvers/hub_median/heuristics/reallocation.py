"""Single allocation to given hubs: move one node, or exchange two, while that pays.

A hub is known here by its slot, its place in `hubs`. Overload has a price, which rises until none is left.
"""

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.hub_median.problem_data import SingleData
from hubsweep.solvers.search.jit import inner_kernel, kernel, summing_kernel
from hubsweep.solvers.search.transportation import TransportSolution, solve_transportation


@summing_kernel
def cluster_flows(data: SingleData, slot_of: Ints, slots: int) -> tuple[Floats, Floats]:
    """`sent[s, i]` is the flow from node i to the others in slot s, and `received[s, i]` that from them."""
    n = len(slot_of)
    sent, received = np.zeros((slots, n)), np.zeros((slots, n))
    for j in range(n):
        s = slot_of[j]
        for i in range(n):
            sent[s, i] += data.flow_in[j, i]
            received[s, i] += data.flow[j, i]
    return sent, received


@summing_kernel
def node_costs(data: SingleData, hubs: Ints, slot_of: Ints) -> Floats:
    """`cost[s, i]` is what node i's flows would pay for access and transfer if it alone moved to slot s."""
    sent, received = cluster_flows(data, slot_of, len(hubs))
    cost = np.empty_like(sent)
    for s, k in enumerate(hubs):
        for i in range(len(slot_of)):
            cost[s, i] = data.access[i, k]
        for t, l in enumerate(hubs):
            there, back = data.transfer[k, l], data.transfer[l, k]
            for i in range(len(slot_of)):
                cost[s, i] += there * sent[t, i] + back * received[t, i]
    return cost


@kernel
def reallocate(
    data: SingleData, hubs: Ints, slot_of: Ints, held: Bools, transport: TransportSolution
) -> tuple[float, float]:
    """Improve `slot_of` in place, and return its cost and overload. Slot −1 stands for the nearest hub.

    Nodes that are `held` keep their slot. The hubs are added to them.
    """
    n = len(slot_of)
    room = np.empty(len(hubs))
    for s, k in enumerate(hubs):
        held[data.node_of[k]], slot_of[data.node_of[k]], room[s] = True, s, data.max_load[k]
    total_flow = 0.0
    for i in range(n):
        if slot_of[i] < 0:
            slot_of[i] = 0
            for s, k in enumerate(hubs):
                if data.access[i, k] < data.access[i, hubs[slot_of[i]]]:
                    slot_of[i] = s
        room[slot_of[i]] -= data.outflow[i]
        total_flow += data.outflow[i]
    cost, scale = node_costs(data, hubs, slot_of), 0.0
    for s in range(len(hubs)):
        for i in range(n):
            scale += cost[s, i] / len(hubs)
    scale = scale if scale > 0 else 1.0
    price = 0.02 * scale / total_flow if total_flow > 0 else 1.0
    if _overload(room) > 0:
        price = max(price, _follow_transportation(data, hubs, slot_of, held, cost, room, transport))
    for stage in range(12):
        noise = 1e-13 * (scale + price * total_flow)
        while _shift(data, hubs, slot_of, held, cost, room, price, noise) or _exchange(
            data, hubs, slot_of, held, cost, room, price, noise
        ):
            pass
        if _overload(room) == 0:
            break
        price *= 3.0 if stage < 7 else 30.0
    total = 0.0
    for s, k in enumerate(hubs):
        total, room[s] = total + data.fixed_cost[k], data.max_load[k]
    cost = node_costs(data, hubs, slot_of)  # anew, without the rounding errors of the moves
    for i in range(n):
        total += (
            cost[slot_of[i], i] + data.access[i, hubs[slot_of[i]]]
        ) / 2  # a transfer counts at both ends
        room[slot_of[i]] -= data.outflow[i]
    return total, _overload(room)


@kernel
def _follow_transportation(
    data: SingleData,
    hubs: Ints,
    slot_of: Ints,
    held: Bools,
    cost: Floats,
    room: Floats,
    transport: TransportSolution,
) -> float:
    """Move each node to where most of it would go if it could split; return the top price of capacity."""
    nodes, free_room, highest = np.flatnonzero(~held), np.empty(len(hubs)), 0.0
    for s, k in enumerate(hubs):
        free_room[s] = data.max_load[k]
    for j in np.flatnonzero(held):
        free_room[slot_of[j]] -= data.outflow[j]
    for _ in range(2):  # the moves change the costs
        if solve_transportation(transport, cost.T.copy(), nodes, data.outflow, free_room, np.inf) == np.inf:
            return 0.0
        for i in nodes:
            if transport.choice[i] != slot_of[i]:
                _move(data, hubs, slot_of, cost, room, int(i), transport.choice[i])
    for price in transport.price:
        highest = max(highest, price)
    return highest


@inner_kernel
def _overload(room: Floats) -> float:
    total = 0.0
    for left in room:
        total += max(0.0, -left)
    return total


@inner_kernel
def _added_overload(room: Floats, source: int, target: int, amount: float) -> float:
    before = max(0.0, -room[source]) + max(0.0, -room[target])
    return max(0.0, -room[source] - amount) + max(0.0, amount - room[target]) - before


@inner_kernel
def _shift(
    data: SingleData,
    hubs: Ints,
    slot_of: Ints,
    held: Bools,
    cost: Floats,
    room: Floats,
    price: float,
    noise: float,
) -> bool:
    """Give each node in turn its best slot, and say whether any moved."""
    moved = False
    for i in range(len(slot_of)):
        if not held[i]:
            a = best = slot_of[i]
            least = -noise
            for b in range(len(hubs)):
                if b != a and (cost[b, i] < cost[a, i] or room[a] < 0):
                    change = cost[b, i] - cost[a, i] + price * _added_overload(room, a, b, data.outflow[i])
                    if change < least:
                        least, best = change, b
            if best != a:
                _move(data, hubs, slot_of, cost, room, i, best)
                moved = True
    return moved


@inner_kernel
def _exchange(
    data: SingleData,
    hubs: Ints,
    slot_of: Ints,
    held: Bools,
    cost: Floats,
    room: Floats,
    price: float,
    noise: float,
) -> bool:
    """Exchange each node that is kept from a cheaper slot, or overloads its own, with its best partner."""
    moved = False
    for i in range(len(slot_of)):
        a = slot_of[i]
        unhappy = room[a] < 0
        for b in range(len(hubs)):
            unhappy |= cost[b, i] < cost[a, i] - noise
        if held[i] or not unhappy:
            continue
        least, partner = -noise, -1
        for j in range(len(slot_of)):
            b = slot_of[j]
            if b != a and not held[j]:
                change = cost[b, i] - cost[a, i] + cost[a, j] - cost[b, j]
                change += price * _added_overload(room, a, b, data.outflow[i] - data.outflow[j])
                if change < least:  # each node's own change took the pair's transfer for saved
                    round_trip = data.transfer[hubs[a], hubs[b]] + data.transfer[hubs[b], hubs[a]]
                    change += (data.flow[i, j] + data.flow_in[i, j]) * round_trip
                    if change < least:
                        least, partner = change, j
        if partner >= 0:
            _move(data, hubs, slot_of, cost, room, i, slot_of[partner])
            _move(data, hubs, slot_of, cost, room, partner, a)
            moved = True
    return moved


@inner_kernel
def _move(data: SingleData, hubs: Ints, slot_of: Ints, cost: Floats, room: Floats, j: int, slot: int) -> None:
    old, new = hubs[slot_of[j]], hubs[slot]
    room[slot_of[j]] += data.outflow[j]
    room[slot] -= data.outflow[j]
    slot_of[j] = slot
    for s in range(len(hubs)):
        k = hubs[s]
        there, back = (
            data.transfer[k, new] - data.transfer[k, old],
            data.transfer[new, k] - data.transfer[old, k],
        )
        for i in range(len(slot_of)):
            cost[s, i] += there * data.flow_in[j, i] + back * data.flow[j, i]
