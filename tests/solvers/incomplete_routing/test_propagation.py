"""A search seldom opens a whole cycle at once, so the rule for trees is tried here by itself."""

import pytest

from hubsweep.solvers.incomplete_routing import PROBLEM
from hubsweep.solvers.incomplete_routing.layout import costs_of
from hubsweep.solvers.incomplete_routing.resources import CLOSED, FREE, OPEN, nothing_fixed, planes, propagate
from tests.solvers.strategies import make_network


@pytest.mark.parametrize("tree", [True, False])
def test_only_a_tree_rules_out_cycles(tree):
    params = PROBLEM.params(alpha=0.5, hub_link_rate=1, link_rate=1, tree=tree)
    costs = costs_of(PROBLEM.instance(make_network(0, 4), params))
    fixed = nothing_fixed(4)
    hubs, links, _ = planes(fixed, 4)
    links[0, 1] = links[1, 2] = OPEN
    assert propagate(costs, fixed)
    assert hubs.tolist() == [OPEN, OPEN, OPEN, FREE]
    assert (links[0, 2], links[0, 3]) == (CLOSED if tree else FREE, FREE)
    links[0, 2] = OPEN
    assert propagate(costs, fixed) != tree
