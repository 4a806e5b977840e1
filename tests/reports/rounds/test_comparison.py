"""Two rounds of hand-made runs."""

import json

import numpy as np
import pytest

import hubsweep
from hubsweep.cli import main
from hubsweep.reports.analysis import analyse
from hubsweep.reports.document import Finding
from hubsweep.reports.rounds.comparison import compare_with_last
from hubsweep.reports.rounds.labels import record_schedule, round_before
from hubsweep.reports.rounds.slowdowns import Times, find_slowdowns
from hubsweep.reports.sections.findings import findings_section
from hubsweep.storage.store import Store
from tests.reports.rows import STUDY, run


def store_of_rounds(folder, unfinished=(), **rounds):
    store = Store(folder / "store", create=True)
    for label, rows in rounds.items():
        ids = [row["run_id"] for row in rows] + [f"left-{label}"] * (label in unfinished)
        store.plan(STUDY, [{"run_id": run_id, "slot": run_id} for run_id in ids], True, label)
        store.commit([{**row, "label": label} for row in rows])
    return store


def timed(method, seconds, wall=1, **columns):
    return [run(method, k, 5.0, cpu_seconds=s, seconds=s * wall, **columns) for k, s in enumerate(seconds)]


def compared(folder, before, after):
    return compare_with_last(store_of_rounds(folder, a=before, b=after), STUDY, "b")


def test_a_slow_variant_is_named_by_the_options_that_set_it_apart(tmp_path):
    def variants(seconds):
        options = [{"k": k, "same": 1} for k in (1, 2)]
        return [*timed("m", [1], options=options[0]), *timed("m", [seconds], options=options[1])]

    (slow,) = compared(tmp_path, variants(1), variants(8)).regressions
    assert slow.change.endswith("for 1 run) with k=2")


def test_each_kind_of_changed_answer(tmp_path):
    stopped = {"timed_out": True, "seconds": 100.0}
    cases = [
        ((5.0, "optimal", {}), (None, "crashed", {"error": "SIGSEGV\nlog"}), "new failure"),
        ((None, "error", {}), (None, "crashed", {}), None),
        ((5.0, "optimal", {}), (4.0, "optimal", {}), "changed optimum"),
        ((5.0, "optimal", {}), (5.0 + 1e-9, "optimal", {}), None),
        ((5.0, "optimal", {}), (None, "infeasible", {}), "changed optimum"),
        ((5.0, "feasible", {}), (6.0, "feasible", {"method_version": "v2"}), "worse objective"),
        ((5.0, "feasible", {}), (None, "no_solution", {}), "worse objective"),
        ((5.0, "feasible", {}), (4.0, "feasible", {}), None),
        ((5.0, "feasible", {"maximise": True}), (4.0, "feasible", {"maximise": True}), "worse objective"),
        ((5.0, "feasible", {"seed": 1}), (6.0, "feasible", {"seed": 2}), None),
        ((5.0, "feasible", stopped), (6.0, "feasible", stopped), None),
    ]
    rounds = [[run("m", k, *case[i][:2], **case[i][2]) for k, case in enumerate(cases)] for i in (0, 1)]
    found = compared(tmp_path, *rounds)
    assert {r.params["case"]: r.kind for r in found.regressions} == {
        k: case[2] for k, case in enumerate(cases) if case[2]
    }
    assert found.regressions[0].change == "optimal 5 became crashed (SIGSEGV)"
    assert found.verdict == (
        'Against the round "a": 1 new failure, 2 changed optima, 3 worse objectives in 11 runs.'
    )


@pytest.mark.parametrize(("cpu", "kinds"), [(100.0, ["worse objective"]), (60.0, [])])
def test_runs_at_their_limit_are_worse_only_together_and_with_as_much_cpu(tmp_path, cpu, kinds):
    before, after = (
        [run("m", k, value, timed_out=True, seconds=100.0, cpu_seconds=seconds) for k in range(12)]
        for value, seconds in ((5.0, 100.0), (6.0, cpu))
    )
    assert [r.kind for r in compared(tmp_path, before, after).regressions] == kinds


