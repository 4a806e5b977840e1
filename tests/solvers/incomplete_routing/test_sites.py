"""Open and closed hubs, and `spoke_at_every_node`, against brute force."""

from typing import get_args

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.sites import joined
from hubsweep.solvers.incomplete_routing import milp
from hubsweep.solvers.incomplete_routing.exact.search_params import SearchParams
from hubsweep.solvers.incomplete_routing.options import Cuts, ModelOptions
from tests.solvers.incomplete_routing.brute_force import OPTIONS, optimum, prices
from tests.solvers.incomplete_routing.test_methods import assert_proves, call, solve, solve_exact
from tests.solvers.strategies import networks

each_reading = pytest.mark.parametrize("every_node", [False, True])


@st.composite
def cases(draw, min_n, max_n):
    """A network, its open and its closed nodes, and the other parameters."""
    network = draw(networks(min_n, max_n))
    role = np.random.default_rng(draw(st.integers(0, 2**32))).choice(3, network.n, p=[0.6, 0.2, 0.2])
    keys = draw(prices) | draw(st.sampled_from(OPTIONS))
    return network, np.flatnonzero(role == 1), np.flatnonzero(role == 2), keys


def site_keys(network, opened, closed):
    nodes = {"open_hubs": opened, "closed_hubs": closed}
    return {key: joined(network.names[k] for k in nodes[key]) for key in nodes}


@each_reading
@settings(max_examples=2 * settings().max_examples)
@given(cases(3, 5), st.sampled_from(get_args(Cuts)))
def test_every_method_against_brute_force(every_node, case, cuts):
    network, opened, closed, keys = case
    keys = keys | {"spoke_at_every_node": every_node}
    expected = optimum(network, opened, closed, **keys)
    keys |= site_keys(network, opened, closed)
    if expected == np.inf:
        with pytest.raises(InputError, match=r"two hubs|needs a non-hub|every node is closed"):
            solve(network, "exact", **keys)
        return
    assert_proves(solve(network, "exact", **keys), expected)
    weak = SearchParams(iterations_per_round=3, patience=0, min_progress=np.inf, rooted_up_to=0)
    assert_proves(solve_exact(network, weak, **keys), expected)
    assert_proves(call(milp.solve, network, ModelOptions(cuts=cuts), **keys), expected)
    assert (
        call(milp.relax, network, ModelOptions(cuts=cuts), **keys).verdict.bound <= expected * 1.000001 + 1e-6
    )
    found = solve(network, "local-search", iterations=2, **keys).verdict
    assert found.status == "feasible"
    assert found.objective >= expected * (1 - 1e-9)


@settings(max_examples=settings().max_examples // 4)
@given(cases(6, 7))
def test_three_hubs_with_a_spoke_each_past_brute_force(case):
    network, _, _, keys = case
    keys = keys | site_keys(network, (0, 2, 4), (1,)) | {"spoke_at_every_node": True}
    expected = call(milp.solve, network, ModelOptions(cuts="all"), **keys).verdict
    assert expected.status == "optimal"
    assert_proves(solve(network, "exact", **keys), expected.objective)
