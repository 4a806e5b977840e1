import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.solvers.incomplete_cover import brute_force
from tests.solvers.incomplete_cover.cases import ALLOCATIONS, instances, line, solve
from tests.solvers.strategies import make_network


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@given(instance=instances(max_n=5))
def test_milp_agrees_with_brute_force_and_lp_bounds_it(instance, allocation):
    network, keys = instance
    optimum = brute_force.optimum(network, allocation=allocation, **keys)
    milp, lp = (solve(network, method, allocation=allocation, **keys).verdict for method in ("milp", "lp"))
    if optimum is None:
        assert milp.status == lp.status == "infeasible"
    else:
        assert (milp.status, lp.status) == ("optimal", "relaxed"), milp.message
        assert milp.objective == pytest.approx(optimum)
        assert lp.bound <= optimum + 1e-6


@given(st.sampled_from(ALLOCATIONS), st.sampled_from([1e-9, 1e9]))
def test_the_unit_of_distance_does_not_matter(allocation, unit):
    network = line(0, unit, 9 * unit, 10 * unit)
    for beta, optimum in ((6, 3), (5.99, 5)):
        verdict = solve(network, "milp", alpha=0.5, beta=beta * unit, allocation=allocation).verdict
        assert (verdict.status, verdict.objective) == ("optimal", optimum)


@pytest.mark.parametrize("method", ["milp", "lp", "heur3"])
def test_a_model_is_not_built_past_the_time_limit(method):
    verdict = solve(make_network(1, 25), method, alpha=0.5, beta=90, time_limit=0).verdict
    assert verdict.status == "no_solution"
    assert "time ran out" in verdict.message
