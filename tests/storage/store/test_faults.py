import os
import resource
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb
import pytest

from hubsweep.storage.store import DamagedFile, Store, StoreError
from tests.storage.store.rows import contents, ids, read_directly, rows, stored

WRITER = [sys.executable, "-m", "tests.storage.store.writer"]
ROOT = Path(__file__).parents[3]
KILLS = ("commit-exchange", "retry-exchange", "retry-journal", "compact-exchange", "compact-journal")


def statuses(store):
    return sorted(zip(*store.read(["run_id", "status"]).to_pydict().values(), strict=True))


@pytest.fixture(scope="module")
def killed(tmp_path_factory):
    """The rows before the change, the folder of the copies, and each case's number of steps.

    One process serves all cases, since starting it costs more than the kills.
    """
    folder = tmp_path_factory.mktemp("killed")
    store = Store(folder / "original", create=True)
    store.commit(rows([0]) + rows([1], "crashed"))
    store.commit(rows([2]))
    command = [*WRITER, "kill_at_each_step", folder / "original", folder, *KILLS]
    printed = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True, timeout=300).stdout
    return statuses(store), folder, dict(zip(KILLS, map(int, printed.split()), strict=True))


@pytest.mark.parametrize("case", KILLS)
def test_a_kill_at_any_step_leaves_the_old_rows_or_the_new(killed, case):
    old, copies, steps_of = killed
    (change, swap), steps = case.split("-"), steps_of[case]
    new = statuses(Store(copies / case / str(steps)))
    assert steps >= 4
    assert (new == old) == (change == "compact")

    for step in range(steps):
        copy = copies / case / str(step)
        survivor = Store(copy)
        found = statuses(survivor)
        assert found in (old, new)
        run_ids = [run_id for run_id, _ in found]
        if swap == "journal":
            assert survivor.repair() == []
        assert read_directly(copy) == run_ids
        survivor.commit(rows([9]))  # the dead writer's lock is gone, and so are its scraps
        assert statuses(survivor) == [*found, ("run-9", "optimal")]
        left = {path.name for path in (copy / ".hubsweep").rglob("*") if path.is_file()}
        assert left <= {"lock", "checked.json"}


def race(uri, swap, last):
    """Two writers with runs in common, and a reader who must never see a run twice or lose one."""
    store = Store(uri, create=True)
    with ExitStack() as stack:
        writers = []
        for first in (0, last // 4):
            command = [*WRITER, "sweep", str(uri), swap, str(first), str(last)]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            writers.append(stack.enter_context(subprocess.Popen(command, cwd=ROOT, **pipes)))
            stack.callback(writers[-1].kill)
        assert [writer.stdout.readline() for writer in writers] == [b"ready\n"] * 2
        for writer in writers:
            writer.stdin.close()
        seen = set()
        while any(writer.poll() is None for writer in writers):
            with store.connect() as connection:
                found = [run_id for (run_id,) in connection.execute("SELECT run_id FROM runs").fetchall()]
            assert len(found) == len(set(found))
            assert seen <= set(found)
            seen = set(found)
            if swap == "exchange":
                with suppress(duckdb.IOException):  # a file that it listed was merged away
                    direct = duckdb.read_parquet(f"{uri}/runs/*.parquet")["run_id"].fetchall()
                    assert len(direct) == len(set(direct))
        assert [writer.returncode for writer in writers] == [0, 0]
    assert statuses(store) == [(run_id, "optimal") for run_id in ids(range(last))]


def test_two_writers_and_a_reader(folder, swap):
    race(folder, swap, 40)
    assert read_directly(folder) == ids(range(40))


@pytest.mark.parametrize("damage", ["cut", "emptied", "flipped"])
def test_a_damaged_file_is_named_and_set_aside_and_its_runs_can_return(store, folder, damage):
    store.commit(rows([1, 2]))
    (path,) = (folder / "runs").iterdir()
    store.commit(rows([3]))
    whole = path.read_bytes()
    broken = {"cut": whole[:-100], "emptied": b"", "flipped": whole.replace(b"run-1", b"run-7", 1)}[damage]
    path.write_bytes(broken)

    reopened = Store(folder)
    with pytest.raises(DamagedFile, match=path.name):
        reopened.read(["run_id"])
    assert reopened.repair() == [str(path)]
    assert [kept.read_bytes() for kept in (folder / "damaged" / "runs").iterdir()] == [broken]
    assert stored(reopened) == ids([3])
    assert store.commit(rows([1, 2, 3])) == 2
    assert read_directly(folder) == ids([1, 2, 3])


def test_a_file_cut_in_mid_sweep_does_not_stop_the_commits(store, folder, caplog):
    store.commit(rows([1]))
    (path,) = (folder / "runs").iterdir()
    store.commit(rows([2]))
    os.truncate(path, 50)
    store.commit(rows([3]))
    assert path.name in caplog.text
    assert stored(store) == ids([2, 3])


@contextmanager
def no_room():
    """The kernel cuts every write short at 2,000 bytes, as a full disk does."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_write_that_is_cut_short_is_a_clear_error_and_leaves_nothing(store, folder, swap):
    store.commit(rows([1], "error"))
    store.commit(rows([2]))
    before = contents(folder)
    for change in (lambda: store.commit(rows([3])), lambda: store.commit(rows([1]), True), store.compact):
        with pytest.raises(StoreError, match="the disk is full"), no_room():
            change()
        assert contents(folder) == before
    assert store.commit(rows([3])) == 1


@pytest.mark.slow
def test_a_disk_that_fills_up(tmp_path):
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=256k", "tmpfs", tmp_path], check=True)
    try:
        store, committed = Store(tmp_path, create=True), 0
        (tmp_path / "ballast").write_bytes(b"x" * 100_000)
        with pytest.raises(StoreError, match="No space left"):
            for number in range(100):
                committed += store.commit(rows([number]))
        with pytest.raises(StoreError, match="the disk is full"):
            store.compact()
        assert stored(store) == read_directly(tmp_path) == ids(range(committed))
        (tmp_path / "ballast").unlink()
        assert store.compact() == (committed, 1)
    finally:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)
