"""`merge`, `export`, `remove`, and stores that were joined by copying files."""

import shutil
from datetime import timedelta

import pyarrow as pa
import pytest

import hubsweep
from hubsweep.cli import stores as commands
from hubsweep.reports.aggregate import aggregate
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.store import NoStore, Store
from hubsweep.storage.store.designs.backfill import backfill
from hubsweep.storage.store.removal import remove_rounds, rounds_of
from hubsweep.storage.store.transfer import transfer
from tests.flows.execution.test_s3 import uri  # noqa: F401 (a fixture)
from tests.storage.store.kills import states_during
from tests.storage.store.rows import contents, rows


def held(store):
    """Every row of the runs, the plans and the design tables."""
    folders = (store.runs, store.plans, *store.designs.tables)
    return {
        folder.name: sorted(map(repr, folder.consistently(folder.read).to_pylist())) for folder in folders
    }


def column(store, sql):
    return hubsweep.query(sql, store.uri)[0].to_pylist()


def fill(store, released, study, places, label=None, day=0):
    """A round of `study` with some of the released runs that have a design."""
    for network_id in released.network_ids():
        store.put_network(released.get_network(network_id))
    designs = [run for run in released.read().sort_by("run_id").to_pylist() if run["verified"]]
    runs = [
        run | {"run_id": run["run_id"] + (label or ""), "label": label, "started_at": when}
        for run in map(designs.__getitem__, places)
        for when in [run["started_at"] + timedelta(day)]
    ]
    store.plan(study, [{"run_id": run["run_id"], "slot": run["run_id"]} for run in runs], True, label)
    store.commit(runs)
    backfill(store)
    return store


@pytest.fixture
def two(store, released, tmp_path):
    """Two stores of one study, with one run in common."""
    other = Store(tmp_path / "other", create=True)
    return fill(store, released, "s", [0, 1]), fill(other, released, "s", [1, 2, 3])


def assert_joined(store):
    assert hubsweep.verify(store.uri).faults == ()
    counts = (
        "count(*) FROM study_runs",
        "sum(runs) FROM summary",
        "count(DISTINCT run_id) FROM design_costs",
    )
    assert column(store, "SELECT " + " UNION ALL SELECT ".join(counts)) == [4, 4, 4]


def test_verify_finds_a_join_by_copying_and_compact_mends_it(two):
    store, other = two
    aggregate(other, "s")
    shutil.copytree(other.uri, store.uri, dirs_exist_ok=True)
    assert any('1 of the runs of "s" more than once' in fault for fault in hubsweep.verify(store.uri).faults)
    hubsweep.compact(store.uri)
    assert_joined(store)


def test_merge_joins_a_study_and_a_kill_loses_nothing(two, tmp_path):
    store, other = two
    store.write_table("fixed_hubs", "s", pairings("a", "b"))
    other.write_table("fixed_hubs", "s", pairings("b", "c"))
    before, source = held(store), contents(other.uri)
    states = states_during(lambda: commands.merge(other.uri, store=store.uri), store.uri, tmp_path)
    assert_joined(store)
    assert column(store, "SELECT instance_id FROM fixed_hubs ORDER BY 1") == ["a", "b", "c"]
    assert contents(other.uri) == source
    assert len(states) > 8
    for state in map(Store, states):
        assert all(set(before[name]) <= set(rows) for name, rows in held(state).items())
        transfer(other, state)
        backfill(state)
        assert held(state) == held(store)


def pairings(*instances):
    text = pa.array(instances)
    names = ("role", "scenario_group", "instance_id", "fixed_instance_id")
    return pa.table(dict.fromkeys(names, text) | {"hubs": [["x"]] * len(text)})


def test_a_slot_goes_to_the_better_run_and_a_front_stays_whole(store, tmp_path):
    other = Store(tmp_path / "other", create=True)

    def plan(**slots):
        return [{"run_id": f"run-{name}", "slot": slot} for name, slot in slots.items()]

    store.plan("s", plan(failed="1", waiting="2", both="3", f="4", g="4", next="4"), True)
    store.commit(rows(["failed", "both"], "error") + rows("fg", front_id="run-f"))
    reused = {"run_id": "run-reused", "slot": "2", "planned_options": "{}", "planned_time_limit": 5.0}
    other.plan("s", [*plan(good="1", both="3", f="4", h="4"), reused], True)
    other.commit(rows(["good", "reused", "both"]) + rows("fh", front_id="run-f"))
    assert transfer(other, store).new == 4
    planned = column(store, "SELECT run_id[5:] FROM study_runs ORDER BY slot, 1")
    assert planned == ["good", "reused", "both", "f", "g", "h", "next"]
    assert column(store, "SELECT max(planned_time_limit) FROM study_runs") == [5.0]
    assert column(store, "SELECT run_id FROM runs WHERE status = 'error'") == ["run-failed"]
    assert transfer(other, store).new == 0


