"""Local search for single allocation: estimate each swap, addition and drop of a hub, and try the best."""

from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_median.design import MedianDesign
from hubsweep.solvers.hub_median.heuristics.reallocation import cluster_flows, node_costs, reallocate
from hubsweep.solvers.hub_median.heuristics.solution import Solution
from hubsweep.solvers.hub_median.problem_data import SingleData, single_design
from hubsweep.solvers.search.jit import summing_kernel
from hubsweep.solvers.search.transportation import new_transport_solution

TRIALS, CAPACITATED_TRIALS = 10, 40
"""A descent ends when this many of the best estimates all fail. Capacities make the estimates rougher."""

HEAVY_NODES, NEAREST_HUBS, PROMISING = 15, 3, 0.02
"""With capacities, this many nodes are each tried at this many hubs, in designs this close to the best."""


class SingleDescent:
    def __init__(self, data: SingleData, run: Run) -> None:
        self.data, self._run = data, run
        self._capacitated = bool(np.isfinite(data.max_load).any())
        self._usable = data.outflow[data.node_of] <= data.max_load
        self._capacity = np.minimum(data.max_load, data.outflow.sum())
        self._transfer_in = data.transfer.T.copy()
        self._workspace = lru_cache(maxsize=4)(partial(new_transport_solution, len(data.flow)))
        self._least_cost = np.inf
        self._optimum_from: dict[tuple[bytes, float], Solution] = {}

    def design(self, solution: Solution) -> MedianDesign:
        return single_design(self.data, solution.site_of)

    def first_hubs(self) -> Ints:
        """Add the site that saves most access cost, until there are enough hubs and enough capacity."""
        data = self.data
        is_hub, nearest = data.is_open.copy(), data.access[:, data.is_open].min(axis=1, initial=np.inf)
        while (count := is_hub.sum()) < data.most_hubs and (others := self._usable & ~is_hub).any():
            missing = data.outflow.sum() - self._capacity[is_hub].sum()
            if count >= data.least_hubs and missing <= 0:
                break
            large = others & (self._capacity >= missing / (data.most_hubs - count))
            cost = np.minimum(data.access, nearest[:, None]).sum(axis=0) + data.fixed_cost
            site = np.where(large if large.any() else others, cost, np.inf).argmin()
            is_hub[site], nearest = True, np.minimum(nearest, data.access[:, site])
        return np.flatnonzero(is_hub)

    def allocate(self, hubs: Ints, site_of: Ints | None = None, hold: bool = False) -> Solution:
        """A good allocation to these hubs. Nodes start as in `site_of`; with −1 or none, at the nearest.

        With `hold`, those that start at a given site stay there.
        """
        hubs = np.sort(hubs)
        slot = np.full(len(self.data.node_of) + 1, -1)
        slot[hubs] = np.arange(len(hubs))
        slot_of = np.full(len(self.data.flow), -1) if site_of is None else slot[site_of]
        cost, overload = reallocate(
            self.data, hubs, slot_of, (slot_of >= 0) & hold, self._workspace(len(hubs))
        )
        return Solution(hubs, hubs[slot_of], cost, overload)

    def descend(self, hubs: Ints) -> Solution:
        return self.improve(self.allocate(hubs))

    def improve(self, current: Solution) -> Solution:
        passed = []
        while not self._run.expired:
            if (key := (current.hubs.tobytes(), current.cost)) in self._optimum_from:
                current = self._optimum_from[key]
                break
            passed.append(key)
            found = next((trial for trial in self._neighbours(current) if trial.beats(current)), current)
            if found is current and (found := self._place_heavy_nodes(current)) is current:
                break
            current = found
        self._optimum_from.update(dict.fromkeys(passed, current))
        return current

    def _place_heavy_nodes(self, current: Solution) -> Solution:
        """Try the heaviest nodes in turn at their nearest hubs, with the others reallocated around them.

        Moving such a node needs room that many light ones must make, which no single move or exchange finds.
        """
        data, hubs, best = self.data, current.hubs, current
        if not self._capacitated or len(hubs) == 1 or current.cost > (1 + PROMISING) * self._least_cost:
            return current
        heavy = np.argsort(-data.outflow, kind="stable")
        placed = np.full(len(heavy), -1)
        for i in heavy[~np.isin(heavy, data.node_of[hubs])][:HEAVY_NODES]:
            if self._run.expired:
                break
            for site in hubs[np.argsort(data.access[i, hubs], kind="stable")[:NEAREST_HUBS]]:
                placed[i] = site
                if (found := self.allocate(hubs, placed, hold=True)).beats(best):
                    best = found
            placed[i] = best.site_of[i]
        if best.overload == 0:
            self._least_cost = min(self._least_cost, best.cost)
        return best

    def _neighbours(self, current: Solution) -> Iterator[Solution]:
        hubs, m = current.hubs, len(self.data.node_of)
        change = self._estimates(current).ravel()
        trials = min(CAPACITATED_TRIALS if self._capacitated else TRIALS, len(change))
        moves = np.flatnonzero((change <= np.partition(change, trials - 1)[trials - 1]) & (change < np.inf))
        for move in moves[np.argsort(change[moves], kind="stable")[:trials]].tolist():
            if self._run.expired:
                return
            slot, site = divmod(move, m + 1)
            changed = np.concatenate((hubs[:slot], hubs[slot + 1 :], np.arange(site, min(site + 1, m))))
            yield self.allocate(changed)
            if self._capacitated and slot < len(hubs) and site < m:
                yield self.allocate(changed, np.where(current.site_of == hubs[slot], site, current.site_of))

    def _estimates(self, current: Solution) -> Floats:
        """The change in cost if slot s closes and site k opens. The last row and column stand for none."""
        data, hubs = self.data, current.hubs
        change = _routing_changes(data, self._transfer_in, hubs, np.searchsorted(hubs, current.site_of))
        change += np.append(data.fixed_cost, 0.0) - np.append(data.fixed_cost[hubs], 0.0)[:, None]
        if self._capacitated:
            capacity = self._capacity
            gained = np.append(capacity, 0.0) - np.append(capacity[hubs], 0.0)[:, None]
            if current.overload > 0:
                change = -gained
            else:
                change[capacity[hubs].sum() + gained < data.outflow.sum() * (1 - 1e-12)] = np.inf
        change[:, hubs] = change[np.flatnonzero(data.is_open[hubs])] = change[-1, -1] = np.inf
        change[:, np.flatnonzero(~self._usable)] = np.inf
        if len(hubs) >= data.most_hubs:
            change[-1] = np.inf
        if len(hubs) <= data.least_hubs:
            change[:, -1] = np.inf
        return change


