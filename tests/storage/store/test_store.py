import shutil
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks import NetworkSpec, load_network
from hubsweep.storage.schema import FORMAT_KEY, RUNS, STUDY_RUNS
from hubsweep.storage.store import Store, public_uri
from hubsweep.storage.store.tables import folder as folders
from hubsweep.storage.store.tables import parquet
from tests.storage.store.rows import contents, ids, read_directly, rows, stored

ODD_NAMES = ["../up", 'it\'s "so"; DROP TABLE runs', "a_b & c", "Zürich/*", "A_B & C", "x" * 400]


def plan_of(store):
    with store.connect() as connection:
        return connection.execute("SELECT study, run_id, label FROM study_runs ORDER BY ALL").fetchall()


def planned(**slots):
    return [{"run_id": run_id, "slot": slot} for run_id, slot in slots.items()]


def test_a_run_is_stored_once_whoever_commits_it(store, folder):
    assert store.commit(rows([1, 2, 2])) == 2
    assert Store(folder).commit(rows([2, 3])) == 1
    assert store.commit(rows([3])) == 0
    assert store.commit([]) == 0
    assert stored(store) == read_directly(folder) == ids([1, 2, 3])


def test_every_file_has_the_schema_and_the_format(store, folder):
    store.commit(rows([1]))
    (path,) = (folder / "runs").iterdir()
    assert pq.read_schema(path).equals(RUNS)
    assert pq.read_schema(path).metadata[FORMAT_KEY] == b"1"


def test_only_a_failure_gives_way_and_only_when_asked(store, folder, swap):
    store.commit(rows([1]) + rows([2, 3], "crashed"))
    assert store.commit(rows([2], "feasible")) == 0
    assert store.commit(rows([1, 2, 4], "feasible"), replace=True) == 2
    table = store.read(["run_id", "status"]).sort_by("run_id")
    assert table["status"].to_pylist() == ["optimal", "feasible", "crashed", "feasible"]
    assert read_directly(folder) == ids([1, 2, 3, 4])


def test_compaction_keeps_every_value(store, folder, swap):
    trace = [{"seconds": 0.5, "objective": 2.0, "bound": None, "iteration": 1}]
    for number in range(5):
        store.commit(rows([number], hubs=["Köln", "a,b"], trace=trace, objective=number / 3))
    before = store.read().sort_by("run_id")
    assert store.compact() == (5, 1)
    assert store.read().sort_by("run_id") == before
    assert read_directly(folder) == ids(range(5))


def test_a_long_sweep_keeps_few_files_of_bounded_size(store, folder, monkeypatch):
    monkeypatch.setattr(folders, "CROWD", 6)
    for number in range(40):
        store.commit(rows([number]))
        assert len(list((folder / "runs").iterdir())) <= 6
    for number in range(40, 44):
        store.commit(rows([number]))
    monkeypatch.setattr(folders, "FULL_BYTES", 1)
    before, after = store.compact()
    assert before == after > 1
    assert stored(store) == ids(range(44))


def test_a_connection_keeps_its_snapshot_through_a_compaction(store, swap):
    store.commit(rows([1]))
    store.commit(rows([2]))
    with store.connect() as connection:
        store.commit(rows([3]))
        store.compact()
        assert connection.execute("SELECT run_id FROM runs ORDER BY 1").fetchall() == [("run-1",), ("run-2",)]


def test_files_with_fewer_or_more_columns_are_read_and_merged(store, folder):
    store.commit(rows([1], objective=1.0))
    pq.write_table(pa.table({"run_id": ["run-2"], "added_later": [7]}), folder / "runs" / "other.parquet")
    for _ in range(2):
        assert store.read(["run_id", "objective"]).sort_by("run_id")["objective"].to_pylist() == [1.0, None]
        with store.connect() as connection:
            found = connection.execute("SELECT objective, added_later FROM runs ORDER BY run_id").fetchall()
        assert found == [(1.0, None), (None, 7)]
        store.compact()


def test_files_restored_from_a_backup_leave_one_copy_of_each_run(store, folder, tmp_path):
    store.commit(rows([1]) + rows([2], "error"))
    shutil.copytree(folder, tmp_path / "backup")
    store.commit(rows([2, 3]), replace=True)
    shutil.copytree(tmp_path / "backup", folder, dirs_exist_ok=True)
    assert store.repair() == []
    assert read_directly(folder) == ids([1, 2, 3])
    assert set(store.read(["status"])["status"].to_pylist()) == {"optimal"}


def test_a_commit_and_a_repair_decode_only_files_that_are_new_to_them(store, folder, monkeypatch):
    store.commit(rows(range(100)))
    store.commit(rows([100]))
    store.repair()
    decoded, decode = [], parquet.decode
    monkeypatch.setattr(
        parquet, "decode", lambda *given, **keys: decoded.append(given[1]) or decode(*given, **keys)
    )
    assert Store(folder).repair() == []
    assert store.commit(rows([101])) == 1
    assert decoded == []

    path = max((folder / "runs").iterdir(), key=lambda path: path.stat().st_size)
    content = bytearray(path.read_bytes())
    content[100] ^= 1
    path.write_bytes(content)
    assert store.repair() == [str(path)]


