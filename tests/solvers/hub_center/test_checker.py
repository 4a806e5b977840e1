import pytest

from hubsweep.solvers.core.design import Link
from hubsweep.solvers.core.errors import InputError, InvalidDesign
from hubsweep.solvers.hub_center import PROBLEM, HubCenterDesign
from tests.solvers.hub_center.cases import instance_of, line, network_of

LINE = line(0, 10, 17, 30, 32)
SINGLE = HubCenterDesign(hubs=(3, 1), hub_of=(1, 1, 3, 3, 3))
MULTIPLE = HubCenterDesign(hubs=(3, 1))


def on_line(**keys):
    return instance_of(LINE, **{"p": 2, "alpha": 0.5, **keys})


def test_the_parts_are_the_legs_of_the_longest_trip():
    score = PROBLEM.check(on_line(), SINGLE)  # A → B → D → C
    assert (score.objective, score.hubs) == (33, (1, 3))
    assert score.objective_parts == {"collection": 10, "transfer": 10, "distribution": 13}
    assert PROBLEM.check(on_line(allocation="multiple"), MULTIPLE).objective == 22  # A → B → D → E


def test_a_self_trip_counts_only_if_asked():
    design = HubCenterDesign(hubs=(1,), hub_of=(1, 1, 1))
    scores = [instance_of(line(0, 9, 10), p=1, self_trips=counts) for counts in (False, True)]
    assert [PROBLEM.check(instance, design).objective for instance in scores] == [10, 18]


def test_with_multiple_allocation_a_hub_may_start_at_another():
    network = network_of([[0, 1, 50], [1, 0, 2], [50, 2, 0]])
    instance = instance_of(network, p=3, alpha=1.0, allocation="multiple")
    assert PROBLEM.check(instance, HubCenterDesign(hubs=(0, 1, 2))).objective == 3


def test_the_drawing_and_the_table_of_trips():
    instance = on_line(allocation="multiple")
    (panel,) = PROBLEM.panels(instance, MULTIPLE)
    spokes = [Link(node, hub, "spoke") for node, hub in [(0, 1), (2, 1), (2, 3), (4, 3)]]
    assert (panel.hubs, list(panel.links)) == ((1, 3), [Link(1, 3, "hub"), *spokes])
    rows = list(PROBLEM.pairs(instance, MULTIPLE))
    assert len(rows) == 20
    assert rows[3] == {"origin": "A", "destination": "E", "first_hub": "B", "last_hub": "D", "length": 22}


@pytest.mark.parametrize(
    ("keys", "hubs", "hub_of", "fault"),
    [
        ({}, (1, 7), (1,) * 5, "no node 7"),
        ({}, (1, 1), (1,) * 5, "listed twice"),
        ({}, (1,), (1,) * 5, "p = 2"),
        ({}, (1, 3), None, "one hub for each"),
        ({}, (1, 3), (0, 1, 1, 3, 3), '"A", which is not a hub'),
        ({}, (1, 3), (1,) * 5, '"D" is allocated to another hub'),
        ({"allocation": "multiple"}, (1, 3), SINGLE.hub_of, "leave hub_of out"),
        ({"closed_hubs": "B"}, (1, 3), SINGLE.hub_of, '"B" may not be a hub'),
    ],
)
def test_a_broken_design_is_refused(keys, hubs, hub_of, fault):
    with pytest.raises(InvalidDesign, match=fault):
        PROBLEM.check(on_line(**keys), HubCenterDesign(hubs=hubs, hub_of=hub_of))


@pytest.mark.parametrize(
    ("keys", "fault"),
    [({}, 'needs the key "p"'), ({"p": 6}, "only 5 nodes"), ({"p": 1, "open_hubs": "A/B"}, "must be open")],
)
def test_an_impossible_number_of_hubs_is_refused(keys, fault):
    with pytest.raises(InputError, match=fault):
        instance_of(LINE, **keys)


def test_given_hubs_set_p():
    assert instance_of(LINE, hubs="B/D").params.p == 2
