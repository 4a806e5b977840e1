"""A labelling algorithm: dynamic programming over the periods' hub sets, on (cost, flow) labels.

Going from the hubs S to S' costs the least, over the sets K in both, of closing S - K and opening S' - K,
because no cost is negative. So labels pass through one intermediate state for each K, and the work grows with
the number of hub sets, not with its square. With many hubs and few sets, each set is its own state instead.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multiperiod_cover.exact.labels import (
    COST,
    FLOW,
    ORIGIN,
    Labels,
    extend_labels,
    join_labels,
)
from hubsweep.solvers.multiperiod_cover.exact.search_params import SearchParams
from hubsweep.solvers.multiperiod_cover.exact.step_function import StepFunction, non_dominated

NO_CUTOFF = StepFunction.through([], [])


class Edges(NamedTuple):
    """For each hub set of one period, its intermediate states and the cost between the set and each."""

    state: Ints
    cost: Floats


class LabelDP:
    """The plans over `sets[t]` that stay above `cutoffs[t]` after each period t, if a set covers `flows[t]`.

    `complete` is False if time or memory ran out, and nothing else may then be used.
    """

    def __init__(
        self,
        run: Run,
        sets: Sequence[Ints],
        flows: Sequence[Floats],
        cutoffs: Sequence[StepFunction],
        params: SearchParams,
    ) -> None:
        self.params = params
        self.run, self.sets, self.flows, self.cutoff = run, sets, flows, cutoffs[-1]
        self.forward: list[Labels] = []
        opening = run.instance.open_cost[0][sets[0]].sum(axis=1, keepdims=True)
        entries = Edges(np.zeros(opening.shape, dtype=np.int64), opening)
        labels = self._pull(_zero_labels(1), entries, flows[0], cutoffs[0])
        for t in range(1, len(sets)):
            if labels is None:
                break
            self.forward.append(labels)
            labels = self._forward(t, labels, cutoffs[t])
        self.complete = labels is not None
        if labels is not None:
            self.forward.append(labels)

    def front(self) -> tuple[Floats, Floats, Ints]:
        """The non-dominated plans: their costs, their flows, and for each period the rows of their sets."""
        last = self.forward[-1].table
        label = non_dominated(last[:, COST], last[:, FLOW])
        costs, flows, rows = last[label, COST], last[label, FLOW], []
        for labels in reversed(self.forward):
            rows.append(labels.start.searchsorted(label, side="right") - 1)
            label = labels.table[label, ORIGIN].astype(np.int64)
        return costs, flows, np.array(rows[::-1])

    def surpluses(self) -> list[Floats] | None:
        """For each set, by how much the best plan through it beats the last cutoff.

        None if time or memory ran out.
        """
        surpluses = []
        backward: Labels | None = _zero_labels(len(self.sets[-1]))
        for t in reversed(range(len(self.sets))):
            if backward is None:
                return None
            surplus, useful = join_labels(self.forward[t], backward, self.cutoff.costs, self.cutoff.flows)
            surpluses.append(surplus)
            if t > 0:
                backward = self._backward(t, _select(backward, useful))
        return surpluses[::-1]

    def _forward(self, t: int, labels: Labels, cutoff: StepFunction) -> Labels | None:
        rows = _rows_with(labels)
        sides = self._transitions(t, self.sets[t - 1][rows], self.sets[t])
        if sides is None:
            return None
        labels.table[:, ORIGIN], origins = np.arange(len(labels.table)), labels.table[:, ORIGIN].copy()
        # Past a state a label gains at most the period's largest flow, and only gets dearer.
        at_states = self._push(labels, rows, *sides, cutoff.shifted(flow=-self.flows[t].max(initial=0)))
        labels.table[:, ORIGIN] = origins
        return None if at_states is None else self._pull(at_states, sides[1], self.flows[t], cutoff)

    def _backward(self, t: int, backward: Labels) -> Labels | None:
        """From the labels of what follows period t, those of what follows period t - 1."""
        earlier, later = _rows_with(self.forward[t - 1]), _rows_with(backward)
        sides = self._transitions(t, self.sets[t - 1][earlier], self.sets[t][later])
        if sides is None:
            return None
        backward.table[:, FLOW] += np.repeat(self.flows[t], np.diff(backward.start))
        at_states = self._push(backward, later, sides[1], sides[0], NO_CUTOFF)
        found = (
            None if at_states is None else self._pull(at_states, sides[0], np.zeros(len(earlier)), NO_CUTOFF)
        )
        if found is None:
            return None
        return Labels(found.start[earlier.searchsorted(np.arange(len(self.sets[t - 1]) + 1))], found.table)

    def _transitions(self, t: int, before: Ints, after: Ints) -> tuple[Edges, Edges] | None:
        instance = self.run.instance
        closing, opening = instance.close_cost[t], instance.open_cost[t]
        by_subsets = len(before) * 2 ** before.shape[1] + len(after) * 2 ** after.shape[1]
        keys_fit = (instance.n + 1) ** max(before.shape[1], after.shape[1]) < 2**63
        by_pairs, max_edges = len(before) * len(after), self.params.max_edges
        kind = self.params.transitions
        prefer_subsets = by_subsets <= by_pairs if kind == "auto" else kind == "subsets"
        if prefer_subsets and keys_fit and by_subsets <= max_edges:
            return subset_states(before, after, closing, opening)
        return pair_states(before, after, closing, opening) if by_pairs <= max_edges else None

    def _push(
        self, labels: Labels, rows: Ints, side: Edges, other: Edges, cutoff: StepFunction
    ) -> Labels | None:
        """Extend the labels of `rows` to the states that the other period uses too."""
        used = np.zeros(max(side.state.max(initial=0), other.state.max(initial=0)) + 1, dtype=bool)
        used[other.state] = True
        state = side.state.ravel()
        edges = np.flatnonzero(used[state])
        edges = edges[np.argsort(state[edges], kind="stable")]
        first_edge = state[edges].searchsorted(np.arange(len(used) + 1))
        source = rows[edges // max(1, side.state.shape[1])]
        return self._extend(labels, first_edge, source, side.cost.ravel()[edges], np.zeros(len(used)), cutoff)

    def _pull(self, at_states: Labels, side: Edges, gain: Floats, cutoff: StepFunction) -> Labels | None:
        """Extend the labels of the states to the hub sets, which add `gain` to their flow."""
        first_edge = np.arange(len(side.state) + 1) * side.state.shape[1]
        return self._extend(at_states, first_edge, side.state.ravel(), side.cost.ravel(), gain, cutoff)

    def _extend(
        self, labels: Labels, first_edge: Ints, source: Ints, cost: Floats, gain: Floats, cutoff: StepFunction
    ) -> Labels | None:
        """`extend_labels` in slices, to watch the time and the memory.

        The first slice always runs, so that a small labelling still saves the best plans at the deadline.
        """
        starts, tables, count = [np.zeros(1, dtype=np.int64)], [np.empty((0, 3))], 0
        labels_left = self.params.max_labels - sum(len(forward.table) for forward in self.forward)
        low = 0
        while low < len(gain):
            if count > labels_left or (low > 0 and self.run.expired):
                return None
            high = min(len(gain), int(first_edge.searchsorted(first_edge[low] + self.params.edges_per_call)))
            part = extend_labels(
                labels, first_edge[low : high + 1], source, cost, gain[low:high], cutoff.costs, cutoff.flows
            )
            starts.append(part.start[1:] + count)
            tables.append(part.table)
            count, low = count + len(part.table), high
        return Labels(np.concatenate(starts), np.concatenate(tables))


def subset_states(before: Ints, after: Ints, closing: Floats, opening: Floats) -> tuple[Edges, Edges]:
    """One state for each subset of hubs that is kept."""
    (left, left_cost), (right, right_cost) = _subsets(before, closing), _subsets(after, opening)
    state = np.unique(np.concatenate([left.ravel(), right.ravel()]), return_inverse=True)[1]
    return (
        Edges(state[: left.size].reshape(left.shape), left_cost),
        Edges(state[left.size :].reshape(right.shape), right_cost),
    )


def _subsets(sets: Ints, hub_cost: Floats) -> tuple[Ints, Floats]:
    """Each subset as a number with one digit a hub, and the cost of the hubs that it leaves out."""
    key, cost = np.zeros((len(sets), 1), dtype=np.int64), np.zeros((len(sets), 1))
    for hub in sets.T[:, :, None]:
        key = np.hstack([key * (len(hub_cost) + 1) + hub + 1, key])
        cost = np.hstack([cost, cost + hub_cost[hub]])
    return key, cost


def pair_states(before: Ints, after: Ints, closing: Floats, opening: Floats) -> tuple[Edges, Edges]:
    """Each earlier set is a state, which every later set reaches at the cost of the whole change."""
    was, now = _membership(before, len(closing)), _membership(after, len(closing))
    change = (now * opening) @ (1 - was).T + (1 - now) @ (was * closing).T
    state = np.arange(len(before))
    return Edges(state[:, None], np.zeros((len(before), 1))), Edges(np.tile(state, (len(after), 1)), change)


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
