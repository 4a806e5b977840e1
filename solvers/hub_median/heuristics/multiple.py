"""Local search for multiple allocation, where the hubs decide everything: swap, add and drop them."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_median.design import MedianDesign
from hubsweep.solvers.hub_median.heuristics.solution import Solution
from hubsweep.solvers.hub_median.problem_data import ProblemData, multiple_design
from hubsweep.solvers.search.jit import summing_kernel

NEAR = 16
"""A hub is first swapped for this many of its nearest sites."""

FAR = 4
"""Then this many of the best sites to add are each tried in the place of every hub."""


class MultipleDescent:
    def __init__(self, data: ProblemData, run: Run) -> None:
        self.data, self._run = data, run
        self._sites = np.arange(len(data.node_of))
        self._apart = data.collect[data.node_of] + data.deliver[:, data.node_of] + data.transfer
        self._optimum_from: dict[bytes, Solution] = {}

    def design(self, solution: Solution) -> MedianDesign:
        return multiple_design(self.data, solution.hubs)

    def first_hubs(self) -> Ints:
        """Add the best site until there are enough hubs."""
        hubs = np.flatnonzero(self.data.is_open)
        while len(hubs) < self.data.least_hubs:
            others = np.setdiff1d(self._sites, hubs)
            best = 0 if self._run.expired else costs_with_one_more(self.data, hubs, others).argmin()
            hubs = np.append(hubs, others[best])
        return hubs

    def descend(self, hubs: Ints) -> Solution:
        current, passed = _solution(hubs, hub_set_cost(self.data, hubs)), []
        while not self._run.expired:
            if (key := current.hubs.tobytes()) in self._optimum_from:
                current = self._optimum_from[key]
                break
            passed.append(key)
            found = self._swap_near(current)
            if found is current and (found := self._change_far(current)) is current:
                break
            current = found
        self._optimum_from.update(dict.fromkeys(passed, current))
        return current

    def _swap_near(self, current: Solution) -> Solution:
        for hub in current.hubs[~self.data.is_open[current.hubs]]:
            others = np.setdiff1d(self._sites, current.hubs)
            if not len(others) or self._run.expired:
                break
            near = others[np.argsort(self._apart[hub, others], kind="stable")[:NEAR]]
            rest = current.hubs[current.hubs != hub]
            costs = costs_with_one_more(self.data, rest, near)
            current = _better(current, _solution(np.append(rest, near[costs.argmin()]), costs.min()))
        return current

    def _change_far(self, current: Solution) -> Solution:
        data, hubs, best = self.data, current.hubs, current
        others = np.setdiff1d(self._sites, hubs)
        costs = costs_with_one_more(data, hubs, others)
        entering = others[np.argsort(costs, kind="stable")[:FAR]]
        if len(others) and len(hubs) < data.most_hubs:
            best = _better(best, _solution(np.append(hubs, entering[0]), costs.min()))
        for hub in hubs[~data.is_open[hubs]]:
            if self._run.expired:
                break
            rest = hubs[hubs != hub]
            if len(rest) >= data.least_hubs:
                best = _better(best, _solution(rest, hub_set_cost(data, rest)))
            if len(others):
                costs = costs_with_one_more(data, rest, entering)
                best = _better(best, _solution(np.append(rest, entering[costs.argmin()]), costs.min()))
        return best


def _solution(hubs: Ints, cost: float) -> Solution:
    return Solution(np.sort(hubs), hubs[:0], float(cost))


def _better(held: Solution, found: Solution) -> Solution:
    return found if found.beats(held) else held


def hub_set_cost(data: ProblemData, hubs: Ints) -> float:
    """The objective of a hub set that is not empty."""
    return float(costs_with_one_more(data, hubs[1:], hubs[:1])[0])


@summing_kernel
def costs_with_one_more(data: ProblemData, hubs: Ints, sites: Ints) -> Floats:
    """For each of `sites`, the objective of `hubs` and that site together. It takes n² steps a hub or site.

    A pair keeps its cheapest path over `hubs`, or takes one whose first or last hub is the new site.
    """
    collect, transfer, deliver, flow = data.collect, data.transfer, data.deliver, data.flow
    n = len(flow)
    onward, costs, unit = np.empty((len(sites), n)), np.empty(len(sites)), np.empty(n)
    for s, k in enumerate(sites):
        costs[s] = data.fixed_cost[k]
        for j in range(n):
            onward[s, j] = deliver[k, j]
        for l in hubs:
            costs[s] += data.fixed_cost[l]
            leg = transfer[k, l]
            for j in range(n):
                onward[s, j] = min(onward[s, j], leg + deliver[l, j])
    for i in range(n):
        unit[:] = np.inf
        for l in hubs:
            to_last = np.inf
            for k in hubs:
                to_last = min(to_last, collect[i, k] + transfer[k, l])
            for j in range(n):
                unit[j] = min(unit[j], to_last + deliver[l, j])
        for s, l in enumerate(sites):
            to_first = to_last = collect[i, l]
            for k in hubs:
                to_last = min(to_last, collect[i, k] + transfer[k, l])
            total = 0.0
            for j in range(n):
                total += flow[i, j] * min(unit[j], min(to_first + onward[s, j], to_last + deliver[l, j]))
            costs[s] += total
    return costs