@pytest.mark.parametrize(
    ("before", "after", "ratio", "note"),
    [
        ({}, {"seconds": [3, 6, 9]}, 3, ""),
        ({}, {"wall": 3}, None, "the machine's load"),
        ({}, {"wall": 8}, 8, ""),
        ({"wall": 25}, {"wall": 75}, 3, ""),
        ({}, {"seconds": [3, 6, 9], "cpu": "another"}, None, "The processors differ"),
        ({}, {"seconds": [8, 16, 24], "cpu": "another"}, 8, "The processors differ"),
        ({"timed_out": True, "iterations": 900}, {"timed_out": True, "iterations": 300}, 3, ""),
        ({"seconds": [1, 2, 30]}, {"seconds": [4, 2, 30]}, 4, ""),
    ],
)
def test_slowdowns_of_the_only_method(tmp_path, before, after, ratio, note):
    rounds = (timed("m", **{"seconds": [1, 2, 3], "time_limit": 1e3} | own) for own in (before, after))
    found = compared(tmp_path, *rounds)
    assert [r.ratio for r in found.regressions] == ([pytest.approx(ratio, 1e-3)] if ratio else [])
    assert note in " ".join(found.notes)


@pytest.mark.parametrize(("runs", "seconds"), [(1, 1.0), (6, 0.02), (40, 0.001)])
def test_noise_is_no_slowdown_and_three_times_is(runs, seconds):
    random = np.random.default_rng(0)
    work = seconds * random.lognormal(0, 0.5, runs)

    def measure(factor):
        cpu = factor * work * random.uniform(1, 1.25) * random.uniform(1, 1.2, runs)
        cpu += 0.004 * (random.random(runs) < 0.05)
        return cpu, cpu * random.uniform(1, 3)

    for factor in [1, 3] * 100:
        (cpu, wall), (later_cpu, later_wall) = measure(1), measure(factor)
        [found] = find_slowdowns([Times(cpu, later_cpu, wall, later_wall, np.full(runs, np.nan))], True)
        assert bool(found and found.certain) == (factor == 3)


@pytest.mark.parametrize(
    ("before", "after", "slower"), [(1.0, 2.0, False), (1.8, 3.0, True), (3.0, 3.0, False)]
)
def test_earlier_rounds_tell_a_busy_machine_from_slow_code(tmp_path, before, after, slower):
    paces = dict(zip("abcde", (1.0, 1.5, 1.0, before, after), strict=True))
    store = store_of_rounds(tmp_path, **{k: timed("m", [pace / 10] * 3, seed=0) for k, pace in paces.items()})
    assert compare_with_last(store, STUDY, "e").ok != slower


def test_a_round_is_compared_with_a_finished_one_of_its_schedule(tmp_path):
    store = store_of_rounds(tmp_path, unfinished="c", **{label: timed("m", [1]) for label in "abcd"})
    assert [round_before(store, STUDY, label) for label in "abd"] == [None, "a", "b"]
    for label in "ad":
        record_schedule(store, STUDY, label, "nightly")
    assert round_before(store, STUDY, "d") == "a"


def test_the_findings_have_the_last_round(tmp_path):
    with analyse(store_of_rounds(tmp_path, a=timed("m", [1]), b=timed("m", [3])), STUDY) as analysis:
        section = findings_section(analysis)
    assert section.findings[0] == Finding('Against the round "a": 1 slowdown in 1 run.', "bad", "Round b")
    assert [table.title for table in section.blocks] == ["Regressions"]


def test_the_command(tmp_path, capsys):
    store = store_of_rounds(tmp_path, **{"a, old": timed("m", [1]), "b": timed("m", [3])}).uri

    def command(*flags):
        with pytest.raises(SystemExit) as stop:
            main(["compare", STUDY, "--store", store, *flags])
        return stop.value.code, "".join(capsys.readouterr())

    code, text = command()
    assert (code, "3.0 times the CPU time" in text) == (1, True)
    code, text = command("--json")
    assert (code, json.loads(text)["regressions"][0]["after"]) == (1, 3.0)
    assert command("--labels", "b,a, old")[0] == 0
    assert [command("--labels", labels)[0] for labels in ("b", "b,b", "b,c")] == [2, 2, 2]
    hubsweep.remove(STUDY, "b", store, yes=True)
    assert "has 1 labelled round," in command()[1]
