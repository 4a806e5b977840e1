"""Join the periods' hub sets into plans, by dynamic programming on (cost, flow) labels.

Going from the hubs S to S' costs the least, over the sets K in both, of closing S - K and opening S' - K,
because no cost is negative. So labels pass through one port for each K, and the work grows with the number of
hub sets, not with its square. With many hubs and few sets, each set is its own port instead.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multiperiod_cover.labels import COST, FLOW, ORIGIN, Labels, gather, meet
from hubsweep.solvers.multiperiod_cover.staircase import Staircase, non_dominated

MOST_EDGES = 12_000_000
"""Between two periods. With `MOST_LABELS`, for all periods, it keeps a join within about 2 GB."""

MOST_LABELS = 20_000_000
EDGES_PER_CALL = 200_000
NO_FLOOR = Staircase.through([], [])


class Side(NamedTuple):
    """For each hub set of one period, its ports and the cost between the set and each."""

    port: Ints
    cost: Floats


class Join:
    """The plans over `sets[t]` that stay above `floors[t]` after each period t, if a set covers `flows[t]`.

    `complete` is False if time or room ran out, and nothing else may then be used.
    """

    def __init__(
        self, run: Run, sets: Sequence[Ints], flows: Sequence[Floats], floors: Sequence[Staircase]
    ) -> None:
        self.run, self.sets, self.flows, self.goal = run, sets, flows, floors[-1]
        self.past: list[Labels] = []
        opening = run.instance.open_cost[0][sets[0]].sum(axis=1, keepdims=True)
        entries = Side(np.zeros(opening.shape, dtype=np.int64), opening)
        labels = self._pull(_zero_labels(1), entries, flows[0], floors[0])
        for t in range(1, len(sets)):
            if labels is None:
                break
            self.past.append(labels)
            labels = self._forward(t, labels, floors[t])
        self.complete = labels is not None
        if labels is not None:
            self.past.append(labels)

    def front(self) -> tuple[Floats, Floats, Ints]:
        """The non-dominated plans: their costs, their flows, and for each period the rows of their sets."""
        last = self.past[-1].table
        label = non_dominated(last[:, COST], last[:, FLOW])
        costs, flows, rows = last[label, COST], last[label, FLOW], []
        for labels in reversed(self.past):
            rows.append(labels.start.searchsorted(label, side="right") - 1)
            label = labels.table[label, ORIGIN].astype(np.int64)
        return costs, flows, np.array(rows[::-1])

    def surpluses(self) -> list[Floats] | None:
        """For each set, by how much the best plan through it beats the goal. None if time or room ran out."""
        surpluses = []
        future: Labels | None = _zero_labels(len(self.sets[-1]))
        for t in reversed(range(len(self.sets))):
            if future is None:
                return None
            surplus, useful = meet(self.past[t], future, self.goal.costs, self.goal.flows)
            surpluses.append(surplus)
            if t > 0:
                future = self._backward(t, _select(future, useful))
        return surpluses[::-1]

    def _forward(self, t: int, labels: Labels, floor: Staircase) -> Labels | None:
        rows = _rows_with(labels)
        sides = self._sides(t, self.sets[t - 1][rows], self.sets[t])
        if sides is None:
            return None
        labels.table[:, ORIGIN], origins = np.arange(len(labels.table)), labels.table[:, ORIGIN].copy()
        # Past a port a label gains at most the period's largest flow, and only gets dearer.
        ports = self._push(labels, rows, *sides, floor.shifted(flow=-self.flows[t].max(initial=0)))
        labels.table[:, ORIGIN] = origins
        return None if ports is None else self._pull(ports, sides[1], self.flows[t], floor)

    def _backward(self, t: int, future: Labels) -> Labels | None:
        """From the labels of what follows period t, those of what follows period t - 1."""
        earlier, later = _rows_with(self.past[t - 1]), _rows_with(future)
        sides = self._sides(t, self.sets[t - 1][earlier], self.sets[t][later])
        if sides is None:
            return None
        future.table[:, FLOW] += np.repeat(self.flows[t], np.diff(future.start))
        ports = self._push(future, later, sides[1], sides[0], NO_FLOOR)
        found = None if ports is None else self._pull(ports, sides[0], np.zeros(len(earlier)), NO_FLOOR)
        if found is None:
            return None
        return Labels(found.start[earlier.searchsorted(np.arange(len(self.sets[t - 1]) + 1))], found.table)

    def _sides(self, t: int, before: Ints, after: Ints) -> tuple[Side, Side] | None:
        instance = self.run.instance
        closing, opening = instance.close_cost[t], instance.open_cost[t]
        by_subsets = len(before) * 2 ** before.shape[1] + len(after) * 2 ** after.shape[1]
        keys_fit = (instance.n + 1) ** max(before.shape[1], after.shape[1]) < 2**63
        if keys_fit and by_subsets <= min(len(before) * len(after), MOST_EDGES):
            return subset_ports(before, after, closing, opening)
        return pair_ports(before, after, closing, opening) if len(before) * len(after) <= MOST_EDGES else None

    def _push(self, labels: Labels, rows: Ints, side: Side, other: Side, floor: Staircase) -> Labels | None:
        """Gather the labels of `rows` at the ports that the other side uses too."""
        used = np.zeros(max(side.port.max(initial=0), other.port.max(initial=0)) + 1, dtype=bool)
        used[other.port] = True
        port = side.port.ravel()
        edges = np.flatnonzero(used[port])
        edges = edges[np.argsort(port[edges], kind="stable")]
        first_edge = port[edges].searchsorted(np.arange(len(used) + 1))
        source = rows[edges // max(1, side.port.shape[1])]
        return self._gather(labels, first_edge, source, side.cost.ravel()[edges], np.zeros(len(used)), floor)

    def _pull(self, ports: Labels, side: Side, gain: Floats, floor: Staircase) -> Labels | None:
        first_edge = np.arange(len(side.port) + 1) * side.port.shape[1]
        return self._gather(ports, first_edge, side.port.ravel(), side.cost.ravel(), gain, floor)

    def _gather(
        self, labels: Labels, first_edge: Ints, source: Ints, cost: Floats, gain: Floats, floor: Staircase
    ) -> Labels | None:
        """`gather` in slices, to watch the time and the room. The first slice always runs, so that a small
        join can still save a run's best plans at its deadline."""
        starts, tables, count = [np.zeros(1, dtype=np.int64)], [np.empty((0, 3))], 0
        room = MOST_LABELS - sum(len(past.table) for past in self.past)
        low = 0
        while low < len(gain):
            if count > room or (low > 0 and self.run.expired):
                return None
            high = min(len(gain), int(first_edge.searchsorted(first_edge[low] + EDGES_PER_CALL)))
            part = gather(
                labels, first_edge[low : high + 1], source, cost, gain[low:high], floor.costs, floor.flows
            )
            starts.append(part.start[1:] + count)
            tables.append(part.table)
            count, low = count + len(part.table), high
        return Labels(np.concatenate(starts), np.concatenate(tables))


