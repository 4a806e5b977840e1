"""A night's name, state, summary and old rounds, from hand-made runs."""

from collections import Counter
from dataclasses import replace
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from prefect.utilities.names import generate_slug

from hubsweep.flows.execution.night import Night
from hubsweep.flows.execution.progress import SweepProgress
from hubsweep.flows.execution.request import SweepState
from hubsweep.flows.sweep import sweep_flow
from hubsweep.flows.ui.artifacts import summary_text
from hubsweep.flows.ui.final_state import final_state
from hubsweep.flows.ui.names import wanted_name
from hubsweep.grids.planning.run_queue import RunCounts
from hubsweep.reports.aggregate import aggregate
from hubsweep.reports.rounds.labels import labels_of
from tests.reports.rounds.test_comparison import store_of_rounds, timed
from tests.reports.rows import STUDY, run


@pytest.mark.parametrize(
    ("name", "scheduled", "wanted"),
    [
        ("any", True, "a_b · 2026-01-02 03:00:00"),
        pytest.param(generate_slug(2), False, "a_b · 2026-01-02 03:00:00", id="generated"),
        ("Rustic-Opah", False, "a_b · 2026-01-02 03:00:00"),
        ("Small-Instances", False, "Small-Instances"),
        ("before-upgrade", False, "before-upgrade"),
        ("first-large", False, "first-large"),
    ],
)
def test_only_a_generated_name_is_replaced(name, scheduled, wanted):
    parameters = {"study": "/srv/x.toml", "schedule": "a/b", "fresh": True}
    due = datetime(2026, 1, 2, 3, tzinfo=UTC)
    flow_run = SimpleNamespace(
        name=name, auto_scheduled=scheduled, parameters=parameters, expected_start_time=due
    )
    assert wanted_name(flow_run) == wanted


def test_the_form_has_help_on_each_field_and_no_internal_one():
    fields = sweep_flow.parameters.properties
    assert all(field["description"] for field in fields.values())
    assert "fresh" in fields and "schedule" not in fields


def test_a_night_has_its_own_summary_and_state(tmp_path):
    store = store_of_rounds(tmp_path, a=[*timed("m", [1]), run("m", 1, None, "error")], b=timed("m", [8, 1]))
    plan = SimpleNamespace(study=SimpleNamespace(name=STUDY), label="b", left_out=[])
    sweep = SweepState(None, plan, store, None, None, SweepProgress(RunCounts(*[Counter()] * 4)))
    result = sweep.result_with(aggregate(store, STUDY), tmp_path)
    assert [table["failed"].to_pylist() for table in (result.summary, result.round_summary)] == [[1], [0]]
    assert final_state(result).name == "Completed"
    assert final_state(replace(result, failed=1)).message == "1 run failed."

    result = replace(result, comparison=Night("b").end(store, STUDY)[0], headlines=("Saves 5%.",))
    assert (final_state(result).name, final_state(result).is_failed()) == ("Regressed", True)
    text = summary_text(result, "")
    assert all(part in text for part in ('round "b" alone', "8.0 times the CPU time", "Saves 5%."))


@pytest.mark.parametrize(("seconds", "left"), [(1, ["other", "hand", "c"]), (8, ["other", "hand", "b", "c"])])
def test_a_schedule_drops_only_its_own_rounds(tmp_path, seconds, left):
    rounds = {label: timed("m", [1]) for label in ("other", "a", "hand", "b")}
    store = store_of_rounds(tmp_path, **rounds, c=timed("m", [seconds]))
    for label, schedule in (("other", "weekly"), ("a", "nightly"), ("b", "nightly"), ("c", "nightly")):
        Night(label, schedule).begin(store, STUDY)
    Night("c", "nightly", keep=1).end(store, STUDY)
    assert labels_of(store, STUDY) == left
