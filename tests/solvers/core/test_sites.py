import numpy as np
import pytest

from hubsweep import InputError, Network
from hubsweep.solvers.core.network import HubColumn
from hubsweep.solvers.core.parameters import CommonInstance, CommonParams

NAMES = ("Lyon", "Ghent", "Biel/Bienne", "Zürich", "7", "Lyon/Ghent", "a\\")


class Params(CommonParams):
    p: int | None = None


def instance(column=None, **keys):
    network = Network(NAMES, 1 - np.eye(7), np.ones((7, 7)), hub_column=column)
    return CommonInstance(network, Params.parse(keys, "the test"))


def sites(column=None, **keys):
    """The open and the closed nodes, which the settled keys must give again without the column."""
    first = instance(column, **keys)
    again = instance(**first.params.identity())
    assert again.params.identity() == first.params.identity()
    assert (again.sites.is_open == first.sites.is_open).all()
    assert (again.sites.allowed == first.sites.allowed).all()
    return first.sites.open.tolist(), np.flatnonzero(~first.sites.allowed).tolist()


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("ghent / LYON", [0, 1]),
        ("Lyon/Ghent", [0, 1]),
        ("Lyon\\/Ghent", [5]),
        ("biel/bienne/Zu\u0308rich", [2, 3]),
        ("Biel\\/Bienne/Lyon/", [0, 2]),
        ("a\\\\/Lyon", [0, 6]),
        (7, [4]),
        ("", []),
    ],
)
def test_names_are_read_in_any_case_and_may_hold_a_slash(text, nodes):
    assert sites(open_hubs=text) == (nodes, [])


def test_spelling_and_the_short_form_do_not_change_the_identity():
    same = [
        {"hubs": "Lyon/Ghent"},
        {"hubs": "GHENT/lyon", "p": 2},
        {"open_hubs": "Ghent/Lyon", "candidates": "Lyon"},
    ]
    assert [instance(**keys).params.identity() for keys in same] == [{"hubs": "Lyon/Ghent", "p": 2}] * 3
    assert instance(open_hubs="", candidates="").params.identity() == {}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, ([0], [1, 2])),
        ({"closed_hubs": "Lyon"}, ([], [0])),
        ({"open_hubs": "Ghent"}, ([1], [2])),
        ({"open_hubs": ""}, ([], [1, 2])),
        ({"candidates": "Ghent/7"}, ([0], [2, 3, 5, 6])),
        ({"hubs": "Ghent"}, ([1], [0, 2, 3, 4, 5, 6])),
    ],
)
def test_a_key_overrides_the_column(keys, expected):
    assert sites(HubColumn(open=(0,), closed=(1, 2)), **keys) == expected


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"open_hubs": "Lyon/7", "closed_hubs": "lyon"}, '"Lyon" is in both open_hubs and closed_hubs'),
        ({"hubs": "Lyon", "open_hubs": "7"}, '"7" is in open_hubs, and not in hubs'),
        ({"hubs": "Lyon", "candidates": "7"}, '"Lyon" is in hubs, and not in candidates'),
        ({"hubs": "Lyon/Gent"}, 'hubs: the network has no node named "Gent". Did you mean "Ghent"'),
        ({"hubs": "Lyon/Ghent/Biel/Bienne"}, "may mean"),
        ({"candidates": "7", "closed_hubs": "7", "open_hubs": ""}, "every node is closed"),
        ({"open_hubs": "Ghent"}, '"Ghent" may be a hub here, but the nodes table gives it no cost'),
    ],
)
def test_a_conflict_is_refused_with_the_names(keys, words):
    with pytest.raises(InputError, match=words):
        instance(HubColumn(closed=(1,), without_data=(1,)), **keys)
