"""A lower bound: a Lagrangian relaxation of the path formulation, raised by a primal-dual method.

Let x[q, v] be the share of pair q's flow on paths that use the design variable v. The linking constraints
x[q, v] ≤ y[v] get multipliers λ[q, v] ≥ 0, of either sign where they are equations. The side constraints
A y ≥ b get multipliers μ in the same way. With the reduced cost r[v] = cost[v] − Σ_q λ[q, v] − (μ A)[v],

    bound = Σ_q (shortest path of q under λ[q]) + μ b + Σ_(v free) min(0, r[v]) + Σ_(v fixed to 1) r[v].

For a feasible design no dualised term is positive, so this is at most its cost, whatever the multipliers.
They and y take turns as in Chambolle and Pock's method, and tend to the linear relaxation's optimum.
"""

from typing import NamedTuple

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing.exact.design_variables import (
    FIXED_0,
    FREE,
    Fixings,
    building_costs,
    incidence_vector,
)
from hubsweep.solvers.incomplete_routing.exact.initial_multipliers import initial_pool
from hubsweep.solvers.incomplete_routing.exact.multipliers import PrimalDualState, update_pairs
from hubsweep.solvers.incomplete_routing.exact.path_equilibration import new_workspace
from hubsweep.solvers.incomplete_routing.exact.path_pool import PathPool, restricted
from hubsweep.solvers.incomplete_routing.exact.pricing import new_pricing_state
from hubsweep.solvers.incomplete_routing.exact.search_params import SearchParams
from hubsweep.solvers.incomplete_routing.exact.side_constraints import SideConstraints, side_constraints
from hubsweep.solvers.incomplete_routing.heuristics.solution import Solution
from hubsweep.solvers.incomplete_routing.problem_data import ProblemData
from hubsweep.solvers.search.jit import kernel
from hubsweep.solvers.search.shortest_paths import metric_closure

# Step sizes affect only the speed. Each is a share of the cost of a good design: of the pair's part in it,
# of a node's part for the pair's own variables, and of the part that a side constraint's `scale` gives.
PAIR_STEP = 0.15
OWN_STEP = 0.005
SIDE_STEP = 0.03

MIN_SPARE_SLOTS = 40


class WarmStart(NamedTuple):
    """The method's iterate. A node starts from its parent's, and leaves it unchanged."""

    pool: PathPool
    y: Floats
    side_multiplier: Floats

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.pool) + self.y.nbytes


class LagrangianRelaxation:
    """`load` a warm start, then `iterate`. `reduced_cost` belongs to the bound that was returned last."""

    def __init__(self, data: ProblemData, start: Solution, run: Run, params: SearchParams) -> None:
        n = len(data.distance)
        self.data, self.run, self.params = data, run, params
        self.constraints = side_constraints(data)
        self.building_cost, self.work = building_costs(data), new_workspace(2 * n * n)
        self.least_unit_cost = metric_closure(data.alpha * data.distance)
        self.reduced_cost = np.zeros(2 * n * n)
        self.iterations = 0
        # A pair gains multipliers only on the candidates and their links.
        self.spare_slots = min(
            params.spare_slots, max(MIN_SPARE_SLOTS, int(params.spare_slots * data.allowed.mean()))
        )
        weight = data.weight[np.triu_indices(n, 1)]
        # The constant term is for pairs without flow, which need a path too.
        step = PAIR_STEP * start.cost * (weight / (weight.sum() or 1.0) + 0.05 / len(weight))
        self.steps = (step, step + OWN_STEP * start.cost / n)
        self.side_steps = SIDE_STEP * start.cost * self.constraints.scale

    def first_start(self, solution: Solution) -> WarmStart:
        pool = initial_pool(self.data, solution.cost / len(solution.is_hub), self.run)
        return WarmStart(pool, incidence_vector(solution), np.zeros(len(self.constraints.rhs)))

    def load(self, warm_start: WarmStart, fixed: Fixings) -> None:
        y = np.where(fixed == FREE, warm_start.y, fixed)
        self.warm_start = WarmStart(
            restricted(warm_start.pool, fixed, self.spare_slots), y, warm_start.side_multiplier.copy()
        )
        self.state = PrimalDualState(y, y.copy(), np.zeros(len(y)), np.zeros(len(y)), *self.steps)
        self.pricing = new_pricing_state(self.least_unit_cost, fixed)

    def iterate(self) -> float:
        """One step, and a bound on the designs that agree with the fixings: −∞ if time ran out first."""
        pool, bound = self.warm_start.pool, 0.0
        self.iterations += 1
        for first in range(0, len(pool.ends), self.params.pairs_per_call):
            if self.run.expired:
                return -np.inf
            end = min(first + self.params.pairs_per_call, len(pool.ends))
            bound += update_pairs(self.data, pool, self.state, self.pricing, self.work, first, end)
        fixed = self.pricing.fixed
        bound += _update_side_multipliers(
            self.constraints, self.warm_start.side_multiplier, self.state, fixed, self.side_steps
        )
        return bound + _update_y(self.building_cost, self.state, fixed, self.reduced_cost)


@kernel
def _update_side_multipliers(
    constraints: SideConstraints, multiplier: Floats, state: PrimalDualState, fixed: Fixings, steps: Floats
) -> float:
    """Move each row's multiplier with its violation, and add it to `multiplier_sum`. Returns μ b."""
    bound = 0.0
    for row in range(len(multiplier)):
        violation, step, moving = constraints.rhs[row], steps[row], 0
        for place in range(constraints.start[row], constraints.start[row + 1]):
            column = constraints.column[place]
            violation -= constraints.coefficient[place] * state.y_extrapolated[column]
            moving += fixed[column] == FREE and state.y_extrapolated[column] != 0.0
        multiplier[row] += step * violation / max(moving, 1)
        if not constraints.is_equality[row]:
            multiplier[row] = max(multiplier[row], 0.0)
        bound += multiplier[row] * constraints.rhs[row]
        for place in range(constraints.start[row], constraints.start[row + 1]):
            column = constraints.column[place]
            state.multiplier_sum[column] += multiplier[row] * constraints.coefficient[place]
            state.inverse_step[column] += step
    return bound


@kernel
def _update_y(building_cost: Floats, state: PrimalDualState, fixed: Fixings, reduced_cost: Floats) -> float:
    """The primal step: move each y against its reduced cost. Returns the variables' part of the bound."""
    bound = 0.0
    for variable in range(len(fixed)):
        reduced_cost[variable] = reduced = building_cost[variable] - state.multiplier_sum[variable]
        if fixed[variable] == FREE:
            bound += min(reduced, 0.0)
            before = state.y[variable]
            state.y[variable] = min(1.0, max(0.0, before - reduced / state.inverse_step[variable]))
            state.y_extrapolated[variable] = max(0.0, 2 * state.y[variable] - before)
        elif fixed[variable] != FIXED_0:
            bound += reduced
        state.multiplier_sum[variable] = state.inverse_step[variable] = 0.0
    return bound