def test_ids_with_one_hash_are_told_apart(store):
    alike = [{"run_id": start + "é" * 16} for start in "ab"]
    assert [store.commit([row]) for row in (*alike, *alike)] == [1, 1, 0, 0]
    store.repair()
    assert len(stored(store)) == 2


def test_a_plan_replaces_its_label_or_only_its_slots(store, swap):
    store.plan("s", planned(a="1", b="2"), replace=True)
    store.plan("s", planned(n="1"), replace=True, label="night")
    store.plan("t", pa.Table.from_pylist(planned(a="1"), STUDY_RUNS).to_batches(), replace=True)
    store.plan("s", planned(c="2"), replace=False)
    assert plan_of(store) == [("s", "a", None), ("s", "c", None), ("s", "n", "night"), ("t", "a", None)]
    store.plan("s", planned(d="9"), replace=True)
    assert plan_of(store) == [("s", "d", None), ("s", "n", "night"), ("t", "a", None)]


def test_extending_a_plan_adds_each_run_once(store):
    store.plan("s", planned(a="1"), replace=True)
    for _ in range(2):
        store.extend_plan("s", [*planned(a="1", b="1"), {"run_id": "c", "slot": "2", "label": "night"}])
    store.compact()
    assert plan_of(store) == [("s", "a", None), ("s", "b", None), ("s", "c", "night")]


def test_names_and_paths_stay_text(tmp_path):
    store = Store(tmp_path / "it's [a] *?" / "n=5", create=True)
    store.commit(rows([1], n=7))
    for number, name in enumerate(ODD_NAMES):
        store.plan(name, planned(a="1"), replace=True)
        store.write_table("summary", name, pa.table({"x": [-1]}))
        store.write_table("summary", name, pa.table({"x": [number]}))
    assert store.studies() == sorted(ODD_NAMES)
    with store.connect() as connection:
        assert connection.execute("SELECT n FROM runs").fetchall() == [(7,)]
        assert connection.execute("SELECT x, study FROM summary ORDER BY x").fetchall() == [
            *enumerate(ODD_NAMES)
        ]
    assert [path.name for path in tmp_path.iterdir()] == ["it's [a] *?"]


def test_an_empty_store_has_views_with_every_column(store):
    with store.connect() as connection:
        assert connection.sql("FROM runs").columns == RUNS.names
        assert connection.sql("SELECT trace[1].bound, hubs[1], year(started_at) FROM runs").fetchall() == []


def test_a_network_comes_back_whole_and_is_kept_once(store, folder):
    bare = Network(("a", "b"), np.array([[0, 1.5], [2, 0]]), np.ones((3, 2, 2)), open_cost=np.ones((3, 2)))
    for network in (bare, load_network(NetworkSpec(network="demo")), bare):
        store.put_network(network)
        assert store.get_network(network.digest).digest == network.digest
    assert len(list((folder / "networks").iterdir())) == 2
    with pytest.raises(InputError, match="lacks the network"):
        store.get_network("0123")


@pytest.mark.parametrize("where", ["marker", "file"])
def test_a_newer_format_is_refused_untouched(store, folder, where):
    store.commit(rows([1]))
    if where == "marker":
        (folder / "hubsweep.json").write_text('{"format": 2}')
    else:
        newer = store.read().replace_schema_metadata({FORMAT_KEY: b"2"})
        pq.write_table(newer, folder / "runs" / "newer.parquet")
    before = contents(folder)
    for attempt in (
        lambda: Store(folder),
        lambda: Store(folder, create=True),
        lambda: store.commit(rows([2])),
        store.repair,
        store.compact,
    ):
        with pytest.raises(InputError, match="newer format 2"):
            attempt()
    assert contents(folder) == before


def test_a_missing_or_unwritable_store_is_refused(tmp_path):
    with pytest.raises(InputError, match="no store at"):
        Store(tmp_path / "none")
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="cannot write to the store"):
        Store(tmp_path / "file" / "results", create=True)


@pytest.mark.parametrize("secret", ["hunter2", "hun/ter+2", "hun%2Fter2", "hun@ter?2"])
def test_keys_in_an_address_are_dropped(secret):
    rest = "bucket/a?endpoint_override=127.0.0.1:9&region=eu-west-1"
    assert public_uri(f"s3://me:{secret}@{rest}") == f"s3://{rest}"
    for wrong in (f"ftp://me:{secret}@127.0.0.1/a", f"s3://me:{secret}@", f"s3://bucket/a?password={secret}"):
        with pytest.raises(InputError) as error:
            public_uri(wrong)
        assert "hun" not in str(error.value)


def test_importing_the_store_loads_no_duckdb():
    code = "import sys, hubsweep.storage.store.store; sys.exit('duckdb' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0


def test_a_stored_network_keeps_its_labels(store):
    network = Network(("LYS", "GNE"), [[0, 1], [1, 0]], [[0, 2], [3, 0]], labels=("Lyon", "Ghent"))
    store.put_network(network)
    assert store.get_network(network.digest).labels == ("Lyon", "Ghent")
