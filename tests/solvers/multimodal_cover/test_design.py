"""The instance, the checker and the plain reasons for infeasibility, mostly worked by hand."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given

from hubsweep.solvers.core.errors import InputError, InvalidDesign
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.multimodal_cover import PROBLEM, MultimodalDesign
from tests.solvers.multimodal_cover.brute_force import MODES, cases, designs

DESIGN = MultimodalDesign(hub_of=(1, 1, 2, 2))


def make(network, **keys):
    return PROBLEM.instance(network, PROBLEM.params.parse({"p": 2, "beta": 9, "alpha": 0.5} | keys, "test"))


# From D to A the legs are 4, 4 and 2: 10 in all. B and C are 4 apart, and the hubs cost 30.
@pytest.mark.parametrize(
    ("modes", "beta", "fast_length"),
    [
        ("all", 10, 0),
        ("all", 9, 2),
        ("published", 9, 4),
        ("published", 7, 6),
        ("printed", 7, 8),
        ("all", 3, 10),
    ],
)
def test_cost_by_hand(line, modes, beta, fast_length):
    score = PROBLEM.check(make(line, modes=modes, beta=beta), DESIGN)
    hub_link = 4 * (1.7 if beta < 4 else 1)
    assert score.objective == pytest.approx(30 + 2 * hub_link + 4 * (10 + 0.7 * fast_length))
    assert (score.hubs, score.hub_links, score.parts["fixed_cost"]) == ((1, 2), 1, 30)


@pytest.mark.parametrize("method", ["exact", "milp", "tabu"])
def test_methods_find_the_design_worked_by_hand(line, method):
    verdict = solve_network(PROBLEM, line, method, p=2, beta=9, alpha=0.5).verdict
    assert (verdict.design, verdict.objective) == (DESIGN, pytest.approx(83.6))


def test_pairs_mirror_the_return_trip_and_add_up(line):
    instance = make(line, modes="published", beta=7)
    rows = {(row["origin"], row["destination"]): row for row in PROBLEM.pairs(instance, DESIGN)}
    assert len(rows) == 12
    assert (rows["D", "A"]["modes"], rows["A", "D"]["modes"]) == ("slow-fast-fast", "fast-fast-slow")
    assert (rows["A", "D"]["first_hub"], rows["A", "D"]["time"]) == ("B", pytest.approx(5.8))
    routing = PROBLEM.check(instance, DESIGN).parts["routing_cost"]
    assert sum(row["cost"] for row in rows.values()) == pytest.approx(routing)


def test_panel_loads_count_self_flows(line):
    (panel,) = PROBLEM.panels(make(line), DESIGN)
    assert panel.loads == {1: 5, 2: 6}
    assert {(link.a, link.b, link.kind) for link in panel.links} == {
        (1, 2, "hub"),
        (0, 1, "spoke"),
        (3, 2, "spoke"),
    }


@pytest.mark.parametrize(
    ("hub_of", "keys", "reason"),
    [
        ((1, 1, 2), {}, "3 entries for 4 nodes"),
        ((1, 1, 2, 2, 2), {}, "5 entries"),
        ((1, 1, 2, 4), {}, "does not exist"),
        ((1, 1, 2, -2), {}, "does not exist"),
        ((1, 1, 2, 0), {}, '"A", which is not its own hub'),
        ((1, 1, 2, 3), {}, "3 hubs, and p is 2"),
        ((1, 1, 2, 1), {}, 'hub "B" has load 6 and capacity 5'),
        ((1, 1, 2, 2), {"beta": 2.99}, '"A" and "D" are 3 apart'),
    ],
)
def test_tampered_designs_are_refuted(line, hub_of, keys, reason):
    with pytest.raises(InvalidDesign, match=reason):
        PROBLEM.check(make(line, **keys), MultimodalDesign(hub_of=hub_of))


@pytest.mark.parametrize("modes", MODES)
@given(case=cases(max_n=4))
def test_checker_accepts_exactly_the_feasible_designs(case, modes):
    network, keys = case[0], case[1] | {"modes": modes}
    instance, expected = make(network, **keys), dict(designs(network, keys))
    for hub_of in product(range(network.n), repeat=network.n):
        if hub_of in expected:
            score = PROBLEM.check(instance, MultimodalDesign(hub_of=hub_of))
            assert score.objective == pytest.approx(expected[hub_of])
        else:
            with pytest.raises(InvalidDesign):
                PROBLEM.check(instance, MultimodalDesign(hub_of=hub_of))


@pytest.mark.parametrize(
    ("change", "keys", "message"),
    [
        ({}, {"p": 0}, "from 1 to 4"),
        ({}, {"p": 5}, "from 1 to 4"),
        ({}, {"p": "max"}, "'min'"),
        ({}, {"beta": 0}, "beta = 0 is not valid"),
        ({}, {"modes": "some"}, "published"),
        ({}, {"fast_cost": 0.5}, "fast_cost"),
        ({"fixed_cost": None}, {}, '"fixed_cost"'),
        ({"capacity": None}, {}, '"capacity"'),
        ({"distance": np.triu(np.ones((4, 4)), 1)}, {}, '"A" → "B"'),
    ],
)
def test_bad_input(line, change, keys, message):
    with pytest.raises(InputError, match=message):
        make(replace(line, **change), **keys)


@pytest.mark.parametrize(("capacity", "p"), [([1, 11, 1, 1], 1), ([6, 5, 1, 1], 2), ([5, 5, 1, 1], 3)])
def test_least_p(line, capacity, p):
    assert make(replace(line, capacity=np.array(capacity, dtype=float)), p="min").p == p


@pytest.mark.parametrize("method", ["exact", "milp", "lp", "tabu"])
@pytest.mark.parametrize(
    ("capacity", "keys", "reason"),
    [
        ([6, 5, 6, 6], {"p": 1}, "The least p is 2"),
        ([2, 2, 2, 2], {"p": "min"}, "all capacities together hold 8"),
        ([4, 4, 4, 4], {"p": 4}, '"C" sends 5'),
        ([6, 5, 6, 6], {"beta": 2}, '"A" and "D" cannot be served within beta = 2: .* need 3.15'),
    ],
)
def test_plain_reasons(line, method, capacity, keys, reason):
    network = replace(line, capacity=np.array(capacity, dtype=float))
    verdict = solve_network(PROBLEM, network, method, **{"p": 2, "beta": 9} | keys).verdict
    assert verdict.status == ("no_solution" if method == "tabu" else "infeasible")
    assert re.search(reason, verdict.message)
