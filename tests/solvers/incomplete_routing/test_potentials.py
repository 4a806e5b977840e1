"""The bound of the potentials: valid for any potentials, and right inside the search."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hubsweep.solvers.core.run import Run
from hubsweep.solvers.incomplete_routing import PROBLEM
from hubsweep.solvers.incomplete_routing.exact.design_variables import FREE, incidence_vector, root_fixings
from hubsweep.solvers.incomplete_routing.exact.potentials.ascent import Ascent
from hubsweep.solvers.incomplete_routing.exact.potentials.path_multipliers import path_start
from hubsweep.solvers.incomplete_routing.exact.potentials.smoothed_dual import SmoothedDual
from hubsweep.solvers.incomplete_routing.exact.propagation import propagate
from hubsweep.solvers.incomplete_routing.exact.relaxation import LagrangianRelaxation
from hubsweep.solvers.incomplete_routing.exact.search_params import SearchParams
from hubsweep.solvers.incomplete_routing.heuristics.local_search import LocalSearch
from hubsweep.solvers.incomplete_routing.problem_data import problem_data
from tests.solvers.incomplete_routing.brute_force import optimum
from tests.solvers.incomplete_routing.test_methods import KEYS, assert_proves, solve_exact
from tests.solvers.incomplete_routing.test_sites import cases, site_keys
from tests.solvers.strategies import make_network

each_kind = pytest.mark.parametrize("with_roots", [False, True])
QUICK = {"evaluations": 10, "stage_progress": 0.5}
FORCED = {
    "handed-over": SearchParams(potentials_from=0, rooted_up_to=0, **QUICK),
    "branched-on": SearchParams(potentials_from=0, paths_up_to=0, rooted_up_to=0, **QUICK),
    "rooted": SearchParams(rooted_after=0, **QUICK),
    "restarted": SearchParams(
        rooted_after=2, iterations_per_round=2, patience=0, min_progress=np.inf, **QUICK
    ),
}


def search_of(network, **keys):
    instance = PROBLEM.instance(network, PROBLEM.params.parse(keys, PROBLEM.name))
    return LocalSearch(problem_data(instance), Run(PROBLEM, instance, time_limit=600.0))


def raised(search, fixed, with_roots, smoothings=(0.1, 0.03, 0.01)):
    ascent, best = Ascent(search.data, search.run), search.incumbent.best
    potentials = ascent.start(fixed, best, with_roots)
    for smoothing in smoothings:
        potentials = ascent.stage(potentials, fixed, smoothing, best, evaluations=25)
    return potentials


@pytest.mark.parametrize("params", FORCED.values(), ids=FORCED)
@given(cases(3, 5), st.booleans())
def test_exact_against_brute_force(params, case, every_node):
    network, opened, closed, keys = case
    keys = keys | {"spoke_at_every_node": every_node}
    expected = optimum(network, opened, closed, **keys)
    assume(expected < np.inf)
    assert_proves(solve_exact(network, params, **keys, **site_keys(network, opened, closed)), expected)


@given(cases(4, 5), st.sampled_from([1e9, 1e15]), st.integers(0, 2**32), st.sampled_from([*FORCED]))
def test_exact_against_brute_force_where_roads_are_missing(case, huge, seed, forced):
    network, _, _, keys = case
    missing = np.triu(np.random.default_rng(seed).random((network.n, network.n)) < 0.3, 1)
    network = replace(network, distance=np.where(missing | missing.T, huge, network.distance))
    assert_proves(solve_exact(network, FORCED[forced], **keys), optimum(network, **keys))


@each_kind
@settings(max_examples=settings().max_examples // 2)
@given(cases(4, 14), st.integers(0, 2**32), st.sampled_from([0.0, 0.5, 0.9]))
def test_no_bound_exceeds_a_design_that_it_covers(with_roots, case, seed, share_fixed):
    """Past brute force, where pairs share commodities. Most of a good design is fixed, to bring it close."""
    network, _, _, keys = case
    search = search_of(network, **keys)
    search.iterate(0)
    assume((search.data.weight * search.data.distance).any() and search.incumbent.upper_bound > 0)
    y, fixed = incidence_vector(search.incumbent.best), root_fixings(search.data)
    chosen = (fixed == FREE) & (np.random.default_rng(seed).random(len(y)) < share_fixed)
    fixed[chosen] = y[chosen]
    assert propagate(search.data, fixed)
    potentials = raised(search, fixed, with_roots, (0.2, 0.1, 0.01))
    bound = potentials.dual.bound(potentials.point)
    forced = np.where(y > 0, bound.if_1, bound.if_0)[fixed == FREE]
    assert forced.max(initial=bound.value) <= search.incumbent.upper_bound * (1 + 1e-9)


def test_splits_raise_the_bound_of_a_tree():
    search = search_of(make_network(2, 12, costs=0.01), tree=True, alpha=0.5, hub_link_rate=1, link_rate=1)
    search.iterate(0)
    dual, point, _, _ = raised(search, root_fixings(search.data), True, (0.1, 0.03, 0.01, 0.003))
    without, learned, doubled = (dual.bound(point._replace(split=f * point.split)).value for f in (0, 1, 2))
    assert max(without, doubled) < learned <= search.incumbent.upper_bound


@each_kind
def test_the_gradient_is_that_of_the_smoothed_function(with_roots):
    search = search_of(make_network(2, 14, costs=0.3), **KEYS)
    dual, point, _, _ = raised(search, root_fixings(search.data), with_roots, (0.2,))
    smoothed = SmoothedDual(dual, point, search.data.distance.mean() / 10, hub_count=3)
    _, gradient, scaling = smoothed.evaluate(smoothed.start)
    step = 0.01 * scaling * gradient
    for part in smoothed.slices:
        move = np.zeros_like(gradient)
        move[part] = step[part]
        up, down = (smoothed.evaluate(smoothed.start + sign * move)[0] for sign in (1, -1))
        assert (up - down) / 2 == pytest.approx(gradient @ move, rel=0.05)


@pytest.mark.parametrize("smoothings", [(0.1,), (0.1, 0.01)], ids=["clusters", "pairs"])
def test_the_path_relaxation_starts_at_the_bound_of_the_potentials(smoothings):
    search = search_of(make_network(4, 20, costs=0.3), **KEYS)
    fixed = root_fixings(search.data)
    potentials = raised(search, fixed, False, smoothings)
    relaxation = LagrangianRelaxation(search.data, search.incumbent.best, search.run, SearchParams())
    relaxation.load(path_start(potentials), fixed)
    relaxation.side_steps[:] = 0.0
    assert relaxation.iterate() >= potentials.dual.bound(potentials.point).value * (1 - 1e-6) > 0
