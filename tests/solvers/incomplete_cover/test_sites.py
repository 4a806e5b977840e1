"""Open and closed nodes, and the figures of a design."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.incomplete_cover import PROBLEM
from hubsweep.solvers.incomplete_cover.exact.search_params import SearchParams
from tests.solvers.incomplete_cover import brute_force
from tests.solvers.incomplete_cover.cases import ALLOCATIONS, instances, line, network_of, radius, solve
from tests.solvers.incomplete_cover.test_exact import assert_optimum, every_variant, solve_with
from tests.solvers.site_keys import site_keys
from tests.solvers.strategies import make_network


@st.composite
def with_sites(draw, max_n):
    network, keys = draw(instances(max_n=max_n, slacks=(0.5, 0.35, 0.7, 1.0, 0.2, 1.5, 0.1)))
    return network, keys | {"allocation": draw(st.sampled_from(ALLOCATIONS))} | draw(site_keys(network.names))


@given(with_sites(max_n=6))
def test_exact_agrees_with_brute_force(instance):
    network, keys = instance
    optimum = brute_force.optimum(network, **keys)
    for verdict in every_variant(network, **keys):
        assert_optimum(verdict, optimum)


@given(with_sites(max_n=4))
def test_the_model_agrees_with_brute_force(instance):
    network, keys = instance
    assert_optimum(solve(network, "milp", **keys).verdict, brute_force.optimum(network, **keys))


@given(with_sites(max_n=6))
def test_heur3_has_a_design_whenever_one_exists(instance):
    network, keys = instance
    verdict = solve(network, "heur3", **keys).verdict
    feasible = solve(network, **keys).verdict.status == "optimal"
    assert verdict.status == ("feasible" if feasible else "infeasible"), verdict.message


@pytest.mark.parametrize("method", ["heur1", "heur2"])
def test_the_constructions_refuse_sites(method):
    with pytest.raises(InputError, match="cannot obey"):
        solve(line(0, 1), method, alpha=1.0, beta=1, open_hubs="A")


@pytest.mark.parametrize("method", ["exact", "milp", "heur3"])
@pytest.mark.parametrize("allocation", ALLOCATIONS)
def test_open_hubs_are_connected_and_paid_for(method, allocation):
    answer = solve(
        line(0, 1, 2), method, alpha=0.5, beta=9, open_hubs="A/C", allocation=allocation, hub_cost=3
    )
    assert answer.verdict.design.links == ((0, 2),)
    assert answer.verdict.score.objective_parts == {"hubs": 6, "links": 1}
    assert PROBLEM.panels(answer.instance, answer.verdict.design)[0].fixed_costs == {0: 3, 2: 3}


def test_a_pair_out_of_reach_is_named_with_the_cure():
    verdict = solve(line(0, 4, 10), alpha=0.5, beta=7, closed_hubs="C").verdict
    assert verdict.message == (
        'no network meets beta = 7: "A" to "C" takes 8 even if every candidate is a hub. '
        'Raise beta, or allow a hub at or near "C". The least radius that could work is 8.'
    )


@pytest.mark.parametrize("allocation", ALLOCATIONS)
def test_the_radius_that_is_named_works(allocation):
    for seed in range(8):
        network = make_network(seed, 7, geometry=("plane", "rough")[seed % 2])
        keys = {"alpha": 0.7, "allocation": allocation, "candidates": "n1/n2/n3"}
        message = solve(network, beta=radius(network, 0.7, -0.1), **keys).verdict.message
        least, enough = re.search(r"could work is (?:between (\S+) and )?(\S+)\.$", message).groups()
        assert solve(network, beta=float(enough), **keys).verdict.status == "optimal"
        assert solve(network, beta=float(least or enough) * (1 - 1e-8), **keys).verdict.status == "infeasible"


def test_each_trip_has_a_route_but_no_single_allocation_has_all():
    """E needs A to reach D within 16, but from A it takes 11 + 8 to reach B."""
    keys = {"alpha": 0.4, "beta": 16, "hubs": "A/B"}
    network = network_of(
        [[0, 20, 4, 5, 11], [20, 0, 4, 20, 5], [4, 4, 0, 9, 9], [5, 20, 9, 0, 9], [11, 5, 9, 9, 0]]
    )
    assert solve(network, allocation="multiple", **keys).verdict.status == "optimal"
    verdicts = [solve(network, method, **keys).verdict for method in ("exact", "milp", "heur3")]
    verdicts.append(
        solve_with(SearchParams(full_network_effort=0, lns_delay=0, slice_effort=1), network, **keys)
    )
    for verdict in verdicts:
        assert verdict.status == "infeasible"
        assert "keeps to one hub. beta = 18 is enough" in verdict.message
