"""Each bound and pruning rule of `exact`, alone, against enumeration."""

from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given

from hubsweep.solvers.core.run import Run
from hubsweep.solvers.multiperiod_cover import PROBLEM
from hubsweep.solvers.multiperiod_cover.budget import least_budget
from hubsweep.solvers.multiperiod_cover.exact import SearchParams, label_dp
from hubsweep.solvers.multiperiod_cover.exact.allocation.branch_and_bound import allocate
from hubsweep.solvers.multiperiod_cover.exact.cost_bounds import cost_to_go
from hubsweep.solvers.multiperiod_cover.exact.period import make_periods
from hubsweep.solvers.multiperiod_cover.exact.step_function import StepFunction
from tests.solvers.multiperiod_cover.brute_force import all_plans, best_coverage, make_instance
from tests.solvers.multiperiod_cover.cases import cases


def prepared(case):
    instance = make_instance(case[0], **case[1])
    run = Run(PROBLEM, instance, time_limit=1e6)
    return instance, run, make_periods(instance, run, least_budget(instance), SearchParams())


@given(case=cases(max_n=6))
def test_cost_bounds_never_exceed_a_plans_cost(case):
    instance, _, periods = prepared(case)
    plans = all_plans(instance)
    costs = np.array([cost for cost, _, _ in plans])
    assert least_budget(instance) == pytest.approx(costs.min())
    for t, period in enumerate(periods):
        assert (period.least_costs(np.array([plan[2][t] for plan in plans])) <= costs + 1e-9).all()
    first = np.array([instance.open_cost[0, list(plan[2][0])].sum() for plan in plans])
    assert (first + cost_to_go(instance)[0] <= costs + 1e-9).all()


@cache
def frustrated(seed, n=12, p=3):
    """Mostly only nodes of the same hub are covered, and each node is torn between two hubs. The nodes
    form triangles of which no hub suits all three, so the linear relaxation is fractional."""
    rng = np.random.default_rng(seed)
    distance, weight = rng.uniform(1, 1.2, (n, n)), rng.integers(0, 3, (n, n)) / 2
    weight += rng.integers(4, 12, (n, n)) * (np.arange(n) // p == np.arange(n)[:, None] // p)
    weight[:p] += 30 * (np.arange(n) % p != np.arange(p)[:, None])
    distance[:p, :p] = 5
    distance, weight = (np.triu(half, 1) + np.triu(half, 1).T for half in (distance, weight))
    alpha, radius = 1.0, rng.uniform(2.3, 2.6)
    choices = np.array([(*range(p), *rest) for rest in product(range(p), repeat=n - p)])

    def flows(hub):
        leg = distance[np.arange(n), hub]
        length = leg[:, :, None] + leg[:, None] + alpha * distance[hub[:, :, None], hub[:, None]]
        return ((length <= radius) * weight).sum(axis=(1, 2))

    return (weight, distance, alpha, radius, np.arange(p)), flows, flows(choices).max()


@pytest.mark.parametrize("seed", range(10))
def test_allocation_is_optimal_and_bounded_at_any_effort(seed):
    problem, flows, best = frustrated(seed)
    for cutoff, sweeps in product((-np.inf, best - 0.5, best + 0.5), (0, 1, 3, 10, 10**6)):
        choice = np.empty(12, dtype=np.int64)
        upper, lower, _ = allocate(*problem, cutoff, 1e-9, sweeps, choice, 10**6, True)
        assert upper >= best - 1e-6
        assert lower == -np.inf or lower == flows(choice[None])[0]
        if sweeps == 10**6:
            assert upper == max(best, cutoff)
            assert lower == best or cutoff > best


def test_branching_alone_finds_the_optimum():
    """One sweep a node and no local search leave the work to the tree."""
    total = 0
    for seed in range(10):
        problem, _, best = frustrated(seed)
        upper, lower, branchings = allocate(*problem, -np.inf, 1e-9, 10**6, np.empty(12, np.int64), 1, False)
        assert upper == lower == best
        total += branchings
    assert total > 50


@pytest.mark.parametrize("transitions", ["subsets", "pairs"])
@given(case=cases(max_n=5))
def test_labelling_finds_the_best_plan_through_each_set(transitions, case):
    instance, run, _ = prepared(case)
    plans = all_plans(instance)
    sets = [list(combinations(range(instance.n), p)) for p in instance.hub_counts]
    flows = [np.array([best_coverage(instance, t, hubs) for hubs in part]) for t, part in enumerate(sets)]
    cutoff = StepFunction.through(
        [-1, *(plan[0] - 1e-7 for plan in plans[::3])], [0, *(plan[1] for plan in plans[::3])]
    )
    cutoff = cutoff.shifted(flow=-0.123)
    cutoffs = [label_dp.NO_CUTOFF] * (len(sets) - 1) + [cutoff]
    params = SearchParams(transitions=transitions)
    surpluses = label_dp.LabelDP(run, [np.array(part) for part in sets], flows, cutoffs, params).surpluses()
    for t, part in enumerate(sets):
        best = [max(flow - cutoff.at(cost) for cost, flow, plan in plans if plan[t] == hubs) for hubs in part]
        assert surpluses[t].clip(0) == pytest.approx(np.clip(best, 0, None), abs=1e-9)
