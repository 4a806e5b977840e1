"""The points, completeness and hypervolume of fronts, and how they enter the other tables."""

import pytest

from hubsweep.reports.tables.fronts import is_complete
from tests.reports.rows import analysed, by, front, run

WHOLE = [(None, 90, 30), (29, 70, 20), (19, 40, 10)]


@pytest.mark.parametrize(
    ("steps", "complete"),
    [
        (WHOLE, True),
        (WHOLE[1:], False),
        (WHOLE[:2], False),
        (WHOLE[::2], False),
        ([*WHOLE, (25, 70, 20)], True),
        ([WHOLE[0], (25, 70, 20), WHOLE[2]], False),
        ([WHOLE[0], (29, 70, 20, "feasible"), WHOLE[2]], False),
        ([*WHOLE, (25, None, None, "no_solution")], True),
        ([*WHOLE[:2], (19, None, None, "infeasible")], True),
        ([*WHOLE[:2], (15, None, None, "infeasible")], False),
        ([(None, None, None, "crashed")], False),
    ],
)
def test_completeness(steps, complete):
    assert is_complete(front("milp", steps)) is complete


@pytest.fixture(scope="module")
def walks(tmp_path_factory):
    rows = [
        *front("exact", WHOLE, seconds=1),
        *front("milp", [*WHOLE, (25, 70, 20)], seconds=3),
        *front("stopped", [WHOLE[0], (29, 40, 25, "feasible"), (19, 40, 10)], seconds=2),
        *front("empty", [(None, None, None, "no_solution")], timed_out=True, seconds=101),
        run("milp", 0, 90, "optimal", second_objective=30, maximise=True, seconds=0.5),
    ]
    return analysed(tmp_path_factory.mktemp("fronts"), rows)


def test_points_and_hypervolume(walks):
    def of(method, *keys):
        return [tuple(row[key] for key in keys) for row in walks["fronts"] if row["method"] == method]

    assert of("milp", "point", "objective", "second_objective") == [(1, 90, 30), (2, 70, 20), (3, 40, 10)]
    assert of("stopped", "objective", "second_objective") == [(90, 30), (40, 10)]
    assert of("empty", "point", "points", "complete", "hypervolume") == [(None, 0, False, 0)]
    assert set(of("milp", "reference_objective", "reference_second_objective")) == {(35, 32)}
    # Strips from cost 10 to 20, 20 to 30 and 30 to 32, above an objective of 35.
    assert set(of("milp", "complete", "hypervolume")) == {(True, 10 * 5 + 10 * 35 + 2 * 55)}
    assert set(of("stopped", "complete", "hypervolume")) == {(False, 20 * 5 + 2 * 55)}
    assert not walks["partial"] and not walks["contradictions"]


def test_a_front_is_timed_and_compared_as_a_whole(walks):
    times = {name: row["mean_seconds"] for name, row in by(walks["summary"], "configuration").items()}
    assert times == {
        "exact (front)": 3,
        "milp (front)": 12,
        "stopped (front)": 100,
        "empty (front)": 100,
        "milp": 0.5,
    }
    assert all(row["front"] and row["instances"] == 1 for row in walks["comparisons"])
    against = by([row for row in walks["comparisons"] if row["method_a"] == "exact"], "method_b")
    assert (against["milp"]["speedup"], against["milp"]["ties"]) == (pytest.approx(4), 1)
    assert against["stopped"]["wins"] == against["empty"]["wins"] == 1


def test_a_walk_that_was_cut_off_makes_the_study_partial(tmp_path):
    found = analysed(tmp_path, front("exact", WHOLE) + front("milp", WHOLE[:2]))
    assert found["partial"] and found["comparisons"] == []


def test_a_point_that_one_walk_skipped_is_a_contradiction(tmp_path):
    found = analysed(tmp_path, front("exact", WHOLE) + front("milp", [WHOLE[0], (27, 40, 10)]))
    [text] = found["contradictions"]
    assert "epsilon=27" in text and "70 at a cost of 20" in text
