"""`exact` against brute force and against the published model."""

from contextlib import ExitStack
from unittest.mock import patch

from hypothesis import given, settings
from hypothesis import strategies as st

from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.multiperiod_cover import PROBLEM, exact, hub_search, joining
from hubsweep.solvers.multiperiod_cover.swaps import Swaps
from tests.multiperiod_cover.brute_force import assert_front, make_instance, true_front, walk
from tests.multiperiod_cover.cases import LINE_FRONT, LINE_KEYS, cases, line

MANY = settings(max_examples=4 * settings().max_examples)


def handicapped():
    """No local search, and every batch and buffer as small as it can be."""
    stack = ExitStack()
    stack.enter_context(patch.object(Swaps, "climb", lambda self, plan: plan))
    stack.enter_context(patch.object(exact, "WAITING_BYTES", 100))
    stack.enter_context(patch.object(exact, "STEPS_PER_RESTART", 3))
    stack.enter_context(patch.object(hub_search, "BUNDLE", 1))
    stack.enter_context(patch.object(hub_search, "batch_size", lambda period: 2))
    stack.enter_context(patch.object(joining, "EDGES_PER_CALL", 5))
    return stack


def test_front_checked_by_hand():
    steps = solve_network(PROBLEM, line(), epsilon="front", **LINE_KEYS).steps
    assert_front(steps, LINE_FRONT)
    assert steps[0].verdict.design.hub_of == ((0, 0, 0), (2, 2, 2))


@MANY
@given(case=cases(max_n=6), handicap=st.booleans())
def test_whole_front_equals_brute_force(case, handicap):
    network, keys = case
    with handicapped() if handicap else ExitStack():
        steps = solve_network(PROBLEM, network, epsilon="front", **keys).steps
    assert_front(steps, true_front(make_instance(network, **keys)))


@MANY
@given(case=cases(max_n=6), handicap=st.booleans())
def test_walked_front_equals_brute_force(case, handicap):
    network, keys = case
    with handicapped() if handicap else ExitStack():
        steps = walk(network, "exact", **keys)
    assert_front(steps, true_front(make_instance(network, **keys)))
