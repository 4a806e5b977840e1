"""One step of the ε-constraint method on a Pyomo model: the paper's Problem 1, then its Problem 2."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from hubsweep.solvers.core.arrays import Bools, Ints
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.mip.driver import solve_model
from hubsweep.solvers.mip.outcome import Outcome
from hubsweep.solvers.multiperiod_cover.budget import least_budget
from hubsweep.solvers.multiperiod_cover.design import MultiperiodDesign
from hubsweep.solvers.multiperiod_cover.instance import Instance
from hubsweep.solvers.multiperiod_cover.milp import location
from hubsweep.solvers.multiperiod_cover.schedule import schedule_cost
from hubsweep.solvers.search.tolerances import ROUNDING_NOISE

CLOSED_GAP = 1e-8
FLOW_MARGIN = 1e-7
"""Problem 2 asks for this much less than the best flow, so that no tie is lost to the solver's tolerances."""


def covered_pairs(instance: Instance, hub_of: Ints) -> Bools:
    """periods × n × n: whether a pair's path is short enough."""
    distance = instance.network.distance
    leg = distance[np.arange(instance.n), hub_of]
    between = distance[hub_of[:, :, None], hub_of[:, None, :]]
    return leg[:, :, None] + leg[:, None, :] + instance.params.alpha * between <= instance.radius


class Lexicographic:
    """Maximises `model.flow`, then minimises `model.cost` at that flow.

    `model.flow` may overstate a design's coverage, as a Benders master does; `add_cut(hub_of)` must then
    correct it for that design. Every design is scored here, so the solver's tolerances decide nothing.
    """

    def __init__(
        self,
        instance: Instance,
        model: Any,
        run: Run,
        solver: str,
        add_cut: Callable[[Ints], None] | None = None,
    ) -> None:
        self.instance, self.model, self.run, self.solver, self.add_cut = instance, model, run, solver, add_cut
        self.best: MultiperiodDesign | None = None
        self.flow, self.cost = -math.inf, math.inf
        self.bound, self.cost_bound = math.inf, least_budget(instance)
        self.rounds = self.nodes = self.simplex_iterations = 0
        self._cut_at: set[bytes] = set()
        self._build_seconds = run.elapsed

    def solve(self, start: Ints | None = None) -> Result:
        if start is not None:
            self._offer(start)
            self._cut_off(start)
        proved = self._most_flow()
        if proved:
            self._least_cost()
        return Result(
            design=self.best,
            objective=self.flow if self.best else None,
            second_objective=self.cost if self.best else None,
            bound=self.bound if self.bound < math.inf else None,
            second_bound=min(self.cost_bound, self.cost) if proved else None,
            nodes=self.nodes,
            iterations=self.rounds if self.add_cut else self.simplex_iterations,
        )

    def _most_flow(self) -> bool:
        """Problem 1. Returns whether it was solved."""
        self.model.most_flow = pyo.Objective(expr=self.model.flow, sense=pyo.maximize)
        while True:
            outcome, hub_of = self._solve_once(on_bound=self._tighten_bound)
            if outcome.bound is not None or outcome.status == "infeasible":
                self._tighten_bound(-math.inf if outcome.bound is None else outcome.bound)
            self._end_round()
            if self.best and (self.bound <= self.flow * (1 + CLOSED_GAP) or self.bound < self._least_flow()):
                self.bound = self.flow if self.flow == 0 else self.bound
                return True
            if hub_of is None or outcome.status != "optimal":
                return False
            self._cut_off(hub_of)

    def _least_flow(self) -> float:
        """Half the smallest positive flow: a bound below it says that nothing can be covered."""
        return float(self.instance.flows[self.instance.flows > 0].min(initial=math.inf)) / 2

    def _least_cost(self) -> None:
        """Problem 2."""
        model, scale = self.model, location.row_scale(self.flow)
        model.most_flow.deactivate()
        model.least_cost = pyo.Objective(expr=model.cost)
        model.keep_flow = pyo.ConstraintList()
        location.add_row(model.keep_flow, scale * model.flow >= scale * self.flow * (1 - FLOW_MARGIN))
        while self.cost_bound < self.cost * (1 - CLOSED_GAP):
            outcome, hub_of = self._solve_once(warm_start=True)
            self._end_round()
            # What the model excludes is over the budget or was scored, so it is no better than the best.
            if outcome.status == "infeasible":
                self.cost_bound = self.cost
            elif outcome.bound is not None:
                self.cost_bound = max(self.cost_bound, outcome.bound)
            if hub_of is None or outcome.status != "optimal":
                return
            self._cut_off(hub_of)

    def _solve_once(self, **keys: Any) -> tuple[Outcome, Ints | None]:
        if self.run.expired:
            return Outcome("stopped"), None
        outcome = solve_model(
            self.model,
            self.run,
            solver=self.solver,
            on_incumbent=lambda: self._offer(location.read_allocation(self.model)),
            build_seconds=self._build_seconds,
            **keys,
        )
        self._build_seconds = 0.0
        self.nodes += outcome.nodes or 0
        self.simplex_iterations += outcome.iterations or 0
        if outcome.objective is None:
            return outcome, None
        hub_of = location.read_allocation(self.model)
        self._offer(hub_of)
        return outcome, hub_of

    def _tighten_bound(self, bound: float) -> None:
        # The model's bound leaves out the excluded designs, of which none beats the best one.
        self.bound = min(self.bound, max(bound, self.flow))
        if self.flow > 0 or self.bound >= self._least_flow():
            self.run.report_bound(self.bound)

    def _end_round(self) -> None:
        self.rounds += 1
        if self.add_cut:
            self.run.report_bound(self.bound, self.rounds)

    def _cost_of(self, hub_of: Ints) -> float:
        return schedule_cost(self.instance, hub_of == np.arange(self.instance.n))

    def _offer(self, hub_of: Ints) -> None:
        cost = self._cost_of(hub_of)
        flow = float((self.instance.flows * covered_pairs(self.instance, hub_of)).sum())
        tie = math.isclose(flow, self.flow, rel_tol=ROUNDING_NOISE)
        if cost <= self.instance.budget and (cost < self.cost if tie else flow > self.flow):
            self.best, self.flow, self.cost = MultiperiodDesign(hub_of=hub_of.tolist()), flow, cost
            self.run.report(self.best)

    def _cut_off(self, hub_of: Ints) -> None:
        """Add an optimality cut at this design, or a no-good cut if it is over the budget or has one.

        No better design is lost: this one has been scored, and the cost depends on the hubs alone.
        """
        if self._cost_of(hub_of) > self.instance.budget:
            location.exclude_schedule(self.model, hub_of)
        elif self.add_cut is None or hub_of.tobytes() in self._cut_at:
            location.exclude_design(self.model, hub_of)
        else:
            self._cut_at.add(hub_of.tobytes())
            self.add_cut(hub_of)
