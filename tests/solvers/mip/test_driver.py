import itertools
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest

from hubsweep.solvers.core.run import Run
from hubsweep.solvers.mip.driver import require_room, solve_lp, solve_milp, solve_model
from tests.solvers.mip.test_other_solvers import market_split

WEIGHTS = np.array([31, 10, 20, 19, 4, 3, 6, 27, 14, 9])
VALUES = np.array([70, 20, 39, 37, 7, 5, 10, 61, 29, 17]) + 1e-4 * np.arange(10)


def new_run(time_limit=60, **keys):
    return Run(SimpleNamespace(maximise=True), None, time_limit=time_limit, **keys)


def knapsack(scale=1.0):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(10), domain=pyo.Binary)
    model.unused = pyo.Var(domain=pyo.Binary)
    model.room = pyo.Constraint(expr=sum(int(w) * model.x[i] for i, w in enumerate(WEIGHTS)) <= 50)
    worth = sum(float(v) * scale * model.x[i] for i, v in enumerate(VALUES))
    model.worth = pyo.Objective(expr=worth + 5 * scale, sense=pyo.maximize)
    return model


BEST = 5 + max(VALUES @ x for x in itertools.product((0, 1), repeat=10) if WEIGHTS @ x <= 50)


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e12])
def test_the_optimum_is_proved_at_any_scale(scale):
    model, seen = knapsack(scale), []
    outcome = solve_model(model, new_run(), on_incumbent=lambda: seen.append(pyo.value(model.worth)))
    assert outcome.status == "optimal"
    for figure in (outcome.objective, outcome.bound, seen[-1], pyo.value(model.worth)):
        assert figure / scale == pytest.approx(BEST, rel=1e-9)
    assert seen == sorted(seen)
    assert outcome.nodes is not None
    assert model.unused.value == 0


def test_a_warm_start_is_the_first_incumbent():
    model, seen = knapsack(), []
    for i in range(10):
        model.x[i].value = int(i in (0, 3))
    solve_model(model, new_run(), warm_start=True, on_incumbent=lambda: seen.append(pyo.value(model.worth)))
    assert seen[0] == pytest.approx(5 + VALUES[0] + VALUES[3])


def test_the_relaxation_fills_by_ratio():
    assert solve_lp(knapsack(), new_run()).bound == pytest.approx(5 + VALUES[7] + VALUES[0] * 23 / 31)


def test_infeasibility_and_limits_are_outcomes():
    model = knapsack()
    assert solve_model(model, new_run(1e-9)).status == "stopped"
    model.more = pyo.Constraint(expr=sum(model.x.values()) >= 9)
    assert solve_model(model, new_run()).status == "infeasible"


def test_an_error_in_a_callback_is_not_swallowed():
    with pytest.raises(ZeroDivisionError):
        solve_model(knapsack(), new_run(), on_incumbent=lambda: 1 / 0)


def test_a_mistyped_setting_is_refused():
    with pytest.raises(ValueError, match="mip_rel_gapp"):
        solve_model(knapsack(), new_run(), settings={"mip_rel_gapp": 0.1})


def test_a_model_that_cannot_fit_is_not_built():
    with pytest.raises(MemoryError, match="not built"):
        require_room(new_run(memory_limit=10**9), variables=1e8, constraints=1e8, nonzeros=1e9)


def with_a_dear_switch():
    """Hard to prove. The best costs under 2,000, and `switch` adds 10,000."""
    model = market_split(rows=4)
    model.switch = pyo.Var(domain=pyo.Binary)
    model.cost.expr += 10_000 * model.switch
    model.either = pyo.Constraint(expr=model.switch + model.x[0] + model.x[1] >= 1)
    return model


@pytest.mark.parametrize("others", [None, 0.5])
def test_completing_a_partial_start_proves_no_bound(others):
    model, bounds, seen = with_a_dear_switch(), [], []
    model.switch.value = 1
    for x in model.x.values():
        x.set_value(others, skip_validation=True)
    outcome = solve_model(
        model,
        new_run(),
        warm_start=True,
        on_bound=bounds.append,
        on_incumbent=lambda: seen.append(model.switch.value),
        settings={"mip_max_nodes": 20},
    )
    assert max(*bounds, outcome.bound) <= outcome.objective < 2000
    assert seen[0] == pytest.approx(1), "the start was not used"


def test_a_start_that_cannot_be_completed_is_dropped():
    model = knapsack()
    model.x[0].value = model.x[7].value = 1
    assert solve_model(model, new_run(), warm_start=True).objective == pytest.approx(BEST)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("cutoff", [-2 * BEST, 2 * BEST])
def test_a_cutoff_proves_nothing_beyond_itself(sense, cutoff):
    model, sign = knapsack(), 1 if sense == pyo.minimize else -1
    model.worth.set_value(-sign * model.worth.expr)
    model.worth.sense = sense
    run = new_run()
    run.report = lambda design: None
    result = solve_milp(model, run, lambda: None, settings={"objective_bound": cutoff})
    assert not result.infeasible
    assert result.bound == (pytest.approx(min(cutoff, -BEST)) if sense == pyo.minimize else None)


def test_each_solve_may_have_its_own_number_of_threads():
    for threads in (1, 2, 1):
        assert solve_model(knapsack(), new_run(), settings={"threads": threads}).status == "optimal"
