"""A search seldom opens a whole cycle at once, so the rule for trees is tried here by itself."""

import pytest

from hubsweep.solvers.incomplete_routing import PROBLEM
from hubsweep.solvers.incomplete_routing.exact.design_variables import (
    FIXED_0,
    FIXED_1,
    FREE,
    planes,
    root_fixings,
)
from hubsweep.solvers.incomplete_routing.exact.propagation import propagate
from hubsweep.solvers.incomplete_routing.problem_data import problem_data
from tests.solvers.strategies import make_network


@pytest.mark.parametrize("tree", [True, False])
def test_only_a_tree_rules_out_cycles(tree):
    params = PROBLEM.params(alpha=0.5, hub_link_rate=1, link_rate=1, tree=tree)
    data = problem_data(PROBLEM.instance(make_network(0, 4), params))
    fixed = root_fixings(data)
    hubs, links, _ = planes(fixed, 4)
    links[0, 1] = links[1, 2] = FIXED_1
    assert propagate(data, fixed)
    assert hubs.tolist() == [FIXED_1, FIXED_1, FIXED_1, FREE]
    assert (links[0, 2], links[0, 3]) == (FIXED_0 if tree else FREE, FREE)
    links[0, 2] = FIXED_1
    assert propagate(data, fixed) != tree
