"""A change of limits runs again only what the limits stopped."""

from collections import Counter

import pytest

import hubsweep

METHODS = """
import hubsweep

def waits(instance, options, run):
    '''Needs `need` seconds, and takes them by moving its clock.'''
    run.report({"hubs": range(instance.network.n), "first_hub": range(instance.network.n)})
    while run.elapsed < options["need"] and not run.expired:
        run.clock._wall -= 0.25

def plans(instance, options, run):
    return hubsweep.Result(nodes=int(run.time_limit))

def fails(instance, options, run):
    raise {"bug": KeyError, "memory": MemoryError}[options["how"]]

def steps(instance, options, run):
    '''The first step, or each later one, needs 5 s.'''
    params = instance.params
    answer = hubsweep.solve_network(run.problem, instance.network, **params.model_dump())
    while (params.epsilon is None) == (options["slow"] == "first") and run.elapsed < 5:
        run.clock._wall -= 0.25
        if run.expired:
            return answer.result.design
    return answer.result
"""
GRID = '[[grid]]\nproblem = "capacitated-multiple"\nn = 4\n'
FRONT = '[[grid]]\nproblem = "multiperiod-cover"\nn = 8\np = 2\nalpha = 0.6\nbeta = 1200\nepsilon = "front"\n'


@pytest.fixture(autouse=True)
def methods(tmp_path):
    (tmp_path / "m.py").write_text(METHODS)


@pytest.mark.parametrize("where", ["study", "method"])
@pytest.mark.parametrize("how", ["edit", "set"])
def test_a_higher_limit_repeats_only_timeouts_and_each_slot_counts_once(study, where, how):
    def text(limit):
        head, own = (f"time_limit = {limit}\n", "") if where == "study" else ("", f", time_limit = {limit}")
        return f'{head}{GRID}methods = [{{ name = "m.py:waits", need = [0, 5, 500]{own} }}]'

    assert [row["timed_out"] for row in study.sweep(text(1))] == [False, True, True]
    assert study.reasons(time_limit=100) == {"limit raised": 2}
    again = study.sweep(text(100)) if how == "edit" else study.sweep(time_limit=100)
    assert [(row["time_limit"], row["timed_out"]) for row in again] == [(100, False), (100, True)]
    assert hubsweep.query("FROM runs", study.store).num_rows == 5
    assert [(s.planned, s.done) for s in hubsweep.status(store=study.store)] == [(3, 3)]
    assert study.statistics("SELECT count(*), count(DISTINCT config), min(time_limit) FROM answers") == [
        (3, 3, 100)
    ]
    assert study.reasons(time_limit=100) == study.reasons(time_limit=1) == {}
    assert study.reasons(time_limit=50) == {"limit lowered": 1}
    assert study.reasons(time_limit=3).total() == 2


def test_limits_that_a_study_compares_get_a_run_each(study):
    study.sweep(GRID + 'methods = [{ name = "m.py:waits", need = 0, time_limit = 1 }]')
    assert (
        len(study.sweep(GRID + 'methods = [{ name = "m.py:waits", need = 0, time_limit = [9, 1, 5] }]')) == 2
    )


def test_the_reasons_tell_new_changed_planning_and_failed_runs_apart(study):
    study.sweep(GRID + 'methods = ["m.py:plans", { name = "m.py:fails", how = ["bug", "memory"] }]')
    assert study.reasons() == {}
    assert study.reasons(time_limit=700) == {"limit raised": 1}
    assert study.reasons(memory_limit="5GB") == {"limit raised": 2}
    assert study.reasons(retry_failed=True) == {"failed": 2}
    assert study.reasons(retry_failed=True, time_limit=700) == {"failed": 2, "limit raised": 1}
    assert study.reasons(n=[4, 5]) == {"new": 3}
    study.path.with_name("m.py").write_text(METHODS.replace("KeyError", "OSError"))
    assert study.reasons() == {"method changed": 2}


def test_an_equal_time_run_is_kept_unless_its_sources_run_again(study):
    timed = '{ name = "hill-climb", iterations = 5, time_limit = { mean_of = "m.py:waits" } }'
    methods = f'methods = [{{ name = "m.py:waits", need = 1 }}, {timed}]'
    assert len(study.sweep(f"time_limit = 2\n{GRID}{methods}")) == 2
    assert study.sweep(time_limit=100) == []
    assert len(study.sweep(need=5)) == 2
    assert len(study.sweep(need=5, time_limit=100)) == 2
    assert study.sweep(need=5, time_limit=200) == []


@pytest.mark.parametrize("slow", ["first", "later"])
def test_a_front_keeps_the_steps_that_ended_by_themselves(study, slow):
    first = study.sweep(
        f'time_limit = 2\n{FRONT}methods = ["exact", {{ name = "m.py:steps", slow = "{slow}" }}]'
    )
    stopped = [row["epsilon"] for row in first if row["timed_out"]]
    assert 0 < len(stopped) < sum(row["method"] != "exact" for row in first)
    assert Counter(row["epsilon"] for row in study.sweep(time_limit=100)) == Counter(stopped)
    for _ in range(2):
        (exact, walked) = study.statistics("SELECT complete, points FROM front_runs")
        assert exact == walked == (True, sum(row["method"] == "exact" for row in first))
        assert study.sweep(time_limit=200) == []