def test_export_makes_a_whole_store_of_one_study(store, released, tmp_path):
    fill(fill(store, released, "s", [0, 1]), released, "t", [1, 2])
    store.write_table("fixed_hubs", "s", pairings("a"))
    source, to = contents(store.uri), tmp_path / "out"
    states = states_during(lambda: hubsweep.export("s", to, store.uri), to, tmp_path)
    exported = Store(to)
    assert (exported.studies(), hubsweep.verify(to).designs, hubsweep.verify(to).faults) == (["s"], 2, ())
    assert column(exported, "SELECT sum(runs) FROM summary UNION ALL SELECT count(*) FROM fixed_hubs") == [
        2,
        1,
    ]
    assert contents(store.uri) == source
    for state in states[:8:3]:
        hubsweep.export("s", state, store.uri)
        assert held(Store(state)) == held(exported)
    for taken in (to, tmp_path, store.uri):
        with pytest.raises(InputError, match="is in use"):
            hubsweep.export("t", taken, store.uri)
    with pytest.raises(InputError, match="into itself"):
        hubsweep.merge(to, to)
    with pytest.raises(NoStore):
        hubsweep.merge(tmp_path / "none", tmp_path / "new")


def test_remove_keeps_shared_runs_and_a_kill_loses_nothing_else(store, released, tmp_path, swap):
    kept = held(fill(store, released, "t", [1, 2]))
    fill(store, released, "s", [0, 1])
    store.compact()
    store.write_table("fixed_hubs", "s", pairings("a"))
    store.write_table("fixed_hubs", "t", pairings("b"))
    before = contents(store.uri)
    assert commands.remove(study="s", store=store.uri) == 2
    found = hubsweep.remove("s", store=store.uri)
    assert (found.runs, found.shared, found.done, contents(store.uri)) == (1, 1, False, before)

    states = states_during(lambda: hubsweep.remove("s", store=store.uri, yes=True), store.uri, tmp_path)
    assert held(store) == kept
    assert column(store, "SELECT study FROM fixed_hubs") == ["t"]
    assert len(states) > 6
    for state in map(Store, states):
        assert all(set(kept[name]) <= set(rows) for name, rows in held(state).items())
        remove_rounds(state, "s", [None], really=True)
        backfill(state)
        assert held(state) == kept


def test_the_last_rounds_are_kept_by_time_and_not_by_name(store, released):
    for day, label in enumerate([None, "baseline", "night 9", "night 10", "night 11"]):
        fill(store, released, "s", [0], label, day - 10)
    store.write_table("fixed_hubs", "s", pairings("a"))
    removed = hubsweep.keep_last_rounds("s", 2, store.uri, among=lambda label: label.startswith("night"))
    assert (removed.labels, removed.runs) == (("night 9",), 1)
    assert rounds_of(store, "s") == [None, "baseline", "night 10", "night 11"]
    assert column(store, "SELECT sum(runs) FROM summary UNION ALL SELECT count(*) FROM fixed_hubs") == [4, 1]
    assert hubsweep.keep_last_rounds("s", 3, store.uri).labels == ()
    with pytest.raises(InputError, match='no round "night 9"'):
        hubsweep.remove("s", "night 9", store.uri, yes=True)
    with pytest.raises(InputError, match="cannot keep 0"):
        hubsweep.keep_last_rounds("s", 0, store.uri)


@pytest.mark.slow
def test_a_study_goes_to_s3_and_back(two, uri, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.chdir(tmp_path)
    store, other = two
    hubsweep.export("s", uri, other.uri)
    with hubsweep.snapshot(uri) as folder:
        assert held(Store(folder)) == held(other)
    hubsweep.merge(uri, store.uri)
    assert_joined(store)
    assert hubsweep.remove("s", store=uri, yes=True).runs == 3
    assert not any(held(Store(uri)).values())
