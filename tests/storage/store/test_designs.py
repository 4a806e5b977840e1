import json
import shutil
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import hubsweep
from hubsweep.cli import main
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.schema import DESIGN_TABLES
from hubsweep.storage.store import Store
from hubsweep.storage.store.designs import backfill as backfilling
from hubsweep.storage.store.designs import derive
from hubsweep.storage.store.designs.backfill import backfill
from hubsweep.storage.store.tables import runs as runs_table
from tests.storage.store.kills import states_during
from tests.storage.store.rows import contents


def tables(store):
    return {
        folder.name: sorted(folder.consistently(folder.read).to_pylist(), key=repr)
        for folder in (*store.designs.tables, store.nodes)
    }


def designs(store):
    return [row for row in store.read().to_pylist() if row["verified"]]


def costs(store, run_id):
    return sum(row["value"] for row in tables(store)["design_costs"] if row["run_id"] == run_id)


def test_an_old_store_gets_tables_that_agree_with_its_runs(released, caplog):
    assert len(hubsweep.query("FROM design_hubs", released.uri)) == 0
    assert "hubsweep compact" in caplog.text
    assert backfill(released) == 6
    found = tables(released)
    for run in designs(released):
        hubs, links = (
            [row for row in found[name] if row["run_id"] == run["run_id"]] for name in list(found)[:2]
        )
        network = released.get_network(run["network_id"])
        assert {row["hub"] for row in hubs} == set(run["hubs"])
        assert costs(released, run["run_id"]) == pytest.approx(run["objective"], rel=1e-12)
        for link in links:
            a, b = map(network.names.index, (link["source"], link["target"]))
            assert link["distance"] == network.distance[a, b]
            assert link["kind"] == "direct" or link["target"] in run["hubs"]
        nodes = {row["name"]: row for row in found["nodes"] if row["network_id"] == run["network_id"]}
        assert [nodes[name]["outflow"] for name in network.names] == network.flow.sum(axis=1).tolist()
        if run["problem"] == "capacitated-multiple":
            assert sum(row["load"] for row in hubs) == pytest.approx(network.flow.sum())
            assert all(row["capacity"] == network.capacity[network.names.index(row["hub"])] for row in hubs)
    assert hubsweep.verify(released.uri).faults == ()
    same = "FROM nodes JOIN networks USING (network_id) SELECT bool_and(names[position] = name)"
    assert hubsweep.query(same, released.uri)[0].to_pylist() == [True]


def test_a_design_is_derived_once_and_nothing_new_reads_no_rows(released, monkeypatch):
    backfill(released)
    run = designs(released)[0]
    released.commit([run | {"run_id": f"copy-{k}"} for k in range(50)])
    calls, original = [], derive.Deriver._derive
    monkeypatch.setattr(derive.Deriver, "_derive", lambda *keys: calls.append(keys) or original(*keys))
    assert (backfill(released), len(calls)) == (50, 1)
    assert costs(released, "copy-49") == pytest.approx(run["objective"])
    released.compact()
    assert (backfill(released), len(calls)) == (0, 1)
    monkeypatch.setattr(pq, "ParquetFile", None)
    assert backfill(Store(released.uri)) == 0


@pytest.mark.parametrize("by_the_release", [False, True])
def test_a_retried_failure_keeps_no_stale_rows(released, by_the_release):
    first, second = designs(released)[:2]
    released.commit([first | {"run_id": "again", "status": "crashed"}])
    backfill(released)
    assert costs(released, "again") == pytest.approx(first["objective"])
    retried = second | {"run_id": "again", "started_at": first["started_at"] + timedelta(1)}
    if by_the_release:  # which knows nothing of the design tables
        with released.writing():
            runs_table.add_runs(
                released.runs, pa.Table.from_pylist([retried], released.runs.schema), True, len
            )
        assert "stale rows" in hubsweep.verify(released.uri).faults[0]
    else:
        released.commit([retried], replace=True)
        assert costs(released, "again") == 0
    assert backfill(released) == 1
    assert costs(released, "again") == pytest.approx(second["objective"])
    assert hubsweep.verify(released.uri).faults == ()


