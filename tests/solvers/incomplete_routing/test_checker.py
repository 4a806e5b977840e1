"""A network small enough to cost by hand, tampered designs, and bad input."""

import numpy as np
import pytest

from hubsweep.solvers.core.errors import InputError, InvalidDesign
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.incomplete_routing import PROBLEM, RoutingDesign

PLACES = np.array([0.0, 10, 20, 22, 25])  # five nodes on a line
DISTANCE = np.abs(PLACES[:, None] - PLACES)
LINE = Network(tuple("abcde"), DISTANCE, np.ones((5, 5)), fixed_cost=np.arange(1.0, 6))
KEYS = {"alpha": 0.5, "hub_link_rate": 2, "link_rate": 1}
DESIGN = {
    "hubs": (0, 1, 2),
    "hub_links": ((0, 1), (2, 1)),
    "spokes": ((3, 2), (0, 3), (4, 2)),
    "direct_links": ((3, 4),),
}


def instance(network=LINE, **keys):
    return PROBLEM.instance(network, PROBLEM.params.parse(KEYS | keys, PROBLEM.name))


def test_costs_by_hand():
    # ab 5, ac 10, bc 5; ad 22 on its spoke, though 12 over hubs; bd 7, cd 2; ae 15, be 10, ce 5; de 3.
    score = PROBLEM.check(instance(), RoutingDesign(**DESIGN))
    assert score.parts == {
        "routing_cost": 2 * 84,
        "hub_cost": 1 + 2 + 3,
        "link_cost": 2 * 20 + (2 + 22 + 5) + 3,
        "spokes": 3,
        "direct_links": 1,
    }
    # Spokes carry ad 22, bd 2, cd 2, ae 5, be 5 and ce 5, each way.
    # Hub links ab 5, ac 10, bc 5, bd 5, ae 10, be 5.
    assert score.objective_parts == {
        "collection": 41,
        "transfer": 2 * 40,
        "distribution": 41,
        "direct": 2 * 3,
        "hubs": 6,
        "links": 72,
    }
    assert (score.objective, score.hubs, score.hub_links) == (246, (0, 1, 2), 2)
    assert PROBLEM.check(instance(hub_cost=10), RoutingDesign(**DESIGN)).parts["hub_cost"] == 30


def test_routes_and_loads_by_hand():
    rows = {
        (row["origin"], row["destination"]): row for row in PROBLEM.pairs(instance(), RoutingDesign(**DESIGN))
    }
    assert len(rows) == 20
    assert (rows["a", "e"]["route"], rows["a", "e"]["unit_cost"]) == ("a → b → c → e", 15)
    assert (rows["d", "a"]["route"], rows["d", "a"]["unit_cost"]) == ("d → a", 22)
    (panel,) = PROBLEM.panels(instance(), RoutingDesign(**DESIGN))
    assert panel.loads == {0: 8, 1: 12, 2: 14}
    assert panel.fixed_costs == {0: 1, 1: 2, 2: 3}
    flows = {(link.a, link.b): link.flow for link in panel.links}
    assert flows == {(0, 1): 6, (2, 1): 10, (3, 2): 4, (3, 0): 2, (4, 2): 6, (3, 4): 2}
    assert {(link.a, link.b) for link in panel.links if link.kind == "spoke"} == {(3, 2), (3, 0), (4, 2)}


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        ({"hubs": (0,)}, {}, "at least two hubs"),
        ({"hubs": (0, 1, 2, 2)}, {}, '"c" is listed twice'),
        ({"hubs": (0, 1, -3)}, {}, "no node -3"),
        ({"spokes": ((3, 2), (5, 2))}, {}, "no node 5"),
        ({"hub_links": ((0, 1), (1, 2), (2, 1))}, {}, "listed twice"),
        ({"hub_links": ((0, 1), (1, 2), (1, 1))}, {}, "to itself"),
        ({"hub_links": ((0, 1), (1, 2), (2, 3))}, {}, "must join two hubs"),
        ({"spokes": ((3, 2), (4, 3))}, {}, "must join a non-hub and a hub"),
        ({"direct_links": ((3, 1),)}, {}, "must join two non-hubs"),
        ({"hub_links": ((0, 1),)}, {}, 'no path over hubs joins "a" and "c"'),  # d may not relay
        ({"spokes": ((3, 2),)}, {}, 'no path over hubs joins "a" and "e"'),
        ({}, {"allocation": "single"}, '"d" has several spokes'),
        ({}, {"spoke_at_every_node": True}, '"b" has no spoke'),
        ({}, {"open_hubs": "d"}, '"d" must be open'),
        ({}, {"closed_hubs": "b"}, '"b" may not be a hub'),
        ({}, {"direct_links": False}, "direct_links is false"),
        ({"hub_links": ((0, 1), (1, 2), (0, 2))}, {"tree": True}, "has 2 links, not 3"),
    ],
)
def test_tampered_designs_are_refuted(change, keys, message):
    with pytest.raises(InvalidDesign, match=message):
        PROBLEM.check(instance(**keys), RoutingDesign(**DESIGN | change))


def test_a_one_way_flow_is_collected_at_its_origin():
    flows = np.zeros((5, 5))
    flows[4, 0], flows[0, 3] = 1, 10
    score = PROBLEM.check(instance(Network(LINE.names, DISTANCE, flows), hub_cost=0), RoutingDesign(**DESIGN))
    assert [score.objective_parts[leg] for leg in ("collection", "transfer", "distribution")] == [5, 10, 220]


def test_a_pair_without_flow_needs_a_path_too():
    idle = Network(LINE.names, DISTANCE, np.zeros((5, 5)))
    with pytest.raises(InvalidDesign, match="no path"):
        PROBLEM.check(instance(idle, hub_cost=1), RoutingDesign(**DESIGN | {"hub_links": ()}))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("alpha", -0.1),
        ("alpha", 1.1),
        ("hub_cost", -1),
        ("hub_link_rate", -1),
        ("link_rate", -1),
        ("allocation", "one"),
    ],
)
def test_bad_parameters_are_named(key, value):
    with pytest.raises(InputError, match=f"{key} = .* is not valid"):
        instance(**{key: value})


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (Network(("a",), np.zeros((1, 1)), np.zeros((1, 1))), "two nodes"),
        (Network(LINE.names, np.triu(DISTANCE), LINE.flow), 'symmetric distances, but "a" → "b"'),
        (Network(LINE.names, DISTANCE, LINE.flow), "Set hub_cost"),
    ],
)
def test_unfit_networks_are_refused(network, message):
    with pytest.raises(InputError, match=message):
        instance(network)