def subset_ports(before: Ints, after: Ints, closing: Floats, opening: Floats) -> tuple[Side, Side]:
    """One port for each subset of hubs that is kept."""
    (left, left_cost), (right, right_cost) = _subsets(before, closing), _subsets(after, opening)
    port = np.unique(np.concatenate([left.ravel(), right.ravel()]), return_inverse=True)[1]
    return (
        Side(port[: left.size].reshape(left.shape), left_cost),
        Side(port[left.size :].reshape(right.shape), right_cost),
    )


def _subsets(sets: Ints, price: Floats) -> tuple[Ints, Floats]:
    """Each subset as a number with one digit a hub, and the price of the hubs that it leaves out."""
    key, cost = np.zeros((len(sets), 1), dtype=np.int64), np.zeros((len(sets), 1))
    for hub in sets.T[:, :, None]:
        key = np.hstack([key * (len(price) + 1) + hub + 1, key])
        cost = np.hstack([cost, cost + price[hub]])
    return key, cost


def pair_ports(before: Ints, after: Ints, closing: Floats, opening: Floats) -> tuple[Side, Side]:
    """Each earlier set is a port, which every later set reaches at the cost of the whole change."""
    was, now = _membership(before, len(closing)), _membership(after, len(closing))
    change = (now * opening) @ (1 - was).T + (1 - now) @ (was * closing).T
    port = np.arange(len(before))
    return Side(port[:, None], np.zeros((len(before), 1))), Side(np.tile(port, (len(after), 1)), change)


def _membership(sets: Ints, n: int) -> Floats:
    member = np.zeros((len(sets), n))
    np.put_along_axis(member, sets, 1.0, axis=1)
    return member


def _zero_labels(lists: int) -> Labels:
    return Labels(np.arange(lists + 1), np.zeros((lists, 3)))


def _rows_with(labels: Labels) -> Ints:
    return np.flatnonzero(np.diff(labels.start))


def _select(labels: Labels, keep: Bools) -> Labels:
    return Labels(np.concatenate([[0], np.cumsum(keep)])[labels.start], labels.table[keep])
