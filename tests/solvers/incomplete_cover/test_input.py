import re

import pytest

from hubsweep.solvers.core.errors import InputError
from tests.solvers.incomplete_cover.cases import ALLOCATIONS, METHODS, least_radius, line, network_of, solve
from tests.solvers.strategies import make_network

# The road from A to D is 90 long, but the way over B and C only 6.
DETOUR = network_of([[0, 2, 50, 90], [2, 0, 2, 50], [50, 2, 0, 2], [90, 50, 2, 0]])


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("beta", 0), ("beta", -1), ("beta", float("nan")), ("hub_cost", -1), ("hub_link_cost", -0.5),
        ("alpha", -0.1), ("alpha", 1.5), ("allocation", "both"),
    ],
)  # fmt: skip
def test_a_bad_value_is_named(key, value):
    with pytest.raises(InputError, match=f"{key} = .* is not valid for incomplete-cover"):
        solve(line(0, 1), **{"alpha": 0.5, "beta": 1, key: value})


def test_asymmetric_distances_are_refused():
    with pytest.raises(InputError, match='"A" → "B"'):
        solve(network_of([[0, 1], [2, 0]]), alpha=0.5, beta=5)


@pytest.mark.parametrize("method", METHODS)
def test_an_impossible_radius_names_a_pair_and_the_least_radius(method):
    verdict = solve(DETOUR, method, alpha=0.5, beta=2.9).verdict
    assert verdict.status == "infeasible"
    assert '"A" to "D"' in verdict.message
    assert verdict.message.endswith("The least radius that could work is 3.")


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@pytest.mark.parametrize("method", [method for method in METHODS if method != "lp"])
def test_hubs_on_a_detour_meet_a_radius_that_the_direct_link_misses(method, allocation):
    verdict = solve(DETOUR, method, alpha=0.5, beta=3, allocation=allocation).verdict
    assert verdict.design.hubs == (0, 1, 2, 3)
    assert {(0, 1), (1, 2), (2, 3)} <= set(verdict.design.links)


@pytest.mark.parametrize("geometry", ["plane", "rough"])
def test_the_least_radius_works_as_printed(geometry):
    for seed in range(10):
        network = make_network(seed, 7, geometry=geometry)
        message = solve(network, alpha=0.7, beta=1e-3).verdict.message
        least = float(re.search(r"could work is (.*)\.$", message)[1])
        assert least == pytest.approx(least_radius(network, 0.7), rel=1e-8)
        assert solve(network, alpha=0.7, beta=least).verdict.status == "optimal"
        assert solve(network, alpha=0.7, beta=least * (1 - 1e-8)).verdict.status == "infeasible"
