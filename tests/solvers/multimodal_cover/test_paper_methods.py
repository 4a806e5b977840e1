"""`milp`, `lp` and `tabu`: against brute force, and against the published tables."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsweep.grids.published import read_published
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.multimodal_cover import PROBLEM
from hubsweep.storage.networks import NetworkSpec, load_network
from tests.solvers.multimodal_cover.brute_force import MODES, cases, optimum
from tests.solvers.strategies import make_network

PUBLISHED = read_published(PROBLEM.name)
VALID_CUTS = ["none", "9-10", "11", "12", "14"]


def solve_published(row, method, **options):
    network = load_network(NetworkSpec(network="ap", n=row["n"], variant=row["variant"]))
    return solve_network(PROBLEM, network, method, p=row["p"], beta=row["beta"], modes="published", **options)


@pytest.mark.parametrize("modes", MODES)
@given(case=cases(max_n=5), cuts=st.sampled_from(VALID_CUTS))
def test_model_agrees_with_brute_force(case, cuts, modes):
    network, keys = case[0], case[1] | {"modes": modes}
    expected = optimum(network, keys)
    verdict = solve_network(PROBLEM, network, "milp", cuts=cuts, **keys).verdict
    assert verdict.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert verdict.objective == pytest.approx(expected, rel=1e-7)
        relaxation = solve_network(PROBLEM, network, "lp", cuts=cuts, **keys).verdict
        assert relaxation.status == "relaxed"
        assert relaxation.bound <= expected * (1 + 1e-7) + 1e-9


@pytest.mark.parametrize("cuts", ["13", "all"])
def test_inequality_13_backs_no_claim(cuts):
    network = make_network(1, 4, room=4)
    verdict = solve_network(PROBLEM, network, "milp", cuts=cuts, p=2, beta=100).verdict
    assert (verdict.status, verdict.bound) == ("feasible", None)
    # With every node a hub there is one design, and (13) cuts it off.
    assert solve_network(PROBLEM, network, p=4, beta=100).verdict.status == "optimal"
    for method in ("milp", "lp"):
        verdict = solve_network(PROBLEM, network, method, cuts=cuts, p=4, beta=100).verdict
        assert (verdict.status, verdict.bound) == ("no_solution", None)
        assert "(13)" in verdict.message


@pytest.mark.parametrize("method", ["exact", "milp"])
def test_infeasible_for_no_plain_reason(line, method):
    """B and D together hold the total flow of 11, but no split of the nodes fits them."""
    network = replace(line, capacity=np.array([0.0, 8.5, 0.0, 2.5]))
    verdict = solve_network(PROBLEM, network, method, p=2, beta=100).verdict
    assert verdict.status == "infeasible"
    assert "no design with p = 2" in verdict.message


@given(
    case=cases(max_n=6), modes=st.sampled_from(list(MODES)), reallocate=st.booleans(), repair=st.booleans()
)
def test_tabu_gives_only_feasible_designs(case, modes, reallocate, repair):
    network, keys = case[0], case[1] | {"modes": modes}
    verdict = solve_network(PROBLEM, network, "tabu", reallocate=reallocate, repair=repair, **keys).verdict
    assert verdict.status in ("feasible", "no_solution")
    if verdict.status == "feasible":
        assert verdict.objective >= optimum(network, keys) * (1 - 1e-9)


def test_the_literal_rule_rejects_what_the_default_repairs(line):
    """B prefers A, which is full with its own 3. D has room."""
    network = replace(line, capacity=np.array([3.0, 0, 0, 8]))
    keys = {"hubs": "A/D", "beta": 100, "reallocate": False}
    assert solve_network(PROBLEM, network, "tabu", **keys).verdict.design.hub_of == (0, 3, 3, 3)
    assert solve_network(PROBLEM, network, "tabu", repair=False, **keys).verdict.status == "no_solution"
    network = replace(line, capacity=np.array([5.0, 0, 0, 8]))
    assert solve_network(PROBLEM, network, "tabu", repair=False, **keys).verdict.design.hub_of == (0, 0, 3, 3)


def test_tabu_follows_its_seed_and_the_papers_rounds():
    network = make_network(3, 30)
    runs = [solve_network(PROBLEM, network, "tabu", p=4, beta=80, shifts=2, seed=seed) for seed in (1, 1, 2)]
    assert runs[0].verdict == runs[1].verdict != runs[2].verdict
    assert runs[0].result.iterations == (4 - 1) * 30


@pytest.mark.usefixtures("benchmark_data")
def test_exact_proves_the_published_optima():
    assert len(PUBLISHED) == 32
    for row in PUBLISHED:
        verdict = solve_published(row, "exact").verdict
        assert (verdict.status, verdict.objective) == ("optimal", pytest.approx(row["recomputed"], abs=0.001))


@pytest.mark.usefixtures("benchmark_data")
def test_tabu_averages_within_one_percent():
    ratios = [solve_published(row, "tabu").verdict.objective / row["recomputed"] for row in PUBLISHED]
    assert np.mean(ratios) < 1.01


@pytest.mark.usefixtures("benchmark_data")
@pytest.mark.parametrize("cuts", [*VALID_CUTS, "13", "all"])
def test_lp_gaps_match_the_published_ones(cuts):
    for row in PUBLISHED[1:16:5]:  # the first is one where the seven gaps all differ
        gap = 100 * (1 - solve_published(row, "lp", cuts=cuts).verdict.bound / row["recomputed"])
        assert gap == pytest.approx(row[f"lp_gap_{cuts.replace('-', '_')}"], abs=0.002)
