"""Readers while a writer moves their files."""

import errno
import os
import subprocess
from contextlib import ExitStack
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pytest

import hubsweep
from hubsweep.storage.store.files import private_file
from tests.storage.store.rows import ids, read_directly, rows
from tests.storage.store.test_faults import ROOT, WRITER


def failing(number):
    def fail(*_, **__):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize("same_disk", [True, False])
def test_a_sealed_query_outlives_a_compaction(store, swap, same_disk, monkeypatch):
    for number in range(3):
        store.commit(rows([number]))
    if not same_disk:
        monkeypatch.setattr(os, "link", failing(errno.EXDEV))
    with store.connect(sealed=True) as connection:
        assert store.compact() == (3, 1)
        assert sorted(run_id for (run_id,) in connection.sql("SELECT run_id FROM runs").fetchall()) == ids(
            range(3)
        )


def test_a_query_works_with_a_full_temporary_folder(store, monkeypatch):
    store.commit(rows([1]))
    for name in ("TemporaryDirectory", "TemporaryFile"):
        monkeypatch.setattr(private_file.tempfile, name, failing(errno.ENOSPC))
    with store.connect(sealed=True) as connection:
        assert connection.sql("SELECT run_id FROM runs").fetchall() == [("run-1",)]


def test_a_file_that_another_machine_merged_away_is_not_an_error(store, monkeypatch):
    store.commit(rows([1]))
    store.commit(rows([2]))
    read_bytes = Path.read_bytes

    def stale_once(path):
        if path.suffix == ".parquet":
            monkeypatch.setattr(Path, "read_bytes", read_bytes)
            store.compact()
            failing(errno.ESTALE)()
        return read_bytes(path)

    monkeypatch.setattr(Path, "read_bytes", stale_once)
    assert sorted(store.read(["run_id"])["run_id"].to_pylist()) == ids([1, 2])


READERS = {
    "duckdb": lambda runs: [i for (i,) in duckdb.sql(f"SELECT run_id FROM '{runs}/*.parquet'").fetchall()],
    "pandas": lambda runs: pd.read_parquet(runs, columns=["run_id"])["run_id"],
    "polars": lambda runs: pl.scan_parquet(f"{runs}/*.parquet").select("run_id").collect()["run_id"],
}


@pytest.mark.parametrize("reads", [10, pytest.param(1000, marks=pytest.mark.slow)])
def test_every_read_of_a_snapshot_is_whole_while_a_writer_compacts(store, swap, reads):
    with ExitStack() as stack:
        command = [*WRITER, "churn", store.uri, swap]
        writer = stack.enter_context(subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE))
        stack.callback(writer.kill)
        first = least = int(writer.stdout.readline())
        os.set_blocking(writer.stdout.fileno(), False)
        for _ in range(reads):
            least = max([least, *map(int, (writer.stdout.read() or b"").split())])
            with hubsweep.snapshot(store.uri) as folder:
                for read in READERS.values():
                    found = sorted(read(folder / "runs"))
                    assert found == ids(range(max(least, len(found))))
        assert writer.poll() is None
        assert least > first or reads < 1000


@pytest.mark.parametrize("same_disk", [True, False])
def test_a_saved_snapshot_is_a_store_that_later_writes_leave_alone(store, tmp_path, monkeypatch, same_disk):
    store.commit(rows([1]))
    store.commit(rows([2]))
    if not same_disk:
        monkeypatch.setattr(os, "link", failing(errno.EXDEV))
    saved = hubsweep.save_snapshot(tmp_path / "saved", store.uri)
    store.commit(rows([3]))
    store.compact()
    assert read_directly(saved) == ids([1, 2])
    assert pl.read_parquet(saved / "design_hubs").height == 0
    assert hubsweep.query("SELECT count(*) FROM runs", saved)[0].to_pylist() == [2]
    with pytest.raises(hubsweep.InputError, match="exists already"):
        hubsweep.save_snapshot(saved, store.uri)
