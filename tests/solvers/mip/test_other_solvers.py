"""SCIP comes with the dev extra. Other solvers are tested too where they are installed."""

import numpy as np
import pyomo.environ as pyo
import pytest

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.mip import other_solvers, solver_names
from hubsweep.solvers.mip.driver import solve_model
from hubsweep.solvers.mip.other_solvers import require_solver
from hubsweep.solvers.registry import BUILT_IN, get_problem
from hubsweep.storage.networks import NetworkSpec, load_network


def installed(name):
    try:
        require_solver(name)
    except InputError:
        return False
    return True


every_solver = pytest.mark.parametrize(
    "solver", ["scip", *filter(installed, ["appsi_highs", "cbc", "glpk", "gurobi", "cplex", "xpress"])]
)


def new_run():
    return Run(get_problem("capacitated-multiple"), None, time_limit=600)


def knapsack(room=5, unit=1.0):
    """The best is items 1 and 2, worth 22 + 7; the relaxation is worth 24 + 7."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.unused = pyo.Var(bounds=(2, 3))
    model.room = pyo.Constraint(expr=model.x[0] + 2 * model.x[1] + 3 * model.x[2] <= room)
    worth = 6 * model.x[0] + 10 * model.x[1] + 12 * model.x[2] + 7
    model.worth = pyo.Objective(expr=unit * worth, sense=pyo.maximize)
    return model


def market_split(rows=6):
    """Easy to satisfy, and far too hard to prove in a second."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, 10 * (rows - 1))).tolist()
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(weights[0])), domain=pyo.Binary)
    model.short = pyo.Var(range(rows), domain=pyo.NonNegativeReals)
    model.split = pyo.ConstraintList()
    for r, row in enumerate(weights):
        model.split.add(sum(w * model.x[i] for i, w in enumerate(row)) + model.short[r] == sum(row) // 2)
    model.cost = pyo.Objective(expr=sum(model.short.values()) + 10)
    return model


@every_solver
@pytest.mark.parametrize("unit", [1.0, 1e12, 1e-9])
def test_optimum_at_any_scale(solver, unit):
    model, run = knapsack(unit=unit), new_run()
    outcome = solve_model(model, run, solver=solver)
    assert outcome.status == "optimal"
    assert [outcome.objective / unit, outcome.bound / unit] == pytest.approx([29, 29], rel=1e-9)
    assert [round(x.value) for x in model.x.values()] == [0, 1, 1]
    assert model.unused.value == 2
    assert run.progress.solver_version.startswith(solver)


@every_solver
def test_relaxation_leaves_the_model_as_it_was(solver):
    model = knapsack()
    assert solve_model(model, new_run(), solver=solver, relax=True).bound == pytest.approx(31)
    assert model.x[0].is_binary()
    assert list(model.component_data_objects(pyo.Objective)) == [model.worth]
    assert solve_model(model, new_run(), solver=solver).objective == pytest.approx(29)


@every_solver
def test_warm_start(solver):
    model = knapsack()
    model.x.set_values({0: 1, 1: 1, 2: 0})
    assert solve_model(model, new_run(), solver=solver, warm_start=True).objective == pytest.approx(29)


@every_solver
@pytest.mark.parametrize("relax", [False, True])
def test_infeasible(solver, relax):
    assert solve_model(knapsack(room=-1), new_run(), solver=solver, relax=relax).status == "infeasible"
    model = knapsack()
    model.never = pyo.Constraint(expr=pyo.Constraint.Infeasible)
    assert solve_model(model, new_run(), solver=solver, relax=relax).status == "infeasible"


@every_solver
def test_a_time_limit_proves_nothing(solver):
    outcome = solve_model(market_split(), new_run(), solver=solver, time_limit=0.5)
    assert outcome.status == "stopped"
    assert outcome.bound is None or outcome.bound < 10.5
    assert outcome.objective is None or outcome.objective > 10.5


def test_a_solver_whose_gap_we_cannot_set_proves_nothing(monkeypatch):
    monkeypatch.setattr(other_solvers, "dialect_of", lambda name: None)
    outcome = solve_model(knapsack(), new_run(), solver="scip")
    assert (outcome.status, outcome.objective, outcome.bound) == ("stopped", pytest.approx(29), None)


@every_solver
@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize(("method", "status"), [("milp", "optimal"), ("lp", "relaxed")])
def test_agrees_with_highs(solver, name, method, status):
    keys = {**get_problem(name).example, "n": 4}
    network = load_network(NetworkSpec(n=keys.pop("n")))
    ours, theirs = (solve_network(name, network, method, solver=s, **keys).verdict for s in ("highs", solver))
    assert theirs.status == ours.status == status
    assert theirs.bound == pytest.approx(ours.bound, rel=1e-7)


def test_unknown_and_missing_solvers(monkeypatch, capfd):
    with pytest.raises(InputError, match=r'unknown solver "gurobbi". Did you mean "gurobi"'):
        require_solver("gurobbi")
    with pytest.raises(InputError, match='unknown solver "ls"'):
        require_solver("ls")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match='"baron" is not installed'):
        solver_names._interface.__wrapped__("baron")
    assert capfd.readouterr() == ("", "")


def test_the_version_is_scips_own():
    import pyscipopt

    run, scip = new_run(), pyscipopt.Model()
    solve_model(knapsack(), run, solver="scip_direct")
    own = f"{scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"
    assert run.progress.solver_version == f"scip_direct {own}"
