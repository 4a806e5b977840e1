import csv
import io
import json

import pyarrow.parquet as pq
import pytest

from hubsweep.api.results import StudyStatus, query, status
from hubsweep.api.upkeep import compact
from hubsweep.cli import results as commands
from hubsweep.solvers.core.errors import InputError
from tests.storage.store.rows import contents, rows


@pytest.fixture
def filled(store, folder):
    store.plan("a [b]", [{"run_id": f"run-{n}", "slot": str(n)} for n in range(1, 6)], replace=True)
    store.plan("other", [{"run_id": "run-1", "slot": "1"}], replace=True)
    store.commit(rows([1], method="=1+1", objective=-1.5, hubs=["Köln", "a,b"]))
    store.commit(rows([2], "no_solution", method="[bold]x") + rows([3], "crashed"))
    return str(folder)


def test_status_counts_the_runs_of_each_study(filled):
    assert status(store=filled) == [StudyStatus("a [b]", 5, 2, 1, 2), StudyStatus("other", 1, 1, 0, 0)]
    assert status("other", filled) == [StudyStatus("other", 1, 1, 0, 0)]
    with pytest.raises(InputError, match='Did you mean "other"'):
        status("othr", filled)


def test_each_format_gives_the_same_answer(filled, capsysbinary):
    sql = (
        "SELECT method, objective, hubs, sum(2) OVER () AS total FROM runs WHERE run_id < 'run-3' ORDER BY 1"
    )

    def output(format):
        commands.query(sql, store=filled, format=format)
        return capsysbinary.readouterr().out

    expected = [
        {"method": "=1+1", "objective": -1.5, "hubs": ["Köln", "a,b"], "total": 4},
        {"method": "[bold]x", "objective": None, "hubs": None, "total": 4},
    ]
    assert query(sql, filled).to_pylist() == expected
    assert [json.loads(line) for line in output("json").splitlines()] == expected
    assert pq.read_table(io.BytesIO(output("parquet"))).to_pylist() == expected
    assert list(csv.reader(io.StringIO(output("csv").decode()))) == [
        ["method", "objective", "hubs", "total"],
        ["'=1+1", "-1.5", '["Köln", "a,b"]', "4"],
        ["[bold]x", "", "", "4"],
    ]
    assert b"[bold]x" in output("table")


def test_json_stays_json(filled, capsys):
    sql = "SELECT 'inf'::DOUBLE AS a, 1 AS a, TIMESTAMPTZ '2026-01-02 03:04:05+00' AS t"
    commands.query(sql, store=filled, format="json")
    assert json.loads(capsys.readouterr().out) == {"a": None, "a_": 1, "t": "2026-01-02T03:04:05+00:00"}


@pytest.mark.parametrize(
    "sql",
    ["DESCRIBE runs", "SHOW TABLES", "EXPLAIN FROM runs", "PIVOT runs ON status USING count(*) GROUP BY n;"],
)
def test_other_ways_of_reading_work(filled, sql):
    assert len(query(sql, filled)) > 0


@pytest.mark.parametrize(
    "sql",
    [
        "DELETE FROM runs",
        "SELECT 1; DROP VIEW runs",
        "COPY runs TO 'out.csv'",
        "EXPLAIN ANALYZE COPY runs TO 'out.csv'",
        "WITH t AS (\u00a0COPY runs TO 'out.csv') SELECT * FROM t",
        "ATTACH 'out.db'",
        "SET enable_external_access = true",
        "FROM read_text('results/hubsweep.json')",
    ],
)
def test_a_query_can_only_read_the_tables(filled, tmp_path, monkeypatch, sql):
    monkeypatch.chdir(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"can only read|can reach only"):
        query(sql, filled)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("SELEC 1", "syntax error"),
        ("SELECT objectiv FROM runs", '"objective"'),
        ("FROM run", 'Did you mean "runs"'),
        ("SELECT method::INT FROM runs", "Conversion Error"),
        (" ", "is empty"),
    ],
)
def test_wrong_sql_is_explained(filled, sql, message):
    with pytest.raises(InputError, match=message):
        query(sql, filled)


def test_an_empty_store_is_said_to_be_empty(store):
    with pytest.raises(InputError, match="is empty"):
        query("FROM runs", store.uri)
    assert status(store=store.uri) == []


def test_compact_clears_the_way_for_a_query_that_a_damaged_file_stops(filled, folder):
    path = next((folder / "runs").iterdir())
    path.write_bytes(path.read_bytes()[:99])
    with pytest.raises(InputError, match=f"{path.name} is damaged"):
        query("FROM runs", filled)
    assert compact(filled).damaged == (str(path),)
    assert len(query("FROM runs", filled)) in (1, 2)


@pytest.fixture
def labelled(store):
    store.plan("s", [{"run_id": "run-1"}], replace=True)
    store.plan("s", [{"run_id": "run-2"}, {"run_id": "run-3"}], replace=True, label="é")
    store.commit(rows([1], nodes=7) + rows([2], label="é", nodes=7))
    return store.uri


@pytest.mark.parametrize(
    ("sql", "labels"),
    [
        ("SELECT label FROM runs JOIN study_runs USING (run_id) ORDER BY run_id", [None, "é"]),
        ("SELECT study_runs.label FROM runs JOIN study_runs USING (run_id) ORDER BY 1", ["é", None]),
        (
            "SELECT 'é', label FROM study_runs s LEFT JOIN runs USING (run_id) WHERE label = s.label",
            ["é"] * 2,
        ),
        (
            'FROM runs r JOIN study_runs AS "s p" ON r.run_id = "s p".run_id SELECT max("label") AS label',
            ["é"],
        ),
        (
            "WITH t AS (SELECT label, sum(nodes) FROM runs JOIN study_runs USING (run_id) GROUP BY label) "
            "SELECT label FROM t ORDER BY label",
            ["é", None],
        ),
    ],
)
def test_label_needs_no_table_in_a_join_of_runs_and_their_plan(labelled, sql, labels):
    assert query(sql, labelled)["label"].to_pylist() == labels


def test_the_labels_of_two_different_runs_stay_ambiguous(labelled):
    with pytest.raises(InputError, match="Ambiguous"):
        query(
            "SELECT label FROM runs a JOIN runs b USING (nodes) JOIN study_runs s ON s.run_id = a.run_id",
            labelled,
        )
