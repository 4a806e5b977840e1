import json
import subprocess
import sys

import pytest

import hubsweep as api
from hubsweep.storage.schema import RUNS
from tests.command import hubsweep, json_rows
from tests.tasks.test_own_methods import METHODS

FRONT = ["multiperiod-cover", "n=6", "p=2", "periods=2", "alpha=0.6", "beta=1500", "epsilon=front", "--json"]


def test_solve_prints_whole_rows_as_json(capsys):
    code, out, _ = hubsweep(capsys, "solve", "capacitated-multiple", "n=5,6", "--json")
    rows = json_rows(out)
    assert code == 0
    assert [(row["n"], row["status"]) for row in rows] == [(5, "optimal"), (6, "optimal")]
    assert set(rows[0]) == set(RUNS.names)
    assert json.loads(rows[0]["solution"])["hubs"] == rows[0]["hubs"]


def test_an_infeasible_instance_is_an_answer(capsys):
    code, out, _ = hubsweep(capsys, "solve", "incomplete-cover", "n=5", "alpha=0.5", "beta=1")
    assert code == 0
    assert "infeasible" in out


def test_a_failed_run_exits_1(capsys):
    code, _, err = hubsweep(capsys, "solve", "capacitated-multiple", "n=5", "--method", f"{METHODS}:raises")
    assert code == 1
    assert "no such depot" in err


def test_a_front_is_one_row_a_point_by_any_method(capsys):
    whole, walked = (
        json_rows(hubsweep(capsys, "solve", *FRONT, "--method", m)[1]) for m in ("exact", "milp")
    )
    assert len(whole) == len({row["run_id"] for row in whole}) > 1
    assert {row["status"] for row in whole + walked} == {"optimal"}
    for name in ("objective", "second_objective", "epsilon", "instance_id"):
        assert [row[name] for row in walked] == pytest.approx([row[name] for row in whole])


@pytest.mark.parametrize(
    ("words", "message"),
    [(["alfa=1"], 'Did you mean "alpha"?'), (["--plot", "a.doc"], ".png"), (["iterations=5"], "hill-climb")],
)
def test_solve_refuses_bad_input(words, message, capsys):
    code, out, err = hubsweep(capsys, "solve", "capacitated-multiple", *words)
    assert (code, out) == (2, "")
    assert message in err


def test_list_names_what_exists(capsys):
    assert all(word in hubsweep(capsys, "list")[1] for word in ("local-branching", "cab", "setak-2013"))
    assert all(word in hubsweep(capsys, "list", "multimodal-cover")[1] for word in ("fast_cost", "cuts"))


def test_light_commands_load_neither_prefect_nor_dask(tmp_path):
    script = """
import contextlib, sys
from hubsweep.cli import main
from hubsweep.storage.store import Store
Store("results", create=True)
solve = "solve capacitated-multiple n=4"
for words in ("--help", "list", "status", "query SHOW", solve, "run demo --dry-run"):
    with contextlib.suppress(SystemExit):
        main(words.split())
assert not {"prefect", "dask", "distributed", "pyomo", "numba"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "optimal" in done.stdout


def test_every_public_name_exists():
    released = """
        Design InputError InvalidDesign Link Method Network Node Panel Problem Result Run Score Settings
        SweepStopped add_schedule catalog check_network compact dry_run fetch_data init list_schedules
        load_network query remove_schedule report run serve solve solve_lp solve_milp solve_network status
        verify
    """
    assert set(api.__all__) >= set(released.split())
    assert all(getattr(api, name) for name in api.__all__)
    assert dir(api) == api.__all__
    assert not hasattr(api, "missing")
