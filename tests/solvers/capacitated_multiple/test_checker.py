from dataclasses import replace

import pytest

from hubsweep.solvers.capacitated_multiple import PROBLEM, CapacitatedDesign, Detour
from hubsweep.solvers.core.design import Link
from hubsweep.solvers.core.errors import InputError, InvalidDesign
from hubsweep.solvers.direct import solve_network
from tests.solvers.capacitated_multiple.brute_force import line, make_instance, solve
from tests.solvers.strategies import make_network

INSTANCE = make_instance(line(capacity=(5, 10, 10)))


def detour(**changes):
    return Detour(**{"origin": 0, "hub": 2, "destinations": (2,), "share": 0.25, **changes})


def design(**changes):
    """A collects 5 of its own 6. The last unit, bound for C, enters at C."""
    return CapacitatedDesign(**{"hubs": (0, 2), "first_hub": (0, 0, 2), "detours": (detour(),), **changes})


def test_the_cost_of_a_split_flow_by_hand():
    score = PROBLEM.check(INSTANCE, design())
    assert score.parts == {
        "hub_cost": 5 + 5,
        "collection_cost": 1 * 3 * 2,
        "transfer_cost": (3 + 1) * 0.75 * 2,
        "distribution_cost": 0,
    }
    assert (score.objective, score.hubs) == (22, (0, 2))


@pytest.mark.parametrize("method", ["exact", "milp", "local-branching"])
def test_that_design_is_the_optimum(method):
    verdict = solve(INSTANCE, method).verdict
    assert (verdict.status, verdict.objective) == ("optimal", pytest.approx(22))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"detours": ()}, 'hub "A" collects 6'),
        ({"detours": (detour(share=0.24999),)}, "above its capacity"),
        ({"hubs": (0, 2, 2)}, "listed twice"),
        ({"hubs": (0, 2, 3)}, "not a node"),
        ({"hubs": (0, 2, -1)}, "not a node"),
        ({"hubs": (2,)}, 'first hub of "A"'),
        ({"hubs": (), "first_hub": (), "detours": ()}, "no hub"),
        ({"first_hub": (0, 0)}, "2 entries for 3 nodes"),
        ({"detours": (detour(hub=1),)}, "not among the hubs"),
        ({"detours": (detour(origin=-3),)}, "names no node"),
        ({"detours": (detour(destinations=(2, 3)),)}, "names no node"),
        ({"detours": (detour(destinations=(2, 2)),)}, "destination twice"),
        ({"detours": (detour(), detour(hub=0, share=-0.25))}, "above 0"),
        ({"detours": (detour(share=1.5),)}, "at most 1"),
        ({"detours": (detour(share=0.6), detour(share=0.6))}, "1.2 times its flow"),
    ],
)
def test_tampered_designs_are_refused(changes, complaint):
    with pytest.raises(InvalidDesign, match=complaint):
        PROBLEM.check(INSTANCE, design(**changes))


def test_panels_and_pairs_show_the_routes():
    (panel,) = PROBLEM.panels(INSTANCE, design())
    assert (panel.links, panel.loads) == ((Link(0, 2, "hub"),), {0: 5, 2: 2})
    assert [tuple(row.values()) for row in PROBLEM.pairs(INSTANCE, design())] == [
        ("A", "A", "A", "A", 2, 0),
        ("A", "C", "A", "C", 3, 4.5),
        ("A", "C", "C", "C", 1, 6),
        ("C", "A", "C", "A", 1, 1.5),
    ]
    (panel,) = PROBLEM.panels(INSTANCE, CapacitatedDesign(hubs=(1,), first_hub=(1, 1, 1)))
    assert panel.links == (Link(0, 1, "spoke"), Link(2, 1, "spoke"))


def test_a_stored_design_is_far_shorter_than_a_route_for_each_pair():
    verdict = solve_network(PROBLEM, make_network(1, 200, costs=1000), "hill-climb", iterations=200).verdict
    assert verdict.status == "feasible"
    assert len(verdict.solution) < 3 * 200**2


@pytest.mark.parametrize("column", ["fixed_cost", "capacity"])
def test_a_missing_column_is_named(column):
    with pytest.raises(InputError, match=column):
        make_instance(replace(line(), **{column: None}))


@pytest.mark.parametrize(
    ("method", "key", "value"),
    [
        ("exact", "alpha", -0.1),
        ("exact", "colect", 1),
        ("milp", "start", "tabu"),
        ("lp", "cuts", "all"),
        ("hill-climb", "iterations", -1),
        ("local-branching", "k", 0),
    ],
)
def test_bad_keys_are_named(method, key, value):
    with pytest.raises(InputError, match=key):
        solve_network(PROBLEM, line(), method, **{key: value})
