import pytest

from hubsweep.solvers.core.design import Link
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.incomplete_cover import PROBLEM, IncompleteCoverDesign
from tests.solvers.incomplete_cover.cases import line, network_of

# A at 0, B at 1, C at 5, D at 9, E at 10. With the hubs B, C and D, A to E takes 1 + 2 + 2 + 1.
NETWORK = line(0, 1, 5, 9, 10)
FIELDS = {"hubs": (1, 2, 3), "links": ((1, 2), (3, 2)), "hub_of": (1, 1, 2, 3, 3)}


def instance(network=NETWORK, **keys):
    return PROBLEM.instance(network, PROBLEM.params(**{"alpha": 0.5, "beta": 6, **keys}))


def design(**fields):
    return IncompleteCoverDesign(**{**FIELDS, **fields})


def test_a_design_by_hand():
    score = PROBLEM.check(instance(hub_cost=10, hub_link_cost=3), design())
    assert (score.objective, score.hubs, score.hub_links) == (36, (1, 2, 3), 2)
    assert score.parts == {"hubs_cost": 30, "hub_links_cost": 6, "longest_trip": 6}


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({"hubs": (), "links": ()}, "no hub"),
        ({"hubs": (1, 2, 3, 3)}, "listed twice"),
        ({"hubs": (1, 2, 3, 5)}, "no node 5"),
        ({"hubs": (1, 2, 3, -1)}, "no node -1"),
        ({"links": ((1, 2), (2, 3), (2, 1))}, "listed twice"),
        ({"links": ((1, 2), (2, 3), (2, 2))}, "does not join two hubs"),
        ({"links": ((1, 2), (2, 3), (0, 1))}, "does not join two hubs"),
        ({"links": ((1, 2),)}, "has no route"),
        ({"links": ((1, 3), (1, 2))}, '"C" to "E" takes 7'),
        ({"hub_of": None}, "one hub for each"),
        ({"hub_of": (1, 1, 2, 3)}, "one hub for each"),
        ({"hub_of": (0, 1, 2, 3, 3)}, "not a hub"),
        ({"hub_of": (1, 1, 1, 3, 3)}, "allocated to another hub"),
        ({"hub_of": (2, 1, 2, 3, 3)}, "over beta"),
        ({"hub_of": (1, 1, 2, 3, -2)}, "no node -2"),
    ],
)
def test_tampering_is_refuted(fields, fault):
    with pytest.raises(InvalidDesign, match=fault):
        PROBLEM.check(instance(), design(**fields))


def test_the_radius_forgives_only_rounding():
    star = IncompleteCoverDesign(hubs=(1,), hub_of=(1, 1, 1))
    network = network_of([[0, 0.1, 0.3], [0.1, 0, 0.2], [0.3, 0.2, 0]])
    assert PROBLEM.check(instance(network, beta=0.3), star).parts["longest_trip"] > 0.3
    with pytest.raises(InvalidDesign, match="over beta"):
        PROBLEM.check(instance(network, beta=0.29999999), star)


def test_multiple_allocation_takes_no_hub_of():
    with pytest.raises(InvalidDesign, match="leave hub_of out"):
        PROBLEM.check(instance(allocation="multiple"), design())


def test_a_hub_is_its_own_first_hub():
    """A spoke from A to C would take 4, but A is a hub and must go round by B."""
    triangle = instance(network_of([[0, 9, 4], [9, 0, 9], [4, 9, 0]]), allocation="multiple")
    with pytest.raises(InvalidDesign, match='"A" to "C" takes 9'):
        PROBLEM.check(triangle, IncompleteCoverDesign(hubs=(0, 1, 2), links=((0, 1), (1, 2))))


def test_panels_and_pairs_show_the_routes():
    (panel,) = PROBLEM.panels(instance(), design())
    assert set(panel.links) == {
        Link(1, 2, "hub"),
        Link(3, 2, "hub"),
        Link(0, 1, "spoke"),
        Link(4, 3, "spoke"),
    }
    rows = list(PROBLEM.pairs(instance(), design()))
    assert len(rows) == 20
    assert {"origin": "E", "destination": "A", "via": "D → C → B", "length": 6} in rows


def test_a_node_between_two_hubs_uses_both():
    both = instance(allocation="multiple"), design(hubs=(1, 3), links=((1, 3),), hub_of=None)
    assert PROBLEM.check(*both).objective == 3
    assert {Link(2, 1, "spoke"), Link(2, 3, "spoke")} <= set(PROBLEM.panels(*both)[0].links)
