import pytest
from hypothesis import given

from tests.solvers.hub_center.brute_force import optimum
from tests.solvers.hub_center.cases import ALLOCATIONS, instances, solve


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@given(instances(max_n=5))
def test_milp_equals_brute_force_and_lp_is_below(allocation, case):
    network, keys = case
    answer = solve(network, "milp", allocation=allocation, **keys)
    best = optimum(answer.instance)
    assert answer.verdict.status == "optimal", answer.verdict.message
    assert answer.verdict.objective == pytest.approx(best, rel=1e-7)
    assert solve(network, "lp", allocation=allocation, **keys).verdict.bound <= best + 1e-6
