import pytest
from hypothesis import given

from tests.solvers.hub_center.brute_force import optimum
from tests.solvers.hub_center.cases import ALLOCATIONS, instances, solve
from tests.solvers.strategies import make_network

every_allocation = pytest.mark.parametrize("allocation", ALLOCATIONS)


@every_allocation
@given(instances())
def test_the_checker_accepts_its_design_and_its_claim(allocation, case):
    answer = solve(case[0], "local-search", allocation=allocation, iterations=20, **case[1])
    assert answer.verdict.status == "feasible", answer.verdict.message
    assert answer.verdict.objective >= optimum(answer.instance) * (1 - 1e-9)


@every_allocation
@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_optimum_of_a_small_network(allocation, seed):
    network, keys = make_network(seed, 20), {"p": 4, "alpha": 0.5, "allocation": allocation}
    found = solve(network, "local-search", iterations=300, **keys).verdict.objective
    assert found == pytest.approx(solve(network, **keys).verdict.objective)
