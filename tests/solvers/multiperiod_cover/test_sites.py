"""Open and closed hubs against brute force, and a design's figures by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hubsweep.solvers.core.errors import InputError, InvalidDesign
from hubsweep.solvers.core.sites import joined
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.multiperiod_cover import PROBLEM, MultiperiodDesign
from tests.solvers.multiperiod_cover.brute_force import assert_front, make_instance, true_front, walk
from tests.solvers.multiperiod_cover.cases import LINE_KEYS, cases, line
from tests.solvers.multiperiod_cover.test_exact import MANY, SEARCH_PARAMS, searching_with
from tests.solvers.multiperiod_cover.test_models import MODELS

MOVING = MultiperiodDesign(hub_of=((0, 0, 0), (2, 2, 2)))


@st.composite
def cases_with_sites(draw, **sizes):
    """As many open and closed nodes as `p` allows, or fewer."""
    network, keys = draw(cases(**sizes))
    counts = make_instance(network, **keys).hub_counts
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    names = rng.permutation(network.names).tolist()
    opened, allowed = rng.integers(min(counts) + 1), rng.integers(max(counts), network.n + 1)
    return network, keys | {"open_hubs": joined(names[:opened]), "closed_hubs": joined(names[allowed:])}


@MANY
@given(case=cases_with_sites(max_n=6), params=SEARCH_PARAMS)
def test_exact_equals_brute_force(case, params):
    network, keys = case
    front = true_front(make_instance(network, **keys))
    with searching_with(params):
        assert_front(solve_network(PROBLEM, network, epsilon="front", **keys).steps, front)
        assert_front(walk(network, "exact", **keys), front)


@pytest.mark.parametrize(("method", "cuts"), MODELS)
@settings(max_examples=settings().max_examples // 4)
@given(case=cases_with_sites(max_n=4, max_periods=2))
def test_the_models_equal_brute_force(method, cuts, case):
    network, keys = case
    assert_front(walk(network, method, cuts=cuts, **keys), true_front(make_instance(network, **keys)))


def test_flows_and_parts_by_hand():
    instance = make_instance(line(), **LINE_KEYS)
    assert PROBLEM.check(instance, MOVING).objective_parts == {"period 1": 10, "period 2": 7}
    panels = PROBLEM.panels(instance, MOVING)
    flows = [{(link.a, link.b): link.flow for link in panel.links} for panel in panels]
    assert flows == [{(1, 0): 10, (2, 0): 0}, {(0, 2): 0, (1, 2): 7}]
    assert [panel.fixed_costs for panel in panels] == [{0: 2}, {2: 1}]
    kept = PROBLEM.panels(
        make_instance(line(), **LINE_KEYS | {"p": 2}), MultiperiodDesign(hub_of=((0, 1, 1),) * 2)
    )
    assert [link.flow for link in kept[0].links] == [10, 0]
    assert kept[1].fixed_costs == {0: 0, 1: 0}


def test_the_checker_names_the_period():
    with pytest.raises(InvalidDesign, match='"A" must be open, and is no hub in period 2'):
        PROBLEM.check(make_instance(line(), open_hubs="A", **LINE_KEYS), MOVING)


def test_hubs_supplies_p():
    assert make_instance(line(), hubs="A/C", alpha=0.5, beta=2).hub_counts == (2, 2)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, 'needs the key "p"'),
        ({"p": "2/1", "open_hubs": "A/B"}, "2 hubs must be open"),
        ({"p": "1/2", "candidates": "A"}, 'only "A" may be a hub'),
    ],
)
def test_p_must_fit_the_sites(keys, message):
    with pytest.raises(InputError, match=message):
        make_instance(line(), alpha=0.5, beta=2, **keys)


def test_a_budget_too_small_for_an_open_hub():
    verdict = solve_network(PROBLEM, line(), open_hubs="B", epsilon=5, **LINE_KEYS).verdict
    assert verdict.status == "infeasible"
    assert 'the least budget is 9. Of that, 9 pays for "B"' in verdict.message
