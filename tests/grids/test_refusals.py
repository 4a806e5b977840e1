"""Bad input: exit 2, the place, the cause and a cure, with nothing run or written."""

import pytest

from tests.command import hubsweep

GRID = '[[grid]]\nproblem = "capacitated-multiple"\nn = 5\n'
HUGE = "{ from = 0, to = 1, step = 1e-6 }"


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (GRID + "alfa = 0.5", [], ["study.toml, grid 1", '"alfa"', 'Did you mean "alpha"?']),
        (GRID + GRID + "cases = [{}, { alpha = -1 }]", [], ["grid 2, case 2", "alpha = -1"]),
        (GRID + 'alpha = "0.5"', [], ['alpha = "0.5"', "number"]),
        (GRID + "alpha = nan", [], ["alpha", "finite"]),
        (GRID + "alpha = []", [], ['"alpha" is empty']),
        (GRID + "alpha = [[1]]", [], ['"alpha" holds [1]']),
        (GRID + "alpha = { from = 1, to = 0, step = 0.1 }", [], ['"alpha" is empty']),
        (GRID + "alpha = { from = 0, to = 1, stepp = 1 }", [], ['Did you mean "step"?']),
        (GRID + f"alpha = {HUGE}\ncollect = {HUGE}", [], ["1,000,002,000,001 runs", "10,000,000"]),
        (GRID + "alpha = { from = 0, to = 1e300, step = 1e-300 }", [], ["10,000,000"]),
        (GRID + 'methods = [{ name = "exact", repeats = 20_000_000 }]', [], ["10,000,000"]),
        (GRID + 'methods = ["exakt"]', [], ['Did you mean "exact"?']),
        (GRID + "methods = []", [], ['"methods" is empty']),
        (GRID + 'methods = [{ name = "hill-climb", iteration = 5 }]', [], ['Did you mean "iterations"?']),
        (GRID + 'methods = [{ name = "exact", repeats = 0 }]', [], ["repeats = 0"]),
        (GRID + 'methods = [{ name = "milp", solver = "nonesuch" }]', [], ["nonesuch"]),
        (GRID + 'methods = [{ name = "milp", time_limit = { mean_of = "tabu" } }]', [], ['"tabu"']),
        (GRID + 'methods = ["gone.py:solve"]', [], ["no file", "gone.py"]),
        (GRID + 'methods = ["mine.py:aneal"]', [], ['Did you mean "anneal"?']),
        (GRID + 'methods = ["mine.py:anneal"]', [], ["line 1", "(instance, options, run)"]),
        (GRID + "seed = 3", [], ["above the first [[grid]]"]),
        (GRID.replace("multiple", "multple"), [], ['Did you mean "capacitated-multiple"?']),
        ('[[grid]]\nproblem = "incomplete-cover"\nalpha = 1', [], ['needs the key "beta"']),
        ('[[grid]]\nproblem = "capacitated-multiple"\nnetwork = "ap"\nn = 10', [], ["data fetch"]),
        ("[[grid]]\nn = 5", [], ['"problem" is missing']),
        (GRID + "alpha = 0,5", [], ["study.toml", "broken TOML", "line 4"]),
        ("", [], ["no [[grid]]"]),
        ("time_limit = 0\n" + GRID, [], ["time_limit = 0"]),
        ('memory_limit = "lots"\n' + GRID, [], ["memory_limit = 'lots'"]),
        ("timelimit = 5\n" + GRID, [], ['Did you mean "time_limit"?']),
        (GRID, ["--only", "n=99"], ["leaves no run"]),
        (GRID, ["--only", "method=exakt"], ['Did you mean "exact"?']),
        (GRID, ["--only", "n"], ["KEY=VALUE"]),
        (GRID, ["--set", "alfa=1"], ["--set alfa", 'Did you mean "alpha"?']),
        (GRID, ["--workers", "0"], ["--workers 0"]),
        (GRID, ["--wrokers", "2"], ["--wrokers"]),
        (GRID, ["--store", "study.toml/results"], ["study.toml/results"]),
    ],
)
def test_refused(text, flags, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HUBSWEEP_DATA", str(tmp_path))
    (tmp_path / "study.toml").write_text(text)
    (tmp_path / "mine.py").write_text("def anneal(instance): pass")
    code, out, err = hubsweep(capsys, "run", "study.toml", *flags)
    assert (code, out) == (2, "")
    assert [word for word in words if word not in err] == [], err
    assert not (tmp_path / "results").exists()


def test_an_unknown_study_gets_a_suggestion(capsys):
    code, _, err = hubsweep(capsys, "run", "almeida2013")
    assert code == 2
    assert 'Did you mean "almeida-2013"?' in err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_on_windows_is_read(encoding, tmp_path, capsys):
    (tmp_path / "s.toml").write_bytes(
        ("# Łódź\n" + GRID + "alpha = [0.5, 1]").replace("\n", "\r\n").encode(encoding)
    )
    code, out, _ = hubsweep(capsys, "run", tmp_path / "s.toml", "--dry-run", "--store", tmp_path / "new")
    assert code == 0
    assert "2 runs to do, 0 already stored; at worst 0.33 core-hours" in out
    assert not (tmp_path / "new").exists()
