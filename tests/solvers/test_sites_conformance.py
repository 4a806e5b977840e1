"""What every built-in problem must do with site keys, and say about a design. New ones need no new code."""

import pytest

import hubsweep
from hubsweep.solvers.core.sites import joined
from hubsweep.solvers.registry import BUILT_IN, get_problem

PROBLEMS = [get_problem(name) for name in BUILT_IN]
every_problem = pytest.mark.parametrize("problem", PROBLEMS, ids=list(BUILT_IN))


def answer(problem, method="exact", **keys):
    params = dict(problem.example)
    network = hubsweep.load_network("demo", n=params.pop("n"))
    return hubsweep.solve_network(problem, network, method, **params, **keys)


def signed(problem, verdict):
    assert verdict.status in ("optimal", "infeasible"), verdict.message
    if verdict.status == "infeasible":
        return float("inf")
    return -verdict.objective if problem.maximise else verdict.objective


@every_problem
def test_the_better_of_open_and_closed_is_the_free_optimum(problem):
    free = answer(problem)
    periods = problem.panels(free.instance, free.verdict.design)
    for k, name in enumerate(free.instance.network.names):
        both = [
            signed(problem, answer(problem, **{key: name}).verdict) for key in ("open_hubs", "closed_hubs")
        ]
        if len({k in panel.hubs for panel in periods}) == 1:  # else the optimum is in neither half
            assert min(both) == pytest.approx(signed(problem, free.verdict), rel=1e-7)


@every_problem
def test_the_checker_enforces_the_sites(problem):
    free = answer(problem)
    network, hubs = free.instance.network, free.verdict.score.hubs
    for key, node in (("closed_hubs", hubs[0]), ("open_hubs", min(set(range(network.n)) - set(hubs)))):
        params = free.instance.params.model_copy(update={key: network.names[node]})
        with pytest.raises(hubsweep.InvalidDesign, match=network.names[node]):
            problem.check(problem.instance(network, params), free.verdict.design)


@pytest.mark.parametrize(
    ("problem", "method"), [pytest.param(p, m, id=f"{p.name}:{m.name}") for p in PROBLEMS for m in p.methods]
)
def test_a_method_obeys_the_sites_or_refuses_them(problem, method):
    free = answer(problem)
    names, hubs = free.instance.network.names, free.verdict.score.hubs
    others = [name for k, name in enumerate(names) if k not in hubs]
    options = [{"open_hubs": joined(others[:1]), "closed_hubs": names[hub]} for hub in hubs]
    options.append({"open_hubs": joined(others[:1])})
    keys, best = next((k, v) for k in options if (v := answer(problem, **k).verdict).status == "optimal")
    if not method.obeys_sites:
        with pytest.raises(hubsweep.InputError, match="cannot obey"):
            answer(problem, method.name, **keys)
        return
    verdict = answer(problem, method.name, **keys).verdict
    assert (
        verdict.status == {"exact": "optimal", "heuristic": "feasible", "relaxation": "relaxed"}[method.kind]
    )
    if method.kind == "exact":
        assert verdict.objective == pytest.approx(best.objective, rel=1e-7)
    if method.kind == "relaxation":
        assert (-verdict.bound if problem.maximise else verdict.bound) <= signed(
            problem, best
        ) + 1e-6 * best.objective


@every_problem
def test_the_parts_of_the_objective_add_up(problem):
    score = answer(problem).verdict.score
    assert sum(score.objective_parts.values()) == pytest.approx(score.objective, rel=1e-12)
    assert score.objective_parts
