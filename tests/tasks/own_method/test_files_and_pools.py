"""A user's data files and process pools."""

import shutil
from pathlib import Path

import pytest

import hubsweep
from hubsweep.api.solve import plan_solve, solve_plan
from hubsweep.flows.execution.unlisted_files import stored_warnings
from hubsweep.storage.store import Store
from hubsweep.tasks.process.supervisor import Supervisor

READER = """
from pathlib import Path
import hubsweep

def go(instance, options, run):
    (Path(__file__).parent / "log.txt").write_text("ran")
    numbers = [int((Path(__file__).parent / name).read_text()) for name in ("a.txt", "t/b.txt")]
    return hubsweep.Result(nodes=sum(numbers))

def from_cwd(instance, options, run):
    return hubsweep.Result(nodes=int(Path("t/b.txt").read_text()))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "own" / "t").mkdir(parents=True)
    for name, text in (("m.py", READER), ("a.txt", "1"), ("t/b.txt", "20")):
        (tmp_path / "own" / name).write_text(text)
    monkeypatch.chdir(tmp_path / "own")
    return tmp_path / "own"


def plan(function="go", **keys):
    return plan_solve("capacitated-multiple", f"m.py:{function}", {"n": 4, **keys})


def test_listed_files_count_in_the_identity_and_travel(folder, caplog, monkeypatch):
    first = plan(files=["a.txt", "t"])
    (folder / "t" / "b.txt").write_text("30")
    plans = [first, plan(files=["t", "a.txt"]), plan("from_cwd", files="t/b.txt")]
    monkeypatch.chdir(folder.parent)
    shutil.rmtree(folder)  # as on another machine
    with Supervisor() as supervisor:
        rows = [row for one in plans for _, row in solve_plan(one, supervisor)]
    assert [(row["nodes"], row["options"]) for row in rows] == [(21, "{}"), (31, "{}"), (30, "{}")]
    assert rows[0]["run_id"] != rows[1]["run_id"]
    assert not caplog.text


@pytest.mark.parametrize(("keys", "named"), [({}, '["a.txt", "t/b.txt"]'), ({"files": "t"}, '["a.txt"]')])
def test_reading_a_file_that_is_not_listed_gets_a_warning(folder, caplog, keys, named):
    (row,) = hubsweep.solve("capacitated-multiple", "m.py:go", n=4, **keys)
    assert row["nodes"] == 21
    assert f"Add files = {named}" in caplog.text
    store = Store(folder / "results", create=True)
    store.plan("s", [{"run_id": row["run_id"]}], replace=True)
    store.commit([row])
    assert stored_warnings(store, "s") == caplog.messages


def test_a_missing_file_is_refused(folder):
    with pytest.raises(hubsweep.InputError, match=r'no "aa\.txt".*Did you mean "a\.txt"'):
        plan(files=["aa.txt"])


@pytest.mark.parametrize("function", ["executor", "pool"])
def test_a_spawned_pool_works(function):
    (row,) = hubsweep.solve("capacitated-multiple", f"{Path(__file__).with_name('pools.py')}:{function}", n=6)
    assert (row["status"], row["objective"]) == ("feasible", pytest.approx(27_640_244.5))