def test_a_killed_backfill_is_finished_by_the_next(released, tmp_path, monkeypatch, swap):
    monkeypatch.setattr(backfilling, "_BATCH_RUNS", 3)
    monkeypatch.setattr(backfilling, "PART_ROWS", 1)
    monkeypatch.setattr("hubsweep.storage.store.tables.design_parts._CROWD", 2)
    states = states_during(lambda: backfill(released), released.uri, tmp_path)
    assert len(states) > 12
    left = set()
    for state in map(Store, states):
        left.add(backfill(state))
        assert tables(state) == tables(released)
    assert left == {0, 3, 6}


@pytest.mark.parametrize("name", [*DESIGN_TABLES, "nodes"])
def test_verify_finds_a_wrong_figure_and_its_cure_works(released, name):
    backfill(released)
    whole = tables(released)
    (path,) = Path(released.uri, name).iterdir()
    table = pq.read_table(path)
    rows = table.to_pylist()
    rows[0][table.column_names[-1]] = 1234.5
    pq.write_table(pa.Table.from_pylist(rows, table.schema), path)
    (fault,) = hubsweep.verify(released.uri).faults
    assert f"in {name} differ" in fault
    shutil.rmtree(path.parent)
    backfill(released)
    assert tables(released) == whole


def test_a_damaged_file_of_a_design_table_costs_no_run(released):
    backfill(released)
    whole = tables(released)
    next(Path(released.uri, "design_links").iterdir()).write_bytes(b"PAR1")
    assert hubsweep.compact(released.uri).damaged == ()
    assert tables(released) == whole


def test_a_plug_in_without_parts_or_with_a_fault_keeps_no_other_design_out(released, monkeypatch, caplog):
    get_problem = derive.get_problem

    def plug_in(name):
        problem = get_problem(name)
        if name == "incomplete-cover":
            return replace(problem, panels=lambda *_: 1 / 0)
        return replace(
            problem,
            check=lambda *given: replace(problem.check(*given), objective_parts={}),
            panels=lambda *given: tuple(replace(panel, capacities={}) for panel in problem.panels(*given)),
        )

    with monkeypatch.context() as patch:
        patch.setattr(derive, "get_problem", plug_in)
        patch.setattr(derive, "BUILT_IN", ())
        derived = backfill(released)
    assert "division by zero" in caplog.text
    found = tables(released)
    assert [row["part"] for row in found["design_costs"]] == ["total"] * derived
    bounded = {
        run["run_id"]
        for run in designs(released)
        if run["problem"] in ("capacitated-multiple", "multimodal-cover")
    }
    assert {row["run_id"] for row in found["design_hubs"] if row["capacity"]} == bounded
    assert 0 < backfill(released, thorough=True) == 6 - derived


def test_show_prints_and_writes_a_stored_design(released, tmp_path, capsys):
    run = next(row for row in designs(released) if row["problem"] == "capacitated-multiple")
    before = contents(released.uri)

    def show(*arguments):
        with pytest.raises(SystemExit, match="0"):
            main(["show", run["run_id"][:8], "--store", released.uri, *arguments])
        return capsys.readouterr().out

    text = show("--export", str(tmp_path / "d.csv"))
    assert all(word in text for word in ("capacity", *run["hubs"]))
    assert (tmp_path / "d.csv").read_text().count(",hub,") == len(run["hubs"])
    assert json.loads(show("--json"))["objective"] == run["objective"]
    assert contents(released.uri) == before


def test_show_explains_an_id_that_fits_no_run_or_several(released, tmp_path):
    run = designs(released)[0]
    released.commit([run | {"run_id": "zz1"}, run | {"run_id": "zz2", "verified": False, "solution": None}])
    for prefix, message in (("zz", "zz1, zz2"), ("%", "no run"), ("", "no run"), ("zz2", "no design")):
        with pytest.raises(InputError, match=message):
            hubsweep.show(prefix, released.uri, export=tmp_path / "d.csv")
