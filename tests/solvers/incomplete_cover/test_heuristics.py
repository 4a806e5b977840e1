import pytest
from hypothesis import given

from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_cover import PROBLEM
from hubsweep.solvers.incomplete_cover.heuristics import connection, heur1
from hubsweep.solvers.incomplete_cover.heuristics.partial_solution import PartialSolution
from hubsweep.solvers.incomplete_cover.heuristics.repair import finish
from tests.solvers.incomplete_cover.cases import ALLOCATIONS, instances, line, network_of, solve


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@given(instance=instances(max_n=8))
def test_each_gives_a_checked_design_whenever_one_exists(instance, allocation):
    network, keys = instance
    optimum = solve(network, allocation=allocation, **keys).verdict.objective
    for method in ("heur1", "heur2", "heur3"):
        answer = solve(network, method, allocation=allocation, **keys)
        if optimum is None:
            assert answer.verdict.status == "infeasible"
        else:
            assert answer.verdict.status == "feasible", answer.verdict.message
            assert answer.verdict.objective >= optimum
            repair = answer.result.details
            assert (repair["repair_steps"] > 0) == (repair["repair_hubs"] + repair["repair_links"] > 0)


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@given(
    instance=instances(min_n=4, max_n=7, slacks=(0.1, 0.3, 0.5)).filter(
        lambda case: case[0].coordinates is not None
    )
)
def test_heur3_finds_the_fewest_hubs_on_metric_distances(instance, allocation):
    network, keys = instance
    keys |= {"allocation": allocation, "hub_cost": 1, "hub_link_cost": 0}
    assert solve(network, "heur3", **keys).verdict.objective == solve(network, **keys).verdict.objective


def test_heur3_thins_the_links():
    verdict = solve(line(0, 10, 20, 30), "heur3", alpha=0.1, beta=3).verdict
    assert (len(verdict.design.hubs), len(verdict.design.links)) == (4, 3)


def test_heur1_starts_from_the_ends_and_heur2_from_the_middle():
    network = line(0, 3, 5, 7, 10)
    assert solve(network, "heur1", alpha=0.1, beta=10).verdict.design.hubs == (0, 4)
    assert solve(network, "heur2", alpha=0.2, beta=10).verdict.design.hubs == (2,)


def test_the_repair_is_counted():
    """From B alone, A to C takes 10. It takes 7.5 once one of them is a hub, and 5 once both are."""
    partial = PartialSolution(PROBLEM.instance(line(0, 5, 10), PROBLEM.params(alpha=0.5, beta=5)))
    partial.open(1)
    partial.assign(0, 1)
    partial.assign(2, 1)
    result = finish(partial, Run(PROBLEM, partial.instance, time_limit=1e6))
    assert result.design.links == ((0, 1), (1, 2))
    assert result.details == {"repair_steps": 2, "repair_hubs": 2, "repair_links": 2}


@pytest.mark.parametrize(
    ("step", "outer", "hubs_of", "links"),
    [
        (connection.c1, 6, [[0], [0], [2], [0]], {(0, 2)}),
        (connection.c1, 7, None, None),
        (connection.c2, 11, [[0], [0], [2], [2]], {(0, 2)}),
        (connection.c2, 12, None, None),
        (connection.c2_prime, 9, [[0], [0], [2], [2]], {(0, 2)}),
        (connection.c2_plus, 14, [[0], [0, 2], [2], [2]], {(0, 2)}),
        (connection.c2_plus, 15, None, None),
        (connection.c3, 12, [[0], [0], [2], [3]], {(0, 2), (0, 3)}),
        (connection.c3, 14, None, None),
        (connection.c3_plus_or_c4, 14, [[0], [0, 3], [2], [3]], {(0, 2), (0, 3)}),
        (connection.c3_plus_or_c4, 15, [[0], [1], [2], [3]], {(0, 1), (0, 2), (0, 3), (1, 3)}),
        (connection.c3_plus_for_all, 14, [[0], [0, 3], [2], [3]], {(0, 2), (0, 3)}),
        (connection.c3_plus_for_all, 15, None, None),
        (connection.c4, 15, [[0], [1], [2], [3]], {(0, 1), (0, 2), (0, 3), (1, 3)}),
    ],
)
def test_the_connection_steps(step, outer, hubs_of, links):
    """Hub 1 is at 0 with a member at 4, and Hub 2 at 10. The radius is 10 and links take half as long."""
    partial = PartialSolution(PROBLEM.instance(line(0, 4, 10, outer), PROBLEM.params(alpha=0.5, beta=10)))
    partial.open(0)
    partial.open(2, 0)
    partial.assign(1, 0)
    assert step(partial, 3, 0) == (hubs_of is not None)
    assert partial.hubs_of == (hubs_of or [[0], [0], [2], []])
    assert partial.links == (links or {(0, 2)})


def partial_on(network, **keys):
    return PartialSolution(PROBLEM.instance(network, PROBLEM.params(alpha=0.5, beta=10, **keys)))


def test_c3_plus_and_c4_go_pair_by_pair():
    """The outer node at 14 misses both members of the hub at 0. That at 4 can join it, that at -4 cannot."""
    partial = partial_on(line(0, 4, -4, 14), allocation="multiple")
    partial.open(0)
    connection.assign_circle(partial, 0)
    connection.connect(partial, [3], 0, connection.MULTIPLE_STEPS)
    assert partial.hubs_of == [[0], [0, 3], [2], [3]]


@pytest.mark.parametrize(("allocation", "reaches"), [("single", False), ("multiple", True)])
def test_a_node_may_reach_a_hub_over_one_that_it_is_not_assigned_to(allocation, reaches):
    partial = partial_on(line(0, 5, 14), allocation=allocation)
    partial.open(0)
    partial.open(2, 0)
    partial.assign(1, 0)
    assert partial.reaches(1, 2) == reaches


@pytest.mark.parametrize(("allocation", "promoted"), [("single", 2), ("multiple", 1)])
def test_heur1_promotes_the_node_that_the_appendix_names(allocation, promoted):
    """B has the longer spoke in one order of the nodes, and C in the other. Either as a hub would do."""
    for spokes in ((3, 4), (4, 3)):
        b, c = spokes
        distance = [[0, b, 11, 12], [b, 0, 11, 11], [11, 11, 0, c], [12, 11, c, 0]]
        partial = heur1.construct(partial_on(network_of(distance), allocation=allocation).instance)
        assert partial.hubs == [0, 3, promoted]
