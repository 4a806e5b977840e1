"""The bound of one node of the search, with the dual values that its children start from."""

import copy

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.hub_median.exact.single import potentials
from hubsweep.solvers.hub_median.exact.single.allocation_search import Allocation
from hubsweep.solvers.hub_median.exact.single.location_bound import (
    location_bound,
    still_allowed,
    unit_slack,
)
from hubsweep.solvers.hub_median.exact.single.multipliers import optimise_multipliers
from hubsweep.solvers.hub_median.exact.single.potentials import Potentials
from hubsweep.solvers.hub_median.exact.single.search_params import SearchParams
from hubsweep.solvers.hub_median.exact.single.smoothed_dual import Location, Smoothing, shares
from hubsweep.solvers.hub_median.exact.single.subproblem import Restriction, Subproblem, restricted
from hubsweep.solvers.hub_median.heuristics.solution import Solution
from hubsweep.solvers.hub_median.problem_data import SingleData
from hubsweep.solvers.search.deadline import check_deadline
from hubsweep.solvers.search.tolerances import CANCELLATION

STEPS_PER_CALL = 2e8
"""The work of balancing between two checks of the time limit."""


class Relaxation:
    """A subproblem with its potentials and multipliers. Matrices are by site and node.

    - `share`, `opened`: the fractional design of the last round.
    - `reduced`: its linear costs less the multipliers. The next round chooses multipliers that keep these.
    - `slack`: how far a node's potentials may fall; infinite exactly where no flow of it may use the site.
    """

    def __init__(self, data: SingleData, problem: Subproblem, start: Solution, params: SearchParams) -> None:
        """Start from a solution, which need not be feasible."""
        self._data, self._params, self.problem = data, params, problem
        self._capped = potentials.without_outliers(data.transfer, start.cost / (data.outflow.sum() or 1.0))
        self.potentials = potentials.first_guess(self._capped, start.site_of, params.max_floats)
        self.share = (problem.sites[:, None] == start.site_of).astype(float)
        self.opened = self.share.max(axis=1)
        self.reduced, self.slack = np.zeros((2, *problem.cost.shape))
        self.price = np.zeros(len(problem.sites))
        size = data.outflow + data.flow_in.sum(axis=1)
        self._size = size + (0.01 * size.mean() or 1.0)
        self.weight = self._size
        self._previous: Floats | None = None  # the potentials of the round before
        self._is_balanced = False

    @property
    def size(self) -> Floats:
        """The flow from and to each node, and never 0."""
        return self._size[self.problem.nodes]

    @property
    def nbytes(self) -> int:
        """Roughly; the last term is for the Python objects."""
        return 2 * self.potentials.potential.nbytes + 4 * self.share.nbytes + 8 * len(self._size) + 2000

    @property
    def transfer_error(self) -> float:
        """How far rounding may move a sum of flows times potentials."""
        potential = self.potentials.potential
        return float(CANCELLATION * self.weight.sum() * max(potential.max(), -potential.min()))

    def restricted(self, restriction: Restriction) -> "Relaxation | None":
        """A copy for the smaller problem, or None if that has no design."""
        if (smaller := restricted(self._data, self.problem, restriction)) is None:
            return None
        new = copy.copy(self)
        new.problem, sites, nodes = smaller
        if len(nodes):
            new._regroup(self.potentials.group_of[nodes], nodes, sites)
            new.share, new.reduced, new.slack = (
                matrix.take(sites, axis=0).take(nodes, axis=1)
                for matrix in (self.share, self.reduced, self.slack)
            )
            new.slack[np.isinf(new.problem.cost)] = np.inf
            new.opened, new.price, new.weight = self.opened[sites], self.price[sites], self.weight[nodes]
        return new

    def balance_steps(self, groups: float) -> float:
        return 1.5 * len(self.potentials.potential) * (groups * len(self.problem.sites)) ** 2

    def split_groups(self, most_steps: float) -> None:
        """Double the groups if balancing them then takes at most `most_steps`."""
        (m, n), old = self.share.shape, self.potentials
        groups = min(n, 2 * old.groups)
        room = len(old.potential) * groups**2 * m <= self._params.max_floats
        if old.groups == n or not room or self.balance_steps(groups) > most_steps:
            return
        ceiling = float(self._among_sites(self._capped).max())
        halves = potentials.split_groups(self.slack, self.weight, old.group_of, old.groups, ceiling)
        self._regroup(np.arange(n) if groups == n else halves, np.arange(n), np.arange(m))

    def improve(self, run: Run, cutoff: float, gap: float) -> tuple[float, Restriction]:
        """One round, smoothed to suit `gap`. Returns a bound, and what may still cost less than `cutoff`."""
        problem, params = self.problem, self._params
        self._balance(run, params.softness * gap / self.size.sum())
        linear, self.weight = potentials.linear_costs(
            self._data, problem.nodes, problem.cost, *self.potentials
        )
        multiplier = self._warm_multipliers(linear)
        location, size = self._location(linear), self.size
        width = gap * size / size.sum()
        smoothing = Smoothing(width, 0.5 / width, params.temperature * gap / max(1.0, self.opened.sum()))
        target = cutoff - problem.constant
        self.opened = optimise_multipliers(
            location, smoothing, multiplier, self.price, target, params.evaluations
        )
        self.share = shares(location, smoothing, multiplier, self.price, self.opened)
        self.reduced = linear - multiplier
        bound = location_bound(location, multiplier, self.price)
        if not np.isfinite(bound.value):
            raise FloatingPointError("the bound overflowed. Scale the flows, distances or costs down.")
        # Large dual values cancel in the bound, so it is lowered by what rounding could have added.
        terms = np.abs(multiplier).sum() + self.price.max() * location.outflow.sum()
        value = bound.value - CANCELLATION * terms - self.transfer_error
        self.slack = unit_slack(bound, self.weight)
        allowed = still_allowed(location, bound, target - value) if params.fixing else np.isfinite(linear)
        return problem.constant + value, Restriction(allowed, problem.least, problem.most)

    def allocation(self) -> Allocation:
        """The subproblem with its present potentials, for `allocation_search`."""
        data, nodes = self._data, self.problem.nodes
        linear, _ = potentials.linear_costs(data, nodes, self.problem.cost, *self.potentials)
        flow = data.flow.take(nodes, axis=0).take(nodes, axis=1)
        transfer = self._among_sites(data.transfer)
        return Allocation(
            linear.T.copy(), flow, transfer, data.outflow[nodes], self.problem.room, *self.potentials
        )

    def _among_sites(self, matrix: Floats) -> Floats:
        return matrix.take(self.problem.sites, axis=0).take(self.problem.sites, axis=1)

    def _balance(self, run: Run, softness: float) -> None:
        (group_of, potential), groups = self.potentials, self.potentials.groups
        slack = potentials.group_slack(self.slack, self.weight, group_of, groups, softness)
        slack *= self._params.over_relaxation
        previous, self._previous = self._previous, potential.copy() if self._is_balanced else None
        if previous is not None:
            potential += self._params.momentum * (potential - previous)
        transfer = self._among_sites(self._capped)
        transfer_in = transfer if len(potential) == 1 else transfer.T.copy()
        batch = max(1, int(groups * STEPS_PER_CALL / self.balance_steps(groups)))
        for start in range(0, groups, batch):
            check_deadline(run)
            potentials.balance(potential, transfer, transfer_in, slack, start, min(groups, start + batch))
        self._is_balanced = True

    def _regroup(self, group_of: Ints, nodes: Ints, sites: Ints) -> None:
        """Copy the potentials for some nodes and sites. They stay valid, as groups only split."""
        _, member, group_of = np.unique(group_of, return_index=True, return_inverse=True)
        groups = self.potentials.group_of[nodes[member]]
        self.potentials = Potentials(group_of, potentials.selected(self.potentials.potential, groups, sites))
        if self._previous is not None:
            self._previous = potentials.selected(self._previous, groups, sites)

    def _warm_multipliers(self, linear: Floats) -> Floats:
        """Each multiplier follows the change in its node's costs, in the mean over the node's shares."""
        allowed = np.isfinite(linear)
        weight = (self.share + 1e-9) * allowed
        change = np.subtract(linear, self.reduced, out=np.zeros_like(linear), where=allowed)
        return (weight * change).sum(axis=0) / weight.sum(axis=0)

    def _location(self, linear: Floats) -> Location:
        problem, outflow = self.problem, self._data.outflow[self.problem.nodes]
        free = np.flatnonzero(problem.own >= 0)
        own, opening = problem.own[free], np.zeros(len(linear))
        cost, room = linear.copy(), problem.room.copy()
        opening[free] = self._data.fixed_cost[problem.sites[free]] + cost[free, own]
        room[free] -= outflow[own]
        cost[free, own] = np.inf
        return Location(cost, opening, problem.own, room, outflow, problem.least, problem.most)
