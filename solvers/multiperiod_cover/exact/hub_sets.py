"""Branch and bound on one period's hub sets. Its search nodes are the families of `clusters.py`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.multiperiod_cover.exact.clusters import split
from hubsweep.solvers.multiperiod_cover.exact.period import Hubs, Period
from hubsweep.solvers.multiperiod_cover.exact.step_function import StepFunction
from hubsweep.solvers.search.node_queue import NodeQueue

Families = NDArray[np.void]
"""Records of `slots` (the clusters), `bound`, `cost` and `sweeps` (for a set's next dual descent)."""

FIRST_SWEEPS = 8


class Bundle(NamedTuple):
    """Families that share one entry of the queue."""

    least_cost: float
    families: Families


def root_family(period: Period) -> Families:
    kind = [("slots", np.int32, (period.p,)), ("bound", float), ("cost", float), ("sweeps", np.int64)]
    root = np.zeros(1, dtype=kind)
    opened = period.instance.sites.open.tolist()
    root["slots"] = sorted(opened + [period.clusters.root] * (period.p - len(opened)))
    root["bound"], root["sweeps"] = period.total, FIRST_SWEEPS
    root["cost"] = period.least_costs(root["slots"].astype(np.int64))
    return root


def children(period: Period, families: Families, cutoff_at: Callable[[Floats], Floats]) -> Families:
    """Split the families, and keep the parts whose bound exceeds the cutoff at their least cost.

    The cutoff rises with the cost, so no hub set of another part exceeds it.
    """
    slots, parent = split(families["slots"].astype(np.int64), period.clusters.halves, period.clusters.size)
    parts = families[parent]
    parts["slots"], parts["cost"] = slots, period.least_costs(slots)
    cutoffs = cutoff_at(parts["cost"])
    # A part cannot beat its parent's bound; an infinite cutoff saves computing its own.
    cutoffs = np.where(parts["bound"] > cutoffs, cutoffs, np.inf)
    parts["bound"] = np.minimum(parts["bound"], period.bounds(slots, cutoffs))
    return parts[parts["bound"] > cutoffs]


def is_single(period: Period, families: Families) -> NDArray[np.bool_]:
    return families["slots"][:, -1] < period.instance.n


def batch_size(period: Period) -> int:
    """As many families as are split in some hundredths of a second."""
    return period.params.batch_size or int(np.clip(3e8 / (period.instance.n**2 * period.p), 16, 4096))


def sets_above(period: Period, cutoff: StepFunction, max_sets: int) -> tuple[Ints, Floats] | None:
    """Every hub set whose node bound is above `cutoff` at its cost, with that bound.

    None if there are more than `max_sets`, or the time runs out.
    """
    stack, found, count = [root_family(period)], [], 0
    while stack:
        if count > max_sets or period.run.expired:
            return None
        families, size = stack.pop(), batch_size(period)
        if len(families) > size:
            stack.append(families[size:])
        families = families[:size]
        single = is_single(period, families)
        found.append(families[single])
        count += len(found[-1])
        if not single.all():
            stack.append(children(period, families[~single], cutoff.at))
    sets = np.concatenate(found)
    return sets["slots"].astype(np.int64), sets["bound"].copy()


class HubSetSearch:
    """Finds the most that a period can cover, for each cost of a design, best bound first.

    Without `by_cost` it tells costs apart only by whether they fit the budget.
    """

    def __init__(self, period: Period, least: float, by_cost: bool, max_bytes: float) -> None:
        self.period, self.least, self.by_cost, self.max_bytes = period, least, by_cost, max_bytes
        self.best = StepFunction.through([], [])
        self._queue: NodeQueue[Bundle] = NodeQueue()  # by negated bounds
        self._bytes = 0
        self._push(root_family(period))

    @property
    def done(self) -> bool:
        return not self._queue

    @property
    def gap(self) -> float:
        """How far the next bound lies above the best flow."""
        negated, _ = next(iter(self._queue))
        return -negated - float(self.best.flows[-1])

    def upper_bound(self) -> StepFunction:
        """No hub set covers more in a design of that cost: each is queued, or no better than `best`."""
        costs = self._ranked(np.array([bundle.least_cost for _, bundle in self._queue]))
        queued = StepFunction.through(costs, [-negated for negated, _ in self._queue])
        return StepFunction.combine(np.max, [self.best, queued])

    def offer(self, hubs: Hubs) -> bool:
        """Note the known flow of `hubs`. Returns whether that raised `best`."""
        cost, flow = self.period.least_costs(np.array([hubs])), self.period.known[hubs].flow
        better = bool(flow > self._cutoffs(cost)[0])
        if better:
            self.best = self.best.with_point(self._ranked(cost)[0], flow)
        return better

    def step(self) -> list[Hubs]:
        """Work on the families of highest bound. Returns the hub sets that raised `best`."""
        families = self._pop_batch()
        families = families[families["bound"] > self._cutoffs(families["cost"])]
        single = is_single(self.period, families)
        sets = families[single]
        raised = self._bound_sets(sets)
        parts = children(self.period, families[~single], self._cutoffs)
        self._push(np.concatenate([parts, sets[sets["bound"] > self._cutoffs(sets["cost"])]]))
        return raised

    def _bound_sets(self, sets: Families) -> list[Hubs]:
        """Lower the sets' bounds in place. One that stays open gets four times the effort next time."""
        raised = []
        cutoffs, bounds = self._cutoffs(sets["cost"]), sets["bound"]
        for row, (slots, sweeps) in enumerate(
            zip(sets["slots"].tolist(), sets["sweeps"].tolist(), strict=True)
        ):
            if self.period.run.expired:
                break
            hubs = tuple(slots)
            if bounds[row] > cutoffs[row]:
                bounds[row] = min(bounds[row], self.period.bound_flow(hubs, cutoffs[row], sweeps))
                if hubs in self.period.known and self.offer(hubs):
                    raised.append(hubs)
                    cutoffs = self._cutoffs(sets["cost"])
        sets["sweeps"] = np.minimum(4 * sets["sweeps"], 2**40)
        return raised

    def _ranked(self, costs: Floats) -> Floats:
        return costs if self.by_cost else np.full_like(costs, self.least)

    def _cutoffs(self, costs: Floats) -> Floats:
        cutoffs = self.best.at(self._ranked(costs)) + self.period.noise
        return np.where(costs <= self.period.instance.budget, cutoffs, np.inf)

    def _pop_batch(self) -> Families:
        taken: list[Families] = []
        count, bundles = 0, 1 + self._queue.on_heap // 4
        size = min(batch_size(self.period), bundles * self.period.params.bundle_size)
        while count < size and not self.done:
            taken.append(self._queue.pop()[1].families)
            count += len(taken[-1])
            self._bytes -= taken[-1].nbytes
        return np.concatenate(taken)

    def _push(self, families: Families) -> None:
        """Beyond `max_bytes`, new families are searched depth first, which needs next to no memory."""
        families = families[np.argsort(-families["bound"], kind="stable")]
        full = self._bytes > self.max_bytes
        size = self.period.params.bundle_size
        self._bytes += families.nbytes
        for first in reversed(range(0, len(families), size)):
            bundle = families[first : first + size].copy()
            node = Bundle(float(bundle["cost"].min()), bundle)
            self._queue.push(-float(bundle["bound"][0]), node, depth_first=full)
