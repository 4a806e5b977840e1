"""Readers while a writer moves their files."""

import errno
import os
from pathlib import Path

import pytest

from hubsweep.storage.store.files import private_file
from tests.storage.store.rows import ids, rows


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
