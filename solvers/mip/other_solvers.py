"""Solve a Pyomo model with any solver that Pyomo knows, on the terms that HiGHS gets.

These interfaces have no callbacks, so a run has only its last design and bound.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import LinearExpression
from pyomo.opt import SolverStatus
from pyomo.opt import TerminationCondition as End
from pyomo.repn import generate_standard_repn

from hubsweep.solvers.core.run import Run
from hubsweep.solvers.mip.highs import objective_scale
from hubsweep.solvers.mip.outcome import Outcome
from hubsweep.solvers.mip.solver_names import dialect_of, open_solver, quiet_pyomo, solver_version
from hubsweep.solvers.mip.unused_variables import settle_unused

SOLVED = (End.optimal, End.globallyOptimal)
STOPPED = (
    End.maxTimeLimit, End.maxIterations, End.maxEvaluations, End.minFunctionValue, End.feasible,
    End.locallyOptimal, End.intermediateNonInteger, End.noSolution, End.userInterrupt, End.resourceInterrupt,
)  # fmt: skip
LOCAL_SOLVERS = ("ipopt", "appsi_ipopt", "cyipopt", "conopt", "knitro")
SLACK = 1e-5
"""How far a solution may be from feasible; and a bound that was parsed from a log, from its true value."""


@dataclass(frozen=True)
class Goal:
    """The model's objective is `constant + expression / factor`, and `expression` is to be minimised.

    `bounded` says that the variables' own bounds keep it from falling for ever.
    """

    expression: Any
    constant: float
    factor: float
    bounded: bool

    def unscaled(self, value: float | None) -> float | None:
        return None if value is None else self.constant + value / self.factor


def require_solver(name: str) -> None:
    """Raise `InputError` unless the solver can be used on this machine."""
    if name != "highs":
        open_solver(name)


def solve_elsewhere(
    model: pyo.ConcreteModel,
    run: Run,
    solver: str,
    relax: bool,
    warm_start: bool,
    time_limit: float,
    build_seconds: float,
) -> Outcome:
    """Leave the best solution in the model's variables. Its objective and domains end as they began."""
    engine = open_solver(solver)
    run.report_model(build_seconds, solver_version(solver))
    variables = [var for var in model.component_data_objects(pyo.Var) if not var.fixed]
    integers = [var for var in variables if var.is_integer()]
    with _scaled(model) as goal, _relaxed(integers if relax else []), quiet_pyomo():
        seconds = min(time_limit, run.remaining)
        if seconds <= 0:
            return Outcome("stopped")
        began = run.elapsed
        try:
            results = _call(engine, solver, model, seconds, warm_start and not relax)
        except InfeasibleConstraintException:
            return Outcome("infeasible")
        end, late = results.solver.termination_condition, run.elapsed - began >= seconds
        if end == End.infeasible or (end == End.infeasibleOrUnbounded and goal.bounded):
            # CBC says "infeasible" when time runs out in its presolve, and a local solver proves nothing.
            return Outcome("stopped" if late or solver.startswith(LOCAL_SOLVERS) else "infeasible")
        if end not in (*SOLVED, *STOPPED) and not (late and end in (End.other, End.unknown, End.error)):
            raise RuntimeError(f"{solver} ended with: {end} ({results.solver.termination_message})")
        value = _load(model, results, variables, [] if relax else integers, goal)
    if end in SOLVED and value is None:
        raise RuntimeError(
            f"{solver} calls a solution optimal that breaks the model. Does it handle integers?"
        )
    is_mip = bool(integers) and not relax
    # Only with the gap that we set does "optimal" prove a mixed-integer model.
    if end in SOLVED and (not is_mip or dialect_of(solver) is not None):
        return Outcome(
            "optimal", goal.unscaled(value), goal.unscaled(value), _nodes(results) if is_mip else None
        )
    bound = _open_bound(results, value) if is_mip else None
    return Outcome("stopped", goal.unscaled(value), goal.unscaled(bound), _nodes(results) if is_mip else None)


