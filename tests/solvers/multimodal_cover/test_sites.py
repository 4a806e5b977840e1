"""Open and closed nodes, and the figures of a design."""

import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.multimodal_cover import PROBLEM, MultimodalDesign
from tests.solvers.multimodal_cover.brute_force import MODES, cases, optimum
from tests.solvers.multimodal_cover.test_exact import assert_agrees, tight_case
from tests.solvers.multimodal_cover.test_paper_methods import VALID_CUTS
from tests.solvers.site_keys import site_keys


@st.composite
def with_sites(draw, max_n):
    network, keys = draw(cases(max_n=max_n) | st.builds(tight_case, st.integers(0, 10**6), st.just(max_n)))
    modes = draw(st.sampled_from(list(MODES)))
    return network, keys | {"modes": modes} | draw(site_keys(network.names, keys["p"]))


def make(network, **keys):
    return PROBLEM.instance(network, PROBLEM.params.parse({"beta": 100} | keys, "test"))


@given(with_sites(max_n=7))
def test_exact_agrees_with_brute_force(case):
    assert_agrees(*case)


@given(with_sites(max_n=5), st.sampled_from(VALID_CUTS))
def test_the_model_and_tabu_obey_the_sites(case, cuts):
    network, keys = case
    expected = optimum(network, keys)
    verdict = solve_network(PROBLEM, network, "milp", cuts=cuts, **keys).verdict
    assert verdict.status == ("infeasible" if expected is None else "optimal")
    assert verdict.objective == (expected and pytest.approx(expected, rel=1e-7))
    assert solve_network(PROBLEM, network, "tabu", **keys).verdict.status in ("feasible", "no_solution")


@pytest.mark.parametrize(
    ("keys", "p"),
    [
        ({}, 1),
        ({"closed_hubs": "A"}, 2),
        ({"open_hubs": "B"}, 2),
        ({"open_hubs": "A/B/C"}, 3),
        ({"hubs": "A/B/C/D"}, 4),
    ],
)
def test_the_least_p_follows_the_sites(line, keys, p):
    assert make(replace(line, capacity=np.array([11.0, 5, 6, 6])), **keys).p == p


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"p": 1, "open_hubs": "A/B"}, "2 hubs must be open"), ({"p": 2, "candidates": "A"}, 'only "A"')],
)
def test_p_must_fit_the_sites(line, keys, message):
    with pytest.raises(InputError, match=message):
        make(line, **keys)


@pytest.mark.parametrize(
    ("capacity", "keys", "reason"),
    [
        ([6, 5, 4, 6], {"open_hubs": "C"}, '"C" must be a hub, but sends 5 itself .* Add 1 to it'),
        ([6, 5, 6, 6], {"candidates": "B"}, r'hubs \("B"\) together hold 5. Add at least 6 .* more sites'),
        ([4, 4, 9, 4], {"closed_hubs": "C"}, '"C" sends 5, .* Add at least 1 to it, or allow more sites'),
        ([6, 2, 6, 6], {"open_hubs": "B", "p": 2}, r'at most 8 \("A", "B"\): 3 is missing. The least p is 3'),
        ([11] * 4, {"hubs": "A", "beta": 7}, '"C" and "D" cannot be served .* they need 7.2. Raise beta'),
        ([0, 8.5, 9, 2.5], {"hubs": "B/D"}, "no design with p = 2 on these sites"),
    ],
)
def test_infeasibility_is_explained(line, capacity, keys, reason):
    network = replace(line, capacity=np.array(capacity, dtype=float))
    verdict = solve_network(PROBLEM, network, **{"beta": 100} | keys).verdict
    assert verdict.status == "infeasible"
    assert re.search(reason, verdict.message)


def test_flows_and_parts_by_hand(line):
    """With hubs B and C, A and D are 2 + 6 + 4 apart, and are on time once A's leg is fast."""
    instance, design = make(line, p=2, beta=11, fast_cost=2), MultimodalDesign(hub_of=(1, 1, 2, 2))
    assert PROBLEM.check(instance, design).objective_parts == {
        "collection": 3 * 2 * 2 + 1 * 4,
        "transfer": (3 + 1 + 2) * 6,
        "distribution": 3 * 4 + 1 * 2 * 2,
        "hubs": 30,
    }
    (panel,) = PROBLEM.panels(instance, design)
    assert {(link.a, link.b): link.flow for link in panel.links} == {(1, 2): 6, (0, 1): 4, (3, 2): 4}
    assert (panel.loads, panel.capacities, panel.fixed_costs) == ({1: 5, 2: 6}, {1: 5, 2: 6}, {1: 10, 2: 20})
