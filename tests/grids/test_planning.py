import json

import pytest

import hubsweep
from hubsweep.api.solve import plan_solve
from hubsweep.api.sweep import request_for
from hubsweep.flows.execution.request import Request
from hubsweep.grids.planning.run_queue import RunQueue
from hubsweep.grids.planning.stored import Ended, StoredRuns
from hubsweep.grids.spec.axes import plain, read_assignments

STUDY = """
time_limit = 60
[[grid]]
problem = "multimodal-cover"
p = [2, 3]
alpha = { from = 0.2, to = 0.4, step = 0.1 }
cases = [{ n = 6, beta = [1500, 1600] }, { n = 8, beta = 1700 }]
methods = ["exact", { name = "lp", cuts = ["none", "11"] }, { name = "tabu", repeats = 3 }]
"""
SMALL = '[[grid]]\nproblem = "capacitated-multiple"\nn = 5\n'


@pytest.fixture
def plan(tmp_path):
    def plan(text=STUDY, file="study.toml", only=(), values=(), **keys):
        (tmp_path / file).write_text(text)
        only, values = read_assignments(only, "--only"), read_assignments(values, "--set")
        return Request(str(tmp_path / file), only=only, values=values, **keys).plan()

    return plan


def ids(plan):
    return {job.run_id for job in plan.jobs()}


def test_axes_ranges_cases_options_and_repeats_multiply(plan):
    jobs = list(plan().jobs())
    assert len(jobs) == len({job.run_id for job in jobs}) == 2 * 3 * 3 * (1 + 2 + 3)
    assert {job.case.params["alpha"] for job in jobs} == {0.2, 0.3, 0.4}
    assert {(job.case.network.n, job.case.params["beta"]) for job in jobs} == {
        (6, 1500),
        (6, 1600),
        (8, 1700),
    }
    order = [(job.config.method, job.case.network.n) for job in jobs[:4]]
    assert order == [("lp", 8), ("exact", 8), ("tabu", 8), ("lp", 8)]
    assert len({job.seed for job in jobs}) == 18 * 3


@pytest.mark.parametrize(
    ("only", "runs"),
    [
        (["n=8"], 36),
        (["method=exact,tabu", "alpha=0.3"], 24),
        (["cuts=11"], 18),
        (["beta=1500", "p=2", "method=lp"], 6),
        (["modes=all", "network=demo"], 108),
    ],
)
def test_only_keeps_runs_of_the_whole_study(plan, only, runs):
    assert len(ids(plan(only=only))) == runs
    assert ids(plan(only=only)) <= ids(plan())


def test_set_replaces_limits_keys_options_and_repeats(plan):
    jobs = list(plan(values=["time_limit=5", "beta=1800", "n=7", "cuts=12", "repeats=2", "p=2"]).jobs())
    assert len(jobs) == 3 * (1 + 1 + 2)
    assert {(job.config.time_limit, job.case.network.n, job.case.params["beta"]) for job in jobs} == {
        (5, 7, 1800)
    }
    assert {job.config.options["cuts"] for job in jobs if job.config.method == "lp"} == {"12"}


def test_identity_ignores_names_order_and_spelled_out_defaults(plan):
    other = 'name = "x"\n[[grid]]\nmethods = ["exact"]\ncollect = 3\nn = 5\nproblem = "capacitated-multiple"'
    assert ids(plan(SMALL)) == ids(plan(other, "other.toml")) == ids(plan(SMALL + SMALL))


def test_identity_fills_in_a_default_that_the_network_settles(plan):
    study = '[[grid]]\nproblem = "multiperiod-cover"\np = 2\nalpha = 0.5\nbeta = 900\n'
    assert ids(plan(study)) == ids(plan(study + "periods = 3"))


@pytest.mark.parametrize("change", ["seed=2", "time_limit=599", "memory_limit=3GB", "alpha=0.7", "n=6"])
def test_identity_follows_what_can_change_a_result(plan, change):
    assert not ids(plan(SMALL)) & ids(plan(SMALL, values=[change]))


def test_a_label_makes_new_runs_with_the_same_seeds(plan):
    (first,), (labelled,) = plan(SMALL).jobs(), plan(SMALL, label="night").jobs()
    assert first.run_id != labelled.run_id
    assert first.seed == labelled.seed


def test_editing_one_method_of_a_file_changes_only_its_runs(plan, tmp_path):
    def versions(source, helper="SIZE = 1"):
        (tmp_path / "mine.py").write_text(source)
        (tmp_path / "sizes.py").write_text(helper)
        jobs = plan(SMALL + 'methods = ["exact", "mine.py:a", "mine.py:b"]').jobs()
        return {job.config.method: job.run_id for job in jobs}

    def changed(*edit):
        return {name for name, run_id in versions(*edit).items() if run_id != before[name]}

    source = "import sizes\ndef inner(): return 1\ndef a(i, o, r): inner()\ndef b(i, o, r): return 2\n"
    before = versions(source)
    assert changed(source + "# a comment\n") == set()
    assert changed(source.replace("return 1", "return 3")) == {"mine.py:a"}
    assert changed(source.replace("return 2", "return 3")) == {"mine.py:b"}
    assert changed(source, "SIZE = 2") == {"mine.py:a", "mine.py:b"}


EQUAL_TIME = (
    SMALL
    + """
methods = [{ name = "milp", time_limit = { mean_of = "hill-climb" } }, { name = "hill-climb", repeats = 2 }]
"""
)


def test_an_equal_time_run_waits_for_its_sources_and_is_stable_on_resume(plan):
    run_queue = RunQueue(plan(EQUAL_TIME))
    first, second = run_queue.take(), run_queue.take()
    for job, seconds in ((first, 1.0), (second, 2.0)):
        assert run_queue.take() is None
        run_queue.finish(job, [{"status": "feasible", "seconds": seconds, "next_epsilon": None}])
    timed = run_queue.take()
    assert (timed.config.method, timed.config.time_limit) == ("milp", 1.5)
    assert json.loads(timed.config.shown)["time_limit"] == "mean of hill-climb"

    stored = {first.run_id: Ended("feasible", 1.0), second.run_id: Ended("feasible", 2.0)}
    again = RunQueue(plan(EQUAL_TIME, only=["method=milp"]), StoredRuns(stored)).take()
    assert (again.run_id, again.config.time_limit) == (timed.run_id, 1.5)
    assert (
        RunQueue(plan(EQUAL_TIME), StoredRuns(stored | {timed.run_id: Ended("feasible", 1.5)})).take() is None
    )


def test_a_network_in_memory_gives_the_runs_of_the_same_network_by_name(plan):
    network = hubsweep.load_network("demo", n=5)
    by_name = plan(SMALL)
    request = request_for(
        by_name.study.base / "study.toml", "results", None, {"network": network}, *[None] * 4
    )
    assert ids(request.plan()) == ids(by_name)
    assert ids(plan_solve("capacitated-multiple", "exact", {"network": plain(network)})) == ids(by_name)


def test_a_later_key_makes_no_own_option_look_like_a_typo(plan, tmp_path):
    (tmp_path / "m.py").write_text("def a(i, o, r): pass")
    (job,) = plan(SMALL + 'methods = ["m.py:a"]\nhub = 1\nflow = 2\ncandidate = 3').jobs()
    assert job.config.options == {"hub": 1, "flow": 2, "candidate": 3}
