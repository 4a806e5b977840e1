"""The parameters, the checker and the display, on an instance that can be checked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from hubsweep import InputError, InvalidDesign, Network, solve_network
from hubsweep.solvers.hub_median import PROBLEM, MedianDesign

X = np.array([0.0, 2, 10, 14])
LINE = Network(
    names=tuple("ABCD"),
    distance=abs(X[:, None] - X),
    flows=np.array([[0.0, 0, 0, 3], [0, 0, 2, 0], [0, 0, 0, 0], [1, 0, 0, 5]]),
    fixed_cost=np.array([100.0, 10, 20, 100]),
    capacity=np.array([2.0, 5, 6, 6]),
)
"""Four towns on a line. A sends D 3 and gets 1 back, B sends C 2, and D sends itself 5."""

B_AND_C = MedianDesign(hubs=(1, 2), hub_of=(1, 1, 2, 2))


def instance_of(network=LINE, **keys):
    return PROBLEM.instance(network, PROBLEM.params.parse(keys, PROBLEM.name))


def test_single_allocation_by_hand():
    instance = instance_of(capacitated=True)
    score = PROBLEM.check(instance, B_AND_C)
    assert score.objective_parts == {
        "collection": 3 * (3 * 2 + 6 * 4),
        "transfer": 0.75 * 6 * 8,
        "distribution": 2 * (1 * 2 + 8 * 4),
        "hubs": 30,
    }
    assert (score.objective, score.parts) == (224, {"routing_cost": 194, "fixed_cost": 30})
    (panel,) = PROBLEM.panels(instance, B_AND_C)
    assert {(link.a, link.b, link.kind): link.flow for link in panel.links} == {
        (1, 2, "hub"): 6,
        (0, 1, "spoke"): 4,
        (3, 2, "spoke"): 14,
    }
    assert (panel.loads, panel.capacities, panel.fixed_costs) == ({1: 5, 2: 6}, {1: 5, 2: 6}, {1: 10, 2: 20})
    assert sum(row["cost"] for row in PROBLEM.pairs(instance, B_AND_C)) == 194


def test_multiple_allocation_takes_the_cheapest_path_of_each_pair():
    instance, design = instance_of(allocation="multiple", p=2), MedianDesign(hubs=(0, 3))
    assert PROBLEM.check(instance, design).objective == 4 * 0.75 * 14 + 2 * (3 * 2 + 0.75 * 14 + 2 * 4)
    rows = {(row["origin"], row["destination"]): row for row in PROBLEM.pairs(instance, design)}
    assert (rows["C", "B"]["first_hub"], rows["C", "B"]["last_hub"]) == ("D", "A")
    (panel,) = PROBLEM.panels(instance, design)
    assert {(link.a, link.b): link.flow for link in panel.links} == {(0, 3): 6, (1, 0): 2, (2, 3): 2}
    assert not panel.capacities
    assert not panel.fixed_costs


@pytest.mark.parametrize(
    ("keys", "hubs", "hub_of", "fault"),
    [
        ({}, (), (), "no hub"),
        ({}, (1, 7), (1, 1, 1, 1), "no node"),
        ({"p": 2, "allocation": "multiple"}, (1, 1), (), "listed twice"),
        ({"p": 3}, (1, 2), (1, 1, 2, 2), "p is 3"),
        ({}, (1, 2), (), "each of the 4 nodes"),
        ({}, (1, 2), (1, 1, 2, -1), "does not exist"),
        ({}, (1, 2), (1, 1, 2, 0), '"A", which is not a hub'),
        ({}, (1, 2), (1, 1, 1, 2), "to another hub"),
        ({"capacitated": True}, (1, 2), (2, 1, 2, 2), '"C" has load 9 and capacity 6'),
        ({"allocation": "multiple"}, (1, 2), (1, 1, 2, 2), "must be empty"),
        ({"closed_hubs": "B"}, (1, 2), (1, 1, 2, 2), "may not be a hub"),
    ],
)
def test_the_checker_names_the_fault(keys, hubs, hub_of, fault):
    with pytest.raises(InvalidDesign, match=fault):
        PROBLEM.check(instance_of(**keys), MedianDesign(hubs=hubs, hub_of=hub_of))


@pytest.mark.parametrize(
    ("keys", "priced", "expected"),
    [
        ({}, True, True),
        ({"p": 2}, True, False),
        ({"p": 2, "fixed_costs": True}, True, True),
        ({"hubs": "B/C"}, True, True),
        ({"hubs": "B/C", "p": 2}, True, False),
        ({"hubs": "B/C"}, False, False),
    ],
)
def test_fixed_costs_follow_the_users_p_and_are_stored_settled(keys, priced, expected):
    network = LINE if priced else replace(LINE, fixed_cost=None)
    stored = instance_of(network, **keys).params.identity()
    assert stored["fixed_costs"] is expected
    assert instance_of(network, **stored).params.identity() == stored


@pytest.mark.parametrize(
    ("missing", "keys", "words"),
    [
        ({}, {"p": 5}, "from 1 to 4"),
        ({}, {"p": 1, "open_hubs": "A/B"}, "must be open"),
        ({}, {"allocation": "multiple", "capacitated": True}, "capacitated-multiple"),
        ({"fixed_cost": None}, {}, 'without p needs a "fixed_cost"'),
        ({"capacity": None}, {"capacitated": True}, 'needs a "capacity"'),
    ],
)
def test_bad_keys_are_refused(missing, keys, words):
    with pytest.raises(InputError, match=words):
        instance_of(replace(LINE, **missing), **keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"open_hubs": "A"}, 'the open hub "A" sends 3 itself, and its capacity is 2'),
        ({"candidates": "A"}, "no site can hold its own outflow"),
        ({"p": 4}, 'their own outflow are "B", "C", "D"'),
        ({"candidates": "B"}, '"D" sends 6 and cannot be a hub itself, and the most room at any site is 3'),
        ({"p": 1}, "hold at most 6. Raise the capacities by at least 5, or p to 2"),
        ({"hubs": "C"}, "all possible hubs together hold 6"),
    ],
)
def test_an_infeasible_instance_says_why(keys, words):
    verdict = solve_network(PROBLEM, LINE, capacitated=True, **keys).verdict
    assert verdict.status == "infeasible"
    assert words in verdict.message
