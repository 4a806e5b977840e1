"""`data check`, `init`, and what `solve` prints and exports."""

import csv
import json
from dataclasses import replace

import pytest

import hubsweep
from hubsweep.cli import main
from hubsweep.cli.solve.design_text import print_design
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.direct import solve_network
from hubsweep.solvers.registry import BUILT_IN, get_problem
from hubsweep.storage.export.csv_text import safe_cell
from hubsweep.storage.export.design import check_export, export_design
from tests.storage.networks.samples import DISTANCE, NODES, load, long_table, save_folder, with_cell

NAMES = ("=1+1", "[bold]Łódź", 'A, "B"', "007")
CAPACITATED = ("capacitated-multiple", "multimodal-cover")


def command(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, words)))
    return stop.value.code, *capsys.readouterr()


def test_check_says_what_was_read_and_what_it_serves(tmp_path, capsys):
    nodes = with_cell(NODES, 1, 4, "size")
    path = save_folder(tmp_path, nodes=nodes, distances=with_cell(long_table(DISTANCE, "km"), 2, 2, 1))
    code, out, _ = command(capsys, "data", "check", path)
    assert (
        code == 0 and 'ignored "size"' in out and 'distance (from "km")' in out and "6,832.125 in all" in out
    )
    assert 'capacitated-multiple: no. capacitated-multiple needs a "capacity"' in out
    assert "incomplete-cover: no." in out and "not symmetric" in out
    assert "incomplete-cover: yes" in command(capsys, "data", "check", path, "symmetrize=max", "n=2")[1]
    code, _, error = command(capsys, "data", "check", path, "decimals=comma")
    assert code == 2 and 'Did you mean "decimal"?' in error


@pytest.mark.parametrize(("flags", "network"), [((), "network"), (("--workbook",), "network.xlsx")])
def test_init_writes_a_study_that_runs_and_overwrites_nothing(tmp_path, capsys, monkeypatch, flags, network):
    monkeypatch.chdir(tmp_path)
    assert command(capsys, "init", "new", *flags)[0] == 0
    assert not any(hubsweep.check_network(f"new/{network}").obstacles.values())
    assert command(capsys, "run", "new/study.toml", "--dry-run")[0] == 0
    (tmp_path / "new" / "study.toml").write_text("mine")
    assert command(capsys, "init", "new", *flags)[0] == 2
    assert (tmp_path / "new" / "study.toml").read_text() == "mine"


@pytest.fixture(scope="module", params=BUILT_IN)
def solved(request):
    problem = get_problem(request.param)
    keys = {key: value for key, value in problem.example.items() if key != "n"}
    answer = solve_network(problem, replace(load("demo", n=4), names=NAMES), "milp", **keys)
    return problem, answer.instance, answer.verdict.design


def test_print(solved, capsys):
    problem, instance, design = solved
    print_design(*solved, pairs=True)
    summary, pairs = capsys.readouterr().out.split("\nPairs\n")
    assert all(name in summary and name in pairs for name in NAMES)
    assert ("capacity" in summary) == (problem.name in CAPACITATED)
    score = problem.score(instance, design)
    assert f"{score.second_objective or score.objective:,.2f}" in summary.partition("\ntotal")[2]


def test_export(solved, tmp_path):
    problem, instance, design = solved
    panels = problem.panels(instance, design)
    export_design(*solved, tmp_path / "design.CSV")
    export_design(*solved, tmp_path / "design.geojson")
    with (tmp_path / "design.CSV").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    features = json.loads((tmp_path / "design.geojson").read_bytes())["features"]
    assert len(rows) == len(features) == sum(4 + len(panel.links) for panel in panels)
    assert {row["name"] for row in rows} == {"'=1+1", *NAMES[1:]}
    hubs = [f["properties"]["name"] for f in features if f["properties"]["kind"] == "hub"]
    assert hubs == [NAMES[hub] for panel in panels for hub in panel.hubs]
    paris = next(f for f in features if f["properties"]["name"] == "=1+1")
    assert paris["geometry"] == {"type": "Point", "coordinates": [2.35, 48.86]}


@pytest.mark.parametrize(
    ("name", "words"), [("a.xlsx", ".csv or .geojson"), ("a.geojson", "longitude"), ("no/a.csv", "no folder")]
)
def test_exports_that_cannot_be_written(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        check_export(load("random"), tmp_path / name)


def test_safe_cell():
    risky, harmless = ["=A1", "+1", "-x", "@a", " =1", "\tx"], ["a=b", "", -1, None]
    assert [safe_cell(cell) for cell in risky] == [f"'{cell}" for cell in risky]
    assert [safe_cell(cell) for cell in harmless] == harmless