@summing_kernel
def _routing_changes(data: SingleData, transfer_in: Floats, hubs: Ints, slot_of: Ints) -> Floats:
    """The p-median problem's fast interchange, with transfers priced at the present allocation.

    A node whose hub closes is taken to move with its cluster, and any other with half of it. Where the new
    hub would draw more than it can hold, its saving is cut.
    """
    p, m = len(hubs), len(data.node_of)
    sent, received = cluster_flows(data, slot_of, p)
    cost = node_costs(data, hubs, slot_of)
    saving, drawn, loss, there = np.zeros((p + 1, m)), np.zeros((p + 1, m)), np.zeros(p + 1), np.empty(m)
    for i in range(len(slot_of)):
        s, own, outflow = slot_of[i], hubs[slot_of[i]], data.outflow[i]
        for k in range(m):
            there[k] = data.access[i, k]
        for t, l in enumerate(hubs):
            if t != s:
                out, back = sent[t, i], received[t, i]
                for k in range(m):
                    there[k] += out * transfer_in[l, k] + back * data.transfer[l, k]
        now, second = cost[s, i], np.inf
        for t in range(p):
            if t != s:
                second = min(second, max(now, cost[t, i]))
        second = second if p > 1 else now + there.max()
        loss[s] += second - now
        out, back = sent[s, i] / 2, received[s, i] / 2
        for k in range(m):
            if_kept = max(0.0, now - there[k] - out * transfer_in[own, k] - back * data.transfer[own, k])
            if_closed = max(0.0, second - there[k])
            saving[p, k] += if_kept
            saving[s, k] += if_closed - if_kept
            drawn[p, k] += outflow * (if_kept > 0)
            drawn[s, k] += outflow * (if_closed > 0) - outflow * (if_kept > 0)
    change = np.empty((p + 1, m + 1))
    for s in range(p + 1):
        change[s, m] = loss[s]
        for k in range(m):
            load, saved = drawn[p, k] + (s < p) * drawn[s, k], saving[p, k] + (s < p) * saving[s, k]
            left_out = 1 - data.max_load[k] / load if load > data.max_load[k] else 0.0
            change[s, k] = loss[s] - saved * (1 - left_out * left_out)
    return change
