import re
from dataclasses import replace
from itertools import combinations, count
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hubsweep.solvers.core.evaluation.verdict import judge
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.settings import NoOptions
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.hub_median import PROBLEM
from hubsweep.solvers.hub_median.exact import multiple
from hubsweep.solvers.hub_median.exact.multiple.benders_cuts import CutSeparator
from hubsweep.solvers.hub_median.exact.multiple.search_params import DEFAULTS, SearchParams
from hubsweep.solvers.hub_median.problem_data import problem_data
from hubsweep.storage.networks import NetworkSpec, load_network
from tests.solvers.hub_median.brute_force import optimum
from tests.solvers.hub_median.cases import assert_proves, cases
from tests.solvers.strategies import make_network

TREE_ALONE = SearchParams(heuristics=False, root_rounds=1, rounds=1, idle_solves=1, pooled_per_block=1)


def instance_of(network, **keys):
    return PROBLEM.instance(network, PROBLEM.params.parse({"allocation": "multiple", **keys}, PROBLEM.name))


def verdict_of(instance, params=DEFAULTS, run=None):
    run = run or Run(PROBLEM, instance, time_limit=600)
    return judge(PROBLEM, instance, multiple.solve(instance, NoOptions(), run, params), run.progress)


@pytest.mark.parametrize("params", [DEFAULTS, TREE_ALONE], ids=["defaults", "tree alone"])
@given(cases("multiple", max_n=10))
def test_it_equals_brute_force(params, case):
    instance = instance_of(case[0], **case[1])
    assert_proves(verdict_of(instance, params), optimum(instance))


@given(cases("multiple"), st.integers(0, 2**32))
def test_cuts_at_any_point_hold_for_every_hub_set(case, seed):
    instance = instance_of(case[0], **case[1])
    data, rng = problem_data(instance), np.random.default_rng(seed)
    sites = np.arange(len(data.node_of))
    separator = CutSeparator(data, Run(PROBLEM, instance, time_limit=600))
    y = rng.random(len(sites)) * (rng.permutation(sites) <= rng.choice(sites))
    cuts = separator.cuts_at(y, sites >= 0)
    paths = data.collect[:, :, None, None] + data.transfer[:, :, None] + data.deliver
    for hubs in (list(hubs) for size in sites + 1 for hubs in combinations(sites, size)):
        unit = paths[:, hubs][:, :, hubs].min(axis=(1, 2))
        costs = np.array([pairs.weight @ unit[pairs.origin, pairs.destination] for pairs in separator.blocks])
        assert (np.maximum(separator.floor, cuts.at(np.isin(sites, hubs))) <= costs + 1e-7).all()


@pytest.mark.parametrize("keys", [{"p": 3}, {}], ids=["p", "fixed costs"])
def test_prohibitive_distances_and_costs_do_not_spoil_the_proof(keys):
    network = make_network(3, 9, geometry="asymmetric")
    barred = (np.random.default_rng(0).random((9, 9)) < 0.15) & (network.distance > 0)
    network = replace(
        network,
        distance=np.where(barred, 1e15, network.distance),
        fixed_cost=np.append(1e25, network.fixed_cost[1:]),
    )
    instance = instance_of(network, **keys)
    assert_proves(verdict_of(instance), optimum(instance))


@pytest.mark.parametrize("checks", [0, 3, 10, 30, 100])
def test_a_stopped_search_has_a_design_and_a_valid_bound(checks):
    class StoppedRun(Run):
        calls = count()
        expired = property(lambda run: next(run.calls) >= checks)

    instance = instance_of(make_network(1, 10, geometry="rough"), p=4)
    verdict = verdict_of(instance, TREE_ALONE, StoppedRun(PROBLEM, instance, time_limit=600))
    assert verdict.bound <= optimum(instance) * (1 + 1e-9) <= verdict.objective * (1 + 2e-9)


def test_the_optima_of_the_or_library(benchmark_data):
    text = Path(benchmark_data, "ap", "Solutions-UMApHMP.txt").read_text()
    rows = re.findall(r"n=(\d+), p=(\d+) :\s+Objective\s+:\s+([\d.]+)", text)
    assert len(rows) >= 19
    for n, p, objective in rows:
        network = load_network(NetworkSpec(network="ap", n=int(n)))
        verdict = solve_network(PROBLEM, network, allocation="multiple", p=int(p)).verdict
        assert verdict.status == "optimal"
        assert verdict.objective == pytest.approx(float(objective), abs=0.01), (n, p)
