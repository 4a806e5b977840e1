"""Open and closed nodes, and the figures of a design."""

import math
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsweep.solvers.capacitated_multiple import PROBLEM, CapacitatedDesign, Detour
from hubsweep.solvers.capacitated_multiple.routing import transportation
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.core.run import Run
from tests.solvers.capacitated_multiple.brute_force import (
    assert_solves,
    instances,
    line,
    make_instance,
    optimum,
    solve,
)
from tests.solvers.capacitated_multiple.test_exact import mode
from tests.solvers.site_keys import site_keys
from tests.solvers.strategies import make_network


@st.composite
def with_sites(draw, max_n):
    free = draw(instances(max_n=max_n))
    return make_instance(free.network, **free.params.model_dump() | draw(site_keys(free.network.names)))


@pytest.mark.parametrize("name", ["default", "branching", "by block", "branching by block"])
@given(with_sites(max_n=8))
def test_exact_agrees_with_brute_force(name, instance):
    with mode(name):
        assert_solves(instance)


@given(with_sites(max_n=4), st.sampled_from([("milp", {}), ("local-branching", {"k": 1})]))
def test_the_model_agrees_with_brute_force(instance, method):
    assert_solves(instance, method[0], **method[1])


@given(with_sites(max_n=6))
def test_the_climb_obeys_the_sites(instance):
    verdict = solve(instance, "hill-climb", iterations=100).verdict
    assert verdict.status == ("feasible" if optimum(instance) < math.inf else "no_solution")


def test_given_hubs_have_a_design_and_a_bound_at_the_time_limit():
    instance = make_instance(make_network(1, 60, room=0.2), hubs="/".join(f"n{k}" for k in range(1, 11)))
    best = transportation.route(instance.data, instance.sites.open).cost
    with patch.object(Run, "expired", True):
        verdict = solve(instance).verdict
    assert verdict.status == "feasible"
    assert 0 < verdict.bound <= best < verdict.objective


@pytest.mark.parametrize(
    ("capacity", "cure"),
    [((2, 1, 6), 'Add 5 of capacity, or allow more sites, such as "C".'), ((2, 0, 0), "Add 5 of capacity.")],
)
def test_missing_capacity_is_explained(capacity, cure):
    verdict = solve(make_instance(line(capacity), candidates="A")).verdict
    assert verdict.status == "infeasible"
    assert verdict.message.startswith('the possible hubs ("A") together have a capacity of 2')
    assert verdict.message.endswith(cure)


@pytest.mark.parametrize("keys", [{"open_hubs": "B"}, {"closed_hubs": "A"}])
def test_the_checker_enforces_the_sites(keys):
    with pytest.raises(InvalidDesign, match=f'"{next(iter(keys.values()))}"'):
        PROBLEM.check(make_instance(line(), **keys), CapacitatedDesign(hubs=(0,), first_hub=(0, 0, 0)))


def test_flows_and_parts_by_hand():
    """A → C: 3 go A, A, B, C and 1 goes A, B, B, C. C → A: 1 goes C, B, A, A. A's own 2 stay there."""
    instance = make_instance(line((10, 9, 8)))
    design = CapacitatedDesign(
        hubs=(0, 1), first_hub=(0, 1, 1), detours=(Detour(origin=0, hub=1, destinations=(2,), share=0.25),)
    )
    parts = PROBLEM.check(instance, design).objective_parts
    assert parts == {"collection": 3 * 2, "transfer": 0.75 * 4, "distribution": 2 * 4, "hubs": 25}
    (panel,) = PROBLEM.panels(instance, design)
    assert [(link.a, link.b, link.kind, link.flow) for link in panel.links] == [
        (0, 1, "hub", 5),
        (2, 1, "spoke", 5),
    ]
    assert (panel.loads, panel.capacities, panel.fixed_costs) == ({0: 5, 1: 2}, {0: 10, 1: 9}, {0: 5, 1: 20})
