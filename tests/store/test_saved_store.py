"""`format-1/` was written by a real sweep on `demo`. Every later hubsweep must read it: never remake it."""

import json
import re
import shutil
from datetime import timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hubsweep.api.results import query, status
from hubsweep.api.upkeep import compact, verify
from hubsweep.cli import results as commands
from hubsweep.storage.schema import DESIGN_TABLES, NODES, RUNS, STUDY_RUNS
from hubsweep.storage.store import Store
from tests.storage.store.rows import contents, read_directly, stored

SAVED = Path(__file__).with_name("format-1")
PAGE = (Path(__file__).parents[2] / "docs" / "results.md").read_text()
SAVED_RUNS, SAVED_DESIGNS = 10, 6
SAVED_PROBLEMS = {
    "capacitated-multiple", "multimodal-cover", "incomplete-routing", "incomplete-cover", "multiperiod-cover",
}  # fmt: skip


def block(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


@pytest.fixture
def saved(tmp_path):
    return shutil.copytree(SAVED, tmp_path / "results")


def tamper(folder, **changes):
    """Change one optimal row, and give its run_id."""
    (path,) = (folder / "runs").iterdir()
    table = pq.read_table(path)
    rows = table.to_pylist()
    row = next(row for row in rows if (row["problem"], row["status"]) == ("capacitated-multiple", "optimal"))
    row.update({column: change(row[column]) for column, change in changes.items()})
    pq.write_table(pa.Table.from_pylist(rows, table.schema), path)
    return row["run_id"]


def test_a_store_of_format_1_opens_whole(saved):
    before = contents(saved)
    assert len(stored(Store(saved))) == len(read_directly(saved)) == SAVED_RUNS
    assert {row["problem"] for row in query("FROM summary", saved).to_pylist()} == SAVED_PROBLEMS
    (study,) = status(store=saved)
    assert (study.study, study.planned, study.failed, study.left) == ("demo", SAVED_RUNS, 1, 0)
    found = verify(saved)
    assert (found.designs, found.faults) == (SAVED_DESIGNS, ())
    assert contents(saved) == before
    assert compact(saved).damaged == ()


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"objective": lambda value: value * (1 + 1e-7)}, "objective is stored as"),
        ({"hubs": lambda hubs: hubs[1:]}, "hubs are stored as"),
        ({"solution": lambda text: json.dumps(json.loads(text) | {"hubs": []})}, "refutes its design"),
        ({"solution": lambda text: None}, "has no design"),
        ({"bound": lambda value: value * 0.99}, "does not meet"),
        ({"bound": lambda value: value * 1.01}, "lies beyond"),
        ({"network_id": lambda value: "0" * 32}, "lacks the network"),
        ({"problem": lambda name: "uninstalled"}, "unknown problem"),
    ],
)
def test_verify_finds_a_row_that_was_tampered_with(saved, changes, fault):
    run_id = tamper(saved, **changes)
    (found,) = verify(saved).faults
    assert run_id in found
    assert fault in found


def test_verify_names_a_damaged_file_and_checks_the_rest(saved, capsys):
    (saved / "runs" / "cut.parquet").write_bytes(b"PAR1")
    before = contents(saved)
    assert commands.verify(store=str(saved)) == 1
    output = capsys.readouterr().out
    assert "cut.parquet is damaged" in output
    assert f"Designs checked: {SAVED_DESIGNS}." in output
    assert contents(saved) == before


def test_the_queries_of_the_docs_find_rows(saved):
    blocks = re.findall("```sql\n(.*?)```", PAGE, re.DOTALL)
    *queries, slower = (sql for text in blocks for sql in text.strip().split("\n\n"))
    assert len(queries) == 14
    compact(saved)
    for sql in queries:
        assert len(query(sql, saved)) > 0, sql

    store = Store(saved)
    runs = [run for run in store.read().to_pylist() if run["status"] == "optimal"][:2]
    for day, (label, times) in enumerate({"monday": (1.0, 1.0), "friday": (3.0, 1.1)}.items()):
        when = {"label": label, "started_at": runs[0]["started_at"] + timedelta(day)}
        rows = [
            run | when | {"run_id": run["run_id"] + label, "seconds": seconds}
            for run, seconds in zip(runs, times, strict=True)
        ]
        store.plan("demo", rows, True, label)
        store.commit(rows)
    (found,) = query(slower, saved).to_pylist()
    assert (found["params"], found["earlier"], found["ratio"]) == (runs[0]["params"], "monday", 3)


def test_the_three_readers_of_the_docs_agree(saved, monkeypatch):
    monkeypatch.chdir(saved.parent)
    frames = {}
    exec(block("python"), frames)
    optimal = sorted(query("SELECT run_id FROM runs WHERE status = 'optimal'")["run_id"].to_pylist())
    assert optimal
    for reader in ("duckdb", "pandas", "polars"):
        assert sorted(frames[f"with_{reader}"]["run_id"]) == optimal


def test_the_data_dictionary_has_every_column():
    designs = PAGE.partition("### `design_hubs`")[2].split("\n\n")[2]
    assert all(f"`{name}`" in designs for schema in DESIGN_TABLES.values() for name in schema.names)
    for schema, heading in ((RUNS, "### `runs`"), (STUDY_RUNS, "### `study_runs`"), (NODES, "### `nodes`")):
        table = PAGE.partition(heading)[2].split("\n\n")[1]
        first_cells = "".join(line.split("|")[1] for line in table.splitlines())
        assert sorted(re.findall(r"`(\w+)`", first_cells)) == sorted(schema.names)