@contextmanager
def _scaled(model: pyo.ConcreteModel) -> Iterator[Goal]:
    """Swap in a scaled objective to minimise: interfaces disagree on the sign of a maximum's bound."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise ValueError(f"the model needs one active objective, and has {len(objectives)}")
    form = generate_standard_repn(objectives[0].expr, quadratic=False)
    if not form.is_linear():
        raise ValueError("the model's objective is not linear")
    cost = np.array(form.linear_coefs, dtype=float)
    factor = objective_scale(cost) * (-1 if objectives[0].sense == pyo.maximize else 1)
    terms = list(zip((cost * factor).tolist(), form.linear_vars, strict=True))
    bounded = all(var.has_lb() if weight > 0 else var.has_ub() for weight, var in terms)
    expression = LinearExpression([weight * var for weight, var in terms])
    name = unique_component_name(model, "scaled_objective")
    objectives[0].deactivate()
    model.add_component(name, pyo.Objective(expr=expression))
    try:
        yield Goal(expression, float(form.constant), factor, bounded)
    finally:
        model.del_component(name)
        objectives[0].activate()


@contextmanager
def _relaxed(integers: list[Any]) -> Iterator[None]:
    domains = [var.domain for var in integers]
    reals = {id(domain): domain for domain in domains}
    for key, domain in reals.items():
        reals[key] = pyo.RangeSet(*domain.bounds(), 0)  # a step of 0 makes the range continuous
    for var, domain in zip(integers, domains, strict=True):
        var.domain = reals[id(domain)]
    try:
        yield
    finally:
        for var, domain in zip(integers, domains, strict=True):
            var.domain = domain


def _call(engine: Any, name: str, model: pyo.ConcreteModel, seconds: float, warm_start: bool) -> Any:
    keys: dict[str, object] = {"load_solutions": False}
    dialect = dialect_of(name)
    limit = min(seconds, 1e6)
    if dialect is None:
        keys["timelimit"] = math.ceil(limit)
    else:
        limit = math.ceil(limit) if name == "glpk" else limit  # it takes whole seconds
        keys["options"] = {**dialect.options, dialect.seconds: limit}
    config = getattr(engine, "config", ())
    if "warmstart_discrete_vars" in config:
        engine.config.warmstart_discrete_vars = warm_start
    elif warm_start and getattr(engine, "warm_start_capable", bool)():
        keys["warmstart"] = True
    if hasattr(engine, "set_instance") and not config:  # the older persistent interfaces
        engine.set_instance(model)
    return engine.solve(model, **keys)


def _load(
    model: pyo.ConcreteModel, results: Any, variables: list[Any], integers: list[Any], goal: Goal
) -> float | None:
    """Load the solver's solution and return its scaled objective, or None if it has no feasible one."""
    if len(results.solution) == 0:
        return None
    before = [var.value for var in variables]
    for var in variables:
        var.set_value(None)
    results.solver.status = SolverStatus.ok  # Pyomo refuses to load after some limits
    model.solutions.load_from(results)
    settle_unused(model)
    whole = all(abs(var.value - round(var.value)) <= SLACK for var in integers)
    # At a limit, some solvers hand back the relaxation or a point that is not feasible.
    if not whole or not (results.solver.termination_condition in SOLVED or _is_feasible(model)):
        for var, value in zip(variables, before, strict=True):
            var.set_value(value, skip_validation=True)
        return None
    return float(pyo.value(goal.expression))


def _is_feasible(model: pyo.ConcreteModel) -> bool:
    for row in model.component_data_objects(pyo.Constraint, active=True):
        if row.slack() < -SLACK * max(1.0, abs(row.lb or 0), abs(row.ub or 0)):
            return False
    return True


def _open_bound(results: Any, value: float | None) -> float | None:
    """The bound of an unfinished search, lowered by what a log may have rounded it up.

    One that meets the solution is dropped: where they know no bound, some interfaces repeat the objective.
    """
    bound = _finite(results.problem.lower_bound)
    if bound is None or (value is not None and bound >= value - SLACK * abs(value)):
        return None
    return bound - SLACK * abs(bound)


def _nodes(results: Any) -> int | None:
    count = _finite(results.solver.statistics.branch_and_bound.number_of_created_subproblems)
    return None if count is None else int(count)


def _finite(value: object) -> float | None:
    """Solvers write infinity as 1e20 or more."""
    return float(value) if isinstance(value, int | float) and abs(value) < 1e20 else None
