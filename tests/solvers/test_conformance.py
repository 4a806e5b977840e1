"""What every registered method must do. A new method is tested here with no new code."""

import pytest

import hubsweep
from hubsweep.solvers.core.evaluation.verdict import FAILED

PROBLEMS = hubsweep.catalog().problems
every_method = pytest.mark.parametrize(
    ("problem", "method"),
    [pytest.param(p, m, id=f"{p.name}:{m.name}") for p in PROBLEMS.values() for m in p.methods],
)


def answer(problem, method, **keys):
    params = dict(problem.example)
    network = hubsweep.load_network("demo", n=params.pop("n"))
    return hubsweep.solve_network(problem, network, method, **params, **keys)


@every_method
def test_it_agrees_with_exact_and_repeats_itself(problem, method):
    best = answer(problem, "exact").verdict
    first, second = (answer(problem, method.name, seed=7) for _ in range(2))
    verdict, sign = first.verdict, -1 if problem.maximise else 1
    slack = 1e-6 * abs(best.objective)
    assert best.status == "optimal"
    assert verdict == second.verdict
    if method.kind == "relaxation":
        assert (verdict.status, verdict.design) == ("relaxed", None)
        assert sign * verdict.bound <= sign * best.objective + slack
        return
    assert verdict.status == ("optimal" if method.kind == "exact" else "feasible"), verdict.message
    assert sign * verdict.objective >= sign * best.objective - slack
    if method.kind == "exact":
        assert verdict.objective == pytest.approx(best.objective, rel=1e-7)
        assert verdict.second_objective == pytest.approx(best.second_objective)
        assert first.progress.best is not None, "a killed search would have no design"
    panels = problem.panels(first.instance, verdict.design)
    assert {hub for panel in panels for hub in panel.hubs} == set(verdict.score.hubs)


@every_method
def test_it_claims_nothing_false_when_out_of_time(problem, method):
    best = answer(problem, "exact").verdict.objective
    verdict = answer(problem, method.name, time_limit=1e-6).verdict
    sign = -1 if problem.maximise else 1
    assert verdict.status not in (*FAILED, "infeasible")
    assert verdict.bound is None or sign * verdict.bound <= sign * best + 1e-6 * abs(best)


@every_method
def test_its_keys_are_described_and_unambiguous(problem, method):
    assert not set(method.options.model_fields) & set(problem.params.model_fields)
    fields = {**method.options.model_fields, **problem.params.model_fields}
    assert all(field.description for field in fields.values())
