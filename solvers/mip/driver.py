"""Solve a Pyomo model within a run.

For HiGHS the model is compiled to matrices and passed in one call. That is faster than Pyomo's own
interfaces, and gives scaling, warm starts and incumbents with none of their output capture.
"""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.design import Design
from hubsweep.solvers.core.result import Result
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.mip import highs
from hubsweep.solvers.mip.outcome import Outcome
from hubsweep.solvers.mip.scheduler import reset_scheduler
from hubsweep.solvers.mip.unused_variables import settle_unused
from hubsweep.solvers.timing.off_clock import off_the_clock

_rehearsed: set[str] = set()


def require_room(run: Run, *, variables: float, constraints: float, nonzeros: float) -> None:
    """Call before building: a model that clearly cannot fit ends the run as `out_of_memory`.

    The bytes are a low estimate of what Pyomo and HiGHS hold together before any search.
    """
    size = 400 * variables + 500 * constraints + 60 * nonzeros
    run.require_memory(size, f"a model of {variables:,.0f} variables and {constraints:,.0f} constraints")


def solve_milp(
    model: pyo.ConcreteModel,
    run: Run,
    decode: Callable[[], Design],
    *,
    solver: str = "highs",
    warm_start: bool = False,
    proves: bool = True,
    settings: Mapping[str, object] | None = None,
) -> Result:
    """Solve a model of the run's whole instance; `decode` reads a design from its variables.

    Each incumbent and bound is reported. Set `proves` to False if the model may cut off the optimum:
    the result then has no bound and never says `infeasible`. With HiGHS's cutoff `objective_bound` in
    `settings`, a minimum's bound is at most the cutoff, and a maximum has none.
    """
    cutoff = _cutoff(settings)
    if cutoff < math.inf and any(
        goal.sense == pyo.maximize for goal in model.component_data_objects(pyo.Objective, active=True)
    ):
        proves = False
    outcome = solve_model(
        model,
        run,
        solver=solver,
        warm_start=warm_start,
        on_incumbent=lambda: run.report(decode()),
        on_bound=(lambda bound: run.report_bound(min(bound, cutoff))) if proves else None,
        settings=settings,
        build_seconds=run.elapsed,
    )
    # The solver drops all that costs more than the cutoff, so what it proves holds only up to there.
    bound = math.inf if outcome.status == "infeasible" else outcome.bound
    bound = None if bound is None or min(bound, cutoff) == math.inf else min(bound, cutoff)
    optimal = outcome.status == "optimal" and bound == outcome.bound
    # Short of optimality a solution may pay for more than its design needs, so it claims no objective.
    return Result(
        design=None if outcome.objective is None else decode(),
        objective=outcome.objective if proves and optimal else None,
        bound=bound if proves else None,
        infeasible=proves and outcome.status == "infeasible" and cutoff == math.inf,
        nodes=outcome.nodes,
        iterations=outcome.iterations,
    )


def _cutoff(settings: Mapping[str, Any] | None) -> float:
    return float((settings or {}).get("objective_bound", math.inf))


def solve_lp(
    model: pyo.ConcreteModel, run: Run, *, solver: str = "highs", settings: Mapping[str, object] | None = None
) -> Result:
    """Solve the linear relaxation of a model of the run's whole instance."""
    outcome = solve_model(model, run, solver=solver, relax=True, settings=settings, build_seconds=run.elapsed)
    return Result(
        bound=outcome.bound,
        relaxed=True,
        infeasible=outcome.status == "infeasible",
        iterations=outcome.iterations,
    )


def solve_model(
    model: pyo.ConcreteModel,
    run: Run,
    *,
    solver: str = "highs",
    relax: bool = False,
    warm_start: bool = False,
    time_limit: float = math.inf,
    on_incumbent: Callable[[], object] | None = None,
    on_bound: Callable[[float], object] | None = None,
    settings: Mapping[str, object] | None = None,
    build_seconds: float = 0.0,
) -> Outcome:
    """Solve any linear model, such as a subproblem, and leave its best solution in its variables.

    `warm_start` begins from the variables that have a value. `on_incumbent` is called with each better
    solution loaded. `settings` are HiGHS options. `build_seconds` is the time that writing the model took.
    """
    if solver not in _rehearsed:
        _rehearsed.add(solver)
        # The real solve reports a fault, such as a missing solver.
        with off_the_clock(), contextlib.suppress(Exception):
            _rehearse(solver, run)
    if solver != "highs":
        from hubsweep.solvers.mip.other_solvers import solve_elsewhere

        return solve_elsewhere(model, run, solver, relax, warm_start, time_limit, build_seconds)
    began = run.elapsed
    try:
        matrices, columns = _compile(model, relax)
    except InfeasibleConstraintException:
        return Outcome("infeasible")
    run.report_model(build_seconds + run.elapsed - began, highs.VERSION)
    start = np.array([var.value for var in columns], dtype=float) if warm_start else None
    settle_unused(model)
    if not columns:
        return Outcome("optimal", matrices.offset, matrices.offset)

    def found(values: Floats, _: float) -> None:
        if on_incumbent is not None:
            _load(columns, values)
            on_incumbent()

    outcome = highs.solve_matrices(
        matrices,
        min(time_limit, run.remaining),
        start=start,
        on_incumbent=found,
        on_bound=on_bound,
        settings=settings,
    )
    if outcome.values is not None:
        _load(columns, outcome.values)
    return outcome


def _rehearse(solver: str, run: Run) -> None:
    """Solve a tiny model, so that no run pays for finding the solver, or for its and Pyomo's first calls."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(4), domain=pyo.Binary)
    model.room = pyo.Constraint(expr=sum((2 * i + 3) * x for i, x in model.x.items()) <= 13)
    model.worth = pyo.Objective(expr=sum((3 * i + 4) * x for i, x in model.x.items()), sense=pyo.maximize)
    solve_model(model, Run(run.problem, None, time_limit=5.0), solver=solver, settings={"presolve": "off"})
    reset_scheduler()


def _compile(model: pyo.ConcreteModel, relax: bool) -> tuple[highs.Matrices, Sequence[Any]]:
    form = LinearStandardFormCompiler().write(model, format="MIXED_STANDARD_FORM", set_sense=None)
    if len(form.objectives) != 1:
        raise ValueError(f"the model needs one active objective, and has {len(form.objectives)}")
    rows = form.A.tocsr()
    side = np.array([row.bound_type for row in form.rows])  # -1 is ≥, 0 is =, 1 is ≤
    rhs = np.asarray(form.rhs, dtype=float)
    limits = np.array([var.bounds for var in form.columns], dtype=float).reshape(-1, 2)
    matrices = highs.Matrices(
        cost=np.asarray(form.c.toarray(), dtype=float).ravel(),
        lower=np.where(np.isnan(limits[:, 0]), -np.inf, limits[:, 0]),
        upper=np.where(np.isnan(limits[:, 1]), np.inf, limits[:, 1]),
        integer=np.array([not relax and var.is_integer() for var in form.columns], dtype=bool),
        start=rows.indptr,
        index=rows.indices,
        value=rows.data.astype(float),
        row_lower=np.where(side <= 0, rhs, -np.inf),
        row_upper=np.where(side >= 0, rhs, np.inf),
        offset=float(form.c_offset[0]),
        maximise=form.objectives[0].sense == pyo.maximize,
    )
    return matrices, form.columns


def _load(columns: Sequence[Any], values: Floats) -> None:
    for var, value in zip(columns, values.tolist(), strict=True):
        var.set_value(value, skip_validation=True)
