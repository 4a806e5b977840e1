"""`exact` against brute force and against the published model."""

import csv
from dataclasses import replace
from functools import partial
from importlib.resources import files
from itertools import count
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hubsweep.solvers.core.run import Run
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.multiperiod_cover import PROBLEM, exact
from hubsweep.solvers.multiperiod_cover.exact import SearchParams
from hubsweep.storage.networks import NetworkSpec, load_network
from tests.solvers.multiperiod_cover.brute_force import assert_front, make_instance, true_front, walk
from tests.solvers.multiperiod_cover.cases import LINE_FRONT, LINE_KEYS, cases, line
from tests.solvers.strategies import make_network

MANY = settings(max_examples=3 * settings().max_examples)


HANDICAPPED = SearchParams(
    local_search=False,
    queue_bytes=100,
    steps_per_restart=3,
    bundle_size=1,
    bounds_per_step=40,
    bounds_per_call=3,
    max_depth=3,
    samples_per_step=1,
    edges_per_call=5,
    sweeps_per_node=1,
)
"""No local search, and every batch and buffer as small as it can be."""

SEARCH_PARAMS = st.sampled_from([SearchParams(), HANDICAPPED, replace(HANDICAPPED, queue_bytes=1e6)])


def searching_with(params):
    """Makes `solve_network` pass `params` to the method."""
    return patch.object(exact, "solve", partial(exact.solve, params=params))


def test_front_checked_by_hand():
    steps = solve_network(PROBLEM, line(), epsilon="front", **LINE_KEYS).steps
    assert_front(steps, LINE_FRONT)
    assert steps[0].verdict.design.hub_of == ((0, 0, 0), (2, 2, 2))


@MANY
@given(case=cases(max_n=6), params=SEARCH_PARAMS)
def test_whole_front_equals_brute_force(case, params):
    network, keys = case
    with searching_with(params):
        steps = solve_network(PROBLEM, network, epsilon="front", **keys).steps
    assert_front(steps, true_front(make_instance(network, **keys)))


@MANY
@given(case=cases(max_n=6), params=SEARCH_PARAMS)
def test_walked_front_equals_brute_force(case, params):
    network, keys = case
    with searching_with(params):
        steps = walk(network, "exact", **keys)
    assert_front(steps, true_front(make_instance(network, **keys)))


@MANY
@given(case=cases(max_n=6), looks=st.integers(0, 150), whole=st.booleans(), params=SEARCH_PARAMS)
def test_bounds_hold_wherever_it_is_stopped(case, looks, whole, params):
    network, keys = case
    front = true_front(make_instance(network, **keys))
    epsilon = "front" if whole else front[len(front) // 2][1] + 1e-9
    clock = count()
    with (
        searching_with(params),
        patch.object(Run, "expired", property(lambda run: next(clock) >= looks)),
    ):
        steps = solve_network(PROBLEM, network, epsilon=epsilon, **keys).steps
    for step in steps:
        flow, cost = next(point for point in front if point[1] <= step.instance.budget)
        assert step.verdict.status in ("optimal", "feasible")
        assert step.verdict.bound >= flow - 1e-9
        if step.verdict.status == "optimal":
            assert (step.verdict.objective, step.verdict.second_objective) == pytest.approx((flow, cost))


@pytest.mark.parametrize("limit", ["max_hub_sets", "max_edges", "max_labels"])
def test_without_room_to_join_it_says_so_and_claims_no_proof(limit):
    network, keys = make_network(1, 7, periods=3), {"p": "2/3/2", "alpha": 0.5, "beta": 60.0}
    with searching_with(SearchParams(**{limit: 0})):
        steps = solve_network(PROBLEM, network, epsilon="front", **keys).steps
    assert "too many hub sets" in steps[0].verdict.message
    assert "feasible" in {step.verdict.status for step in steps} <= {"feasible", "optimal"}


def test_a_long_front_on_which_hubs_move():
    network, keys = make_network(5, 7, periods=3), {"p": 3, "alpha": 0.75, "beta": 55.0}
    steps = solve_network(PROBLEM, network, epsilon="front", **keys).steps
    assert_front(steps, true_front(make_instance(network, **keys)))
    assert sum(step.verdict.score.parts["hubs_closed"] > 0 for step in steps) >= 2


def test_it_agrees_with_benders_past_brute_force():
    network = make_network(2, 8, geometry="rough", periods=2)
    keys = {"p": "2/3", "alpha": 0.75, "beta": 25.0}
    steps = solve_network(PROBLEM, network, epsilon="front", **keys).steps
    step = steps[len(steps) // 2]
    other = solve_network(
        PROBLEM, network, "benders", cuts="46-47", epsilon=step.instance.params.epsilon, **keys
    ).verdict
    assert other.status == step.verdict.status == "optimal"
    assert (other.objective, other.second_objective) == (
        step.verdict.objective,
        step.verdict.second_objective,
    )


def test_it_proves_the_fronts_of_the_papers_32_instances(benchmark_data):
    table = files("hubsweep.grids") / "published" / "multiperiod-cover.csv"
    rows = [row for row in csv.DictReader(table.read_text().splitlines()) if not row["epsilon"]]
    assert len(rows) == 32
    for row in rows:
        network = load_network(NetworkSpec(network="cab", n=int(row["n"])))
        keys = {"p": int(row["p"]), "alpha": float(row["alpha"]), "beta": float(row["beta"])}
        steps = solve_network(PROBLEM, network, epsilon="front", **keys).steps
        assert {step.verdict.status for step in steps} == {"optimal"}
        # The paper's random growth of the flows is unpublished; it moves the total by a few per cent.
        assert steps[0].verdict.objective == pytest.approx(float(row["benders_flow"]), rel=0.05)
