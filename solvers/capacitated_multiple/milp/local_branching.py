"""Local branching (Fischetti and Lodi 2003) on the hubs, as in Almeida, Senne and Yanasse (2013), section 3.

Δ counts the nodes that a design opens or closes against a reference. The left branch, Δ ≤ k, is solved and
then excluded by Δ ≥ k + 1. If it held a better design, that is the next reference. If not, the solver gets
all that remains, the last right branch. The branches partition the hub sets, so together they are a proof.
"""

import math
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from hubsweep.solvers.capacitated_multiple.design import CapacitatedDesign
from hubsweep.solvers.capacitated_multiple.heuristics import starting_design
from hubsweep.solvers.capacitated_multiple.instance import Instance
from hubsweep.solvers.capacitated_multiple.milp.model import build, decode, start_from
from hubsweep.solvers.capacitated_multiple.options import LS2, HillClimbOptions, LocalBranchingOptions
from hubsweep.solvers.capacitated_multiple.presolve import infeasibility
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.mip.driver import solve_model

START = HillClimbOptions(iterations=LS2)
"""The hill climb that gives the first reference."""


@dataclass
class LocalBranchingTree:
    """The best design so far, and the least `bound` of the branches that were handed to the solver."""

    instance: Instance
    solver: str
    run: Run
    model: Any
    design: CapacitatedDesign
    cost: float
    build_seconds: float
    bound: float = math.inf
    nodes: int = 0
    branches: int = 0

    def solve_branch(self, *, last: bool) -> bool:
        """Look for a better design under the model's present constraints; False if time ran out.

        Only the `last` branch, with those before it, bounds the whole instance.
        """
        first = self.branches == 0  # later references lie in a branch that is excluded already
        outcome = solve_model(
            self.model,
            self.run,
            solver=self.solver,
            warm_start=first,
            on_incumbent=self._keep,
            on_bound=self._report_bound if last else None,
            settings=None if first else {"objective_bound": self.cost},
            build_seconds=self.build_seconds if first else 0.0,
        )
        if outcome.objective is not None:
            self._keep()
        if outcome.status != "infeasible":
            self.bound = min(self.bound, -math.inf if outcome.bound is None else outcome.bound)
        self.nodes += outcome.nodes or 0
        self.branches += 1
        return outcome.status != "stopped"

    def _keep(self) -> None:
        design = decode(self.instance, self.model)
        if (cost := self.run.report(design)) < self.cost:
            self.design, self.cost = design, cost

    def _report_bound(self, bound: float) -> None:
        # The solver drops what costs more than the best design, so its bound holds only up to that cost.
        self.run.report_bound(min(bound, self.bound, self.cost))


def solve(
    instance: Instance, options: LocalBranchingOptions, run: Run, climb: HillClimbOptions = START
) -> Result:
    if reason := infeasibility(instance):
        return Result(infeasible=True, message=reason)
    start = starting_design(instance, climb, run)
    began = run.elapsed
    model = build(instance, run)
    model.right = pyo.ConstraintList()
    start_from(model, start)
    tree = LocalBranchingTree(
        instance, options.solver, run, model, start, run.report(start), run.elapsed - began
    )
    whole = options.k >= len(instance.sites.free)  # Δ is at most that: the right branch is empty
    while True:
        reference = tree.design.hubs
        model.left = pyo.Constraint(expr=_distance_13(model, reference) <= options.k)
        solved = tree.solve_branch(last=whole)
        if whole or not solved:
            return _result(tree, tree.branches, covered=whole)
        model.del_component("left")
        model.right.add(_distance_13(model, reference) >= options.k + 1)
        if tree.design.hubs == reference:
            tree.solve_branch(last=True)
            return _result(tree, tree.branches - 1, covered=True)


def _distance_13(model: Any, reference: tuple[int, ...]) -> Any:
    return pyo.quicksum(1 - H if k in reference else H for k, H in model.H.items())


def _result(tree: LocalBranchingTree, left_branches: int, *, covered: bool) -> Result:
    """There is a bound only if the branches tried have `covered` every hub set."""
    bound = min(tree.bound, tree.cost) if covered and tree.bound > -math.inf else None
    details = {"left_branches": left_branches}
    return Result(tree.design, tree.cost, bound, nodes=tree.nodes, iterations=tree.branches, details=details)
