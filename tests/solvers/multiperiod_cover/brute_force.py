"""Every design of a small instance, in plain Python."""

from itertools import combinations, permutations, product

import pytest

from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.multiperiod_cover import PROBLEM


def make_instance(network, **keys):
    return PROBLEM.instance(network, PROBLEM.params.parse(keys, PROBLEM.name))


def best_coverage(instance, t, hubs):
    d, flow = instance.network.distance.tolist(), instance.flows[t].tolist()
    alpha, beta, nodes = instance.params.alpha, instance.params.beta, range(instance.n)
    return max(
        sum(
            flow[i][j]
            for i, j in permutations(nodes, 2)
            if d[i][hub[i]] + alpha * d[hub[i]][hub[j]] + d[hub[j]][j] <= beta * (1 + 1e-9)
        )
        for hub in product(*([i] if i in hubs else hubs for i in nodes))
    )


def all_plans(instance):
    """(cost, flow, hubs by period) of every choice of hubs, each with its best allocation."""
    plans = [(0.0, 0.0, ())]
    opening, closing = instance.open_cost.tolist(), instance.close_cost.tolist()
    for t, p in enumerate(instance.hub_counts):
        covers = {
            hubs: best_coverage(instance, t, hubs)
            for hubs in combinations(instance.sites.candidates.tolist(), p)
            if set(instance.sites.open.tolist()) <= set(hubs)
        }
        plans = [
            (
                cost
                + sum(opening[t][k] for k in hubs if not past or k not in past[-1])
                + sum(closing[t][k] for k in (past[-1] if past else ()) if k not in hubs),
                flow + covered,
                (*past, hubs),
            )
            for cost, flow, past in plans
            for hubs, covered in covers.items()
        ]
    return plans


def true_front(instance):
    """The non-dominated (flow, cost), dearest first."""
    front = []
    for cost, lost in sorted(
        (float(f"{cost:.13g}"), -round(flow, 10)) for cost, flow, _ in all_plans(instance)
    ):
        if not front or -lost > front[-1][0]:
            front.append((-lost, cost))
    return front[::-1]


def walk(network, method, **keys):
    """The steps of a front, one budget at a time."""
    steps = [solve_network(PROBLEM, network, method, **keys).steps[0]]
    while steps[-1].next_epsilon is not None:
        steps.append(solve_network(PROBLEM, network, method, epsilon=steps[-1].next_epsilon, **keys).steps[0])
    return steps


def assert_front(steps, front):
    assert [(step.verdict.status, step.verdict.message) for step in steps] == [("optimal", None)] * len(steps)
    found = [(step.verdict.objective, step.verdict.second_objective) for step in steps]
    assert found == [pytest.approx(point, rel=1e-12, abs=1e-9) for point in front]
    assert steps[-1].next_epsilon is None
