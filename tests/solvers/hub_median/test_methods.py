"""`milp`, `lp` and `local-search` against brute force."""

import math

import numpy as np
import pytest
from hypothesis import given

from hubsweep import Network, solve_network
from tests.solvers.hub_median.brute_force import optimum
from tests.solvers.hub_median.cases import assert_proves, cases
from tests.solvers.strategies import make_network


@given(cases(max_n=5))
def test_the_path_formulation_is_exact_for_any_distances(case):
    answer = solve_network("hub-median", case[0], "milp", formulation="path", **case[1])
    assert_proves(answer.verdict, optimum(answer.instance))


@given(cases(max_n=5))
def test_the_flow_formulation_claims_only_what_is_true(case):
    network, keys = case
    answer = solve_network("hub-median", network, "milp", **keys)
    verdict, best = answer.verdict, optimum(answer.instance)
    if verdict.status == "feasible":
        assert network.coordinates is None, "distances in the plane obey the triangle inequality"
        assert "triangle inequality" in verdict.message
        assert verdict.bound <= best * (1 + 1e-7)
    else:
        assert_proves(verdict, best)


@pytest.mark.parametrize("allocation", ["single", "multiple"])
def test_a_shortcut_over_a_third_site_proves_no_optimum(allocation):
    distance = np.array([[0.0, 1, 10], [1, 0, 1], [10, 1, 0]])
    network = Network(tuple("ABC"), distance, np.array([[0.0, 0, 1], [0, 0, 0], [0, 0, 0]]))
    keys = {"hubs": "A/B/C", "allocation": allocation, "collect": 20.0, "alpha": 1.0, "distribute": 20.0}
    flow, path = (
        solve_network("hub-median", network, "milp", formulation=f, **keys).verdict for f in ("flow", "path")
    )
    assert (flow.status, flow.objective, flow.bound) == ("feasible", 10, pytest.approx(2))
    assert (path.status, path.objective) == ("optimal", 10)


@pytest.mark.parametrize("allocation", ["single", "multiple"])
def test_the_path_relaxation_is_at_least_as_tight(allocation):
    network, keys = make_network(1, 7), {"p": 3, "allocation": allocation, "collect": 1.0, "distribute": 1.0}
    flow, path = (solve_network("hub-median", network, "lp", formulation=f, **keys) for f in ("flow", "path"))
    assert 0 < flow.verdict.bound <= path.verdict.bound * (1 + 1e-7)
    assert path.verdict.bound <= optimum(path.instance) * (1 + 1e-7)


@given(cases())
def test_local_search_gives_checked_designs(case):
    answer = solve_network("hub-median", case[0], "local-search", iterations=20, **case[1])
    verdict, best = answer.verdict, optimum(answer.instance)
    if best == math.inf:
        assert verdict.status in ("infeasible", "no_solution")
    elif verdict.status != "no_solution" or not case[1].get("capacitated"):
        assert verdict.status == "feasible", verdict.message
        assert verdict.objective >= best * (1 - 1e-9)
