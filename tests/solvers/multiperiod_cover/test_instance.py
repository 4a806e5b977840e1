"""Parameters, generated periods, budgets and the checker."""

from dataclasses import replace

import numpy as np
import pytest

from hubsweep.solvers.core.errors import InputError, InvalidDesign
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.multiperiod_cover import PROBLEM, MultiperiodDesign
from hubsweep.solvers.multiperiod_cover.budget import budget_below, least_budget
from tests.solvers.multiperiod_cover.brute_force import make_instance
from tests.solvers.multiperiod_cover.cases import LINE_KEYS, line
from tests.solvers.strategies import make_network

MOVING = MultiperiodDesign(hub_of=((0, 0, 0), (2, 2, 2)))


def without_periods():
    return replace(make_network(0, 30), open_cost=None, close_cost=None)


def test_score_checked_by_hand():
    instance = make_instance(line(), **LINE_KEYS)
    score = PROBLEM.check(instance, MOVING)
    assert (score.objective, score.second_objective, score.hubs) == (17, 3.25, (0, 2))
    assert (score.parts["opening_cost"], score.parts["closing_cost"]) == (3, 0.25)
    assert [(panel.hubs, panel.loads) for panel in PROBLEM.panels(instance, MOVING)] == [
        ((0,), {0: 10}),
        ((2,), {2: 7}),
    ]
    assert sum(row["flow"] for row in PROBLEM.pairs(instance, MOVING) if row["covered"]) == 17


@pytest.mark.parametrize(
    ("hub_of", "epsilon", "complaint"),
    [
        (((0, 0, 0),), None, "1 periods, not 2"),
        (((0, 0, 0), (2, 2)), None, "allocates 2 nodes"),
        (((0, 0, 0), (2, 3, 2)), None, "no node"),
        (((0, 0, 0), (-1, 2, 2)), None, "no node"),
        (((0, 0, 1), (2, 2, 2)), None, '"C" is allocated to "B", which is no hub'),
        (((1, 0, 0), (2, 2, 2)), None, "no hub"),
        (((0, 1, 1), (2, 2, 2)), None, "2 hubs, not 1"),
        (MOVING.hub_of, 3.25 - 1e-9, "above the budget"),
    ],
)
def test_tampered_designs_are_refuted(hub_of, epsilon, complaint):
    with pytest.raises(InvalidDesign, match=complaint):
        PROBLEM.check(make_instance(line(), epsilon=epsilon, **LINE_KEYS), MultiperiodDesign(hub_of=hub_of))


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"p": 0}, "at least 1 hub"),
        ({"p": "1/-1"}, "at least 1 hub"),
        ({"p": 4}, r"p in 1\.\.3"),
        ({"p": "1/4"}, r"p in 1\.\.3"),
        ({"p": "1,2"}, "2/3/3"),
        ({"p": 1.5}, "whole number"),
        ({"p": True}, "whole number"),
        ({"p": "1/2", "periods": 3}, "names 2 periods"),
        ({"p": "1/2/2"}, "period 3 is missing"),
        ({"periods": 3}, "period 3 is missing from the network's flows"),
        ({"epsilon": "all"}, "front"),
        ({"alpha": 1.5}, "alpha"),
    ],
)
def test_bad_parameters(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        make_instance(line(), **LINE_KEYS | keys)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"open_cost": np.ones((1, 3))}, "period 2 is missing from the network's hub costs"),
        ({"close_cost": None}, "both open_cost and close_cost"),
        ({"close_cost": -np.ones((2, 3))}, "not negative"),
        ({"distance": np.triu(np.ones((3, 3)), 1)}, "symmetric"),
    ],
)
def test_bad_networks(change, complaint):
    with pytest.raises(InputError, match=complaint):
        make_instance(replace(line(), **change), **LINE_KEYS)


@pytest.mark.parametrize("method", [method.name for method in PROBLEM.methods])
@pytest.mark.parametrize("epsilon", [1.49, -1])
def test_a_budget_below_the_cheapest_design_names_the_least(method, epsilon):
    verdict = solve_network(PROBLEM, line(), method, epsilon=epsilon, **LINE_KEYS).verdict
    assert verdict.status == "infeasible"
    assert "the least budget is 1.5." in verdict.message


def test_periods_follow_p_then_the_network():
    assert make_instance(line(), **LINE_KEYS).params.periods == 2
    assert make_instance(line(), periods=1, **LINE_KEYS).flows.shape == (1, 3, 3)
    assert make_instance(without_periods(), **LINE_KEYS).params.periods == 3
    assert make_instance(without_periods(), **LINE_KEYS | {"p": "2/3/3/1"}).hub_counts == (2, 3, 3, 1)


def test_generated_periods_follow_the_paper_and_the_scenario():
    network = without_periods()
    short, long, other = (
        make_instance(network, periods=periods, scenario=scenario, **LINE_KEYS)
        for periods, scenario in ((3, 1), (5, 1), (3, 2))
    )
    apart = ~np.eye(network.n, dtype=bool)
    assert (long.flows[0][apart] == network.flow[apart]).all()
    growth = long.flows[1:, apart] / long.flows[:-1, apart]
    assert 0.9 <= growth.min() < 0.91 < 1.19 < growth.max() <= 1.2
    for costs, low, high in ((long.open_cost, 500, 700), (long.close_cost[1:], 200, 300)):
        assert low <= costs[0].min() < costs[0].max() <= high
        assert (costs == costs.round()).all()
        assert ((costs[:-1] <= costs[1:]) & (costs[1:] <= 1.05 * costs[:-1] + 1.1)).all()
    for name in ("flows", "open_cost", "close_cost"):
        assert (getattr(short, name) == getattr(long, name)[:3]).all()
        assert (getattr(short, name) != getattr(other, name)).any()


def test_the_step_is_the_unit_of_the_costs():
    quarters = make_instance(line(), **LINE_KEYS)
    assert [budget_below(quarters, cost) for cost in (3.25, 2, 1.5)] == [3, 1.75, None]
    whole = make_instance(without_periods(), **LINE_KEYS)
    assert budget_below(whole, 2000) == 1999
    assert budget_below(whole, least_budget(whole)) is None


def test_sums_that_are_equal_on_paper_fit_the_radius_and_the_budget():
    network = replace(
        line(),
        distance=np.array([[0, 0.1, 9], [0.1, 0, 0.2], [9, 0.2, 0]]),
        open_cost=np.array([[9, 0.1, 9], [9, 9, 0.2]]),
    )
    verdict = solve_network(PROBLEM, network, p="1/2", alpha=1, beta=0.3, epsilon=0.3).verdict
    assert (verdict.status, verdict.objective, verdict.second_objective) == ("optimal", 217, 0.3)
