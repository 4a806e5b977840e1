"""The best design and bound of each instance, and runs that contradict each other."""

import pytest

from tests.reports.rows import analysed, by, by_case, run

MAX = {"maximise": True}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    lexicographic = {"problem": "two", **MAX}
    rows = [
        *(run("a", "proved", 100, "optimal", hubs=["x", "y"]), run("b", "proved", 110)),
        *(
            run("a", "open", 200, bound=150),
            run("b", "open", 180),
            run("lp", "open", None, "relaxed", bound=171),
        ),
        *(run("a", "joint proof", 60, bound=50), run("b", "joint proof", 50)),
        *(run("a", "infeasible", None, "infeasible"), run("b", "infeasible")),
        *(run("a", "nothing", None, "crashed"), run("lp", "nothing", None, "relaxed", bound=5)),
        *(run("a", "max", 80, bound=120, **MAX), run("b", "max", 100, bound=125, **MAX)),
        *(run("a", "refuted", 70), run("b", "refuted", 1, "invalid", verified=False, bound=99)),
        *(run("a", "killed", 70), run("b", "killed", 65, "out_of_memory")),
        *(run("a", "zero", 0, bound=0), run("b", "zero", 3)),
        *(run("a", "noise", 1e9, "optimal"), run("b", "noise", 1e9 + 50, "optimal")),
        run("a", "not valid", 100, "optimal"),
        run(
            "lp", "not valid", None, "relaxed", bound=105, details='{"proves":false}', options={"cuts": "13"}
        ),
        run("a", "second", 9, second_objective=30, bound=9, **lexicographic),
        run("b", "second", 9, second_objective=20, **lexicographic),
        run("c", "second", 8, second_objective=5, **lexicographic),
    ]
    return analysed(tmp_path_factory.mktemp("sound"), rows)


@pytest.mark.parametrize(
    ("case", "status", "objective", "bound", "gap", "proved"),
    [
        ("proved", "optimal", 100, 100, 0, True),
        ("open", "feasible", 180, 171, 0.05, False),
        ("joint proof", "optimal", 50, 50, 0, True),
        ("infeasible", "infeasible", None, None, None, True),
        ("nothing", "no_solution", None, 5, None, False),
        ("max", "feasible", 100, 120, 0.2, False),
        ("refuted", "feasible", 70, None, None, False),
        ("killed", "feasible", 65, None, None, False),
        ("zero", "optimal", 0, 0, 0, True),
        ("noise", "optimal", 1e9, 1e9 + 50, 0, True),
        ("not valid", "optimal", 100, 100, 0, True),
        ("second", "feasible", 9, 9, 0, False),
    ],
)
def test_best_design_and_bound(sound, case, status, objective, bound, gap, proved):
    row = by_case(sound["instances"])[case]
    found = [row[key] for key in ("status", "best_objective", "best_bound", "gap", "proved")]
    assert found == [status, objective, bound, pytest.approx(gap), proved]


def test_the_best_design_is_named(sound):
    rows = by_case(sound["instances"])
    assert (rows["proved"]["hubs"], rows["proved"]["best_method"]) == (["x", "y"], "a")
    assert (rows["second"]["best_second_objective"], rows["second"]["best_method"]) == (20, "b")
    assert sound["contradictions"] == []
    assert not sound["partial"]


def test_lp_gaps(sound):
    rows = by_case(sound["relaxations"])
    assert (rows["open"]["lp_gap"], rows["open"]["lp_gap_over_bound"]) == pytest.approx((9 / 180, 9 / 171))
    assert (rows["open"]["cuts"], rows["open"]["proved"], rows["open"]["valid_bound"]) == (
        "none",
        False,
        True,
    )
    assert (rows["nothing"]["bound"], rows["nothing"]["lp_gap"]) == (5, None)
    assert (rows["not valid"]["cuts"], rows["not valid"]["valid_bound"]) == ("13", False)
    assert rows["not valid"]["lp_gap"] == pytest.approx(-0.05)


def test_lp_gap_of_a_maximum(tmp_path):
    rows = [run("a", 0, 80, "optimal", **MAX), run("lp", 0, None, "relaxed", bound=100, **MAX)]
    [row] = analysed(tmp_path, rows)["relaxations"]
    assert (row["bound"], row["lp_gap"], row["lp_gap_over_bound"]) == pytest.approx((100, 0.25, 0.2))


def test_contradictions_are_flagged(tmp_path):
    two = {"problem": "two", **MAX}
    rows = [
        *(run("a", "bound", 120, bound=101), run("b", "bound", 100)),
        *(run("lp", "max bound", None, "relaxed", bound=99, **MAX), run("b", "max bound", 100, **MAX)),
        *(run("a", "optima", 100, "optimal"), run("b", "optima", 100.001, "optimal")),
        *(run("a", "infeasible", None, "infeasible"), run("b", "infeasible", 7)),
        run("a", "second", 9, "optimal", second_objective=30, **two),
        run("b", "second", 9, second_objective=20, **two),
    ]
    found = analysed(tmp_path, rows)
    assert {case: row["contradiction"] for case, row in by_case(found["instances"]).items()} == {
        "bound": "bound beyond a design",
        "max bound": "bound beyond a design",
        "optima": "two different optima",
        "infeasible": "infeasible against a design",
        "second": "two different optima",
    }
    assert not any(row["proved"] for row in found["instances"])
    assert len(found["contradictions"]) == 5
    assert any(rows[0]["run_id"] in text and rows[1]["run_id"] in text for text in found["contradictions"])


def test_a_design_counts_under_every_budget_that_admits_it(tmp_path):
    rows = [
        run("a", 0, 7, second_objective=20, epsilon=40, **MAX),
        run("b", 0, 5, "optimal", second_objective=15, epsilon=25, **MAX),
        run("b", 0, 5, "optimal", second_objective=15, epsilon=19, **MAX),
        run("b", 0, None, "infeasible", epsilon=14, **MAX),
        run("a", "another instance", 99, second_objective=1, **MAX),
    ]
    found = by(analysed(tmp_path, rows)["instances"], "epsilon")
    assert [(found[budget]["best_objective"], found[budget]["status"]) for budget in (40, 25, 19, 14)] == [
        (7, "feasible"),
        (7, "contradiction"),
        (5, "optimal"),
        (None, "infeasible"),
    ]
