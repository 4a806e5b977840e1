"""The `summary` and `history` tables, against figures worked out by hand."""

import statistics
from pathlib import Path

import pytest

from hubsweep.reports.aggregate import aggregate
from hubsweep.reports.analysis import analyse
from hubsweep.reports.text import summary_rows
from hubsweep.storage.schema import RUNS
from tests.reports.rows import STUDY, analysed, by, run, store_of

approx = pytest.approx


def trace(*points):
    return [{"seconds": seconds, "objective": objective} for seconds, objective in points]


@pytest.fixture(scope="module")
def summary(tmp_path_factory):
    two = {"problem": "two", "maximise": True}
    rows = [
        *(
            run("exact", i, 100, "optimal", seconds=seconds, nodes=10 * i)
            for i, seconds in enumerate((0, 3, 15))
        ),
        run("mixed", 0, 100, seconds=1),
        run("mixed", 1, 110, seconds=117, timed_out=True, time_limit=99),
        run("mixed", 2, 150, seconds=7),
        run("mixed", 0, None, seconds=3, repeat=1),
        run("mixed", 1, None, "crashed", seconds=0.01, time_limit=49, repeat=1),
        run("mixed", 2, 5, "invalid", seconds=0.01, time_limit=49, repeat=1, verified=False),
        run("traced", 0, 125, seconds=10, trace=trace((1, None), (2, 200), (6, 125), (10, 125))),
        run("late", 0, 100, seconds=104, trace=trace((50, 200), (103, 100))),
        run("silent", 0, 100, seconds=4),
        run("silent", 1, None, seconds=4),
        run("lp", 0, None, "relaxed", bound=90),
        *(run("best", 0, 80, second_objective=10, **two), run("short", 0, 60, second_objective=1, **two)),
        run("dear", 0, 80, second_objective=11, **two),
        *(run("free", 0, 0, problem="zero"), run("paid", 0, 4, problem="zero")),
    ]
    return by(analysed(tmp_path_factory.mktemp("summary"), rows)["summary"], "method")


def test_counts(summary):
    counts = {"runs": 6, "instances": 3, "feasible": 3, "no_solution": 1, "crashed": 1, "invalid": 1}
    counts |= {"optimal": 0, "failed": 2, "timeouts": 1, "without_design": 3, "hits": 1}
    assert {key: summary["mixed"][key] for key in counts} == counts
    assert (summary["exact"]["optimal"], summary["exact"]["mean_nodes"]) == (3, 10)


def test_gaps_are_fractions_over_the_runs_with_a_design(summary):
    gaps = [summary["mixed"][key] for key in ("mean_gap", "best_gap", "worst_gap", "std_gap", "hit_rate")]
    assert gaps == approx([0.2, 0, 0.5, statistics.stdev([0, 0.1, 0.5]), 1 / 6])


def test_timeouts_and_failures_count_at_their_limit(summary):
    assert summary["exact"]["sgm_seconds"] == approx((1 * 4 * 16) ** (1 / 3) - 1)
    assert summary["mixed"]["mean_seconds"] == approx((1 + 99 + 7 + 3 + 49 + 49) / 6)
    assert summary["mixed"]["sgm_seconds"] == approx((2 * 100 * 8 * 4 * 50 * 50) ** (1 / 6) - 1)


def test_primal_integral(summary):
    assert summary["traced"]["primal_integral"] == approx(2 * 1 + 4 * 0.5 + 94 * 0.2)
    assert summary["late"]["primal_integral"] == approx(50 * 1 + 50 * 0.5)
    assert summary["silent"]["primal_integral"] == approx((4 + 100) / 2)
    assert summary["short"]["primal_integral"] == approx(1 + 99 * 0.25)


def test_a_relaxation_is_no_design(summary):
    row = summary["lp"]
    assert (row["kind"], row["relaxed"], row["without_design"]) == ("relaxation", 1, 1)
    assert [row[key] for key in ("mean_gap", "hit_rate", "primal_integral")] == [None] * 3


def test_maximisation_with_a_second_objective(summary):
    found = [(summary[method]["mean_gap"], summary[method]["hits"]) for method in ("best", "short", "dear")]
    assert found == [(0, 1), (0.25, 0), (0, 0)]


def test_a_best_objective_of_zero(summary):
    assert [(summary[method]["mean_gap"], summary[method]["hits"]) for method in ("free", "paid")] == [
        (0, 1),
        (1, 0),
    ]


def test_options_and_versions_are_kept_apart(tmp_path):
    rows = [
        *(run("milp", 0, 10, options={"cuts": cuts, "solver": "highs"}) for cuts in ("11", "9-10", "none")),
        run("mine.py:f", 0, 20, method_version="aaaaaaaaa", label="monday"),
        run("mine.py:f", 0, 15, method_version="bbbbbbbbb", label="tuesday"),
    ]
    assert [(row["configuration"], row["mean_gap"]) for row in analysed(tmp_path, rows)["summary"]] == [
        *((f"milp cuts={cuts}", 0) for cuts in ("none", "9-10", "11")),
        ("mine.py:f @aaaaaaa", 1),
        ("mine.py:f @bbbbbbb", 0.5),
    ]


def test_history_has_each_round_in_the_order_in_which_it_began(tmp_path):
    rows = [
        *(run("a", 0, 100, seconds=1, label="sunday"), run("a", 1, 60, seconds=7, label="sunday")),
        *(run("a", 0, 150, seconds=3, label="monday"), run("a", 1, 50, seconds=15, label="monday")),
    ]
    history = analysed(tmp_path, rows)["history"]
    assert [row["label"] for row in history] == ["sunday", "monday"]
    assert [row[key] for row in history for key in ("sgm_seconds", "mean_gap")] == approx([3, 0.1, 7, 0.25])


def test_tables_are_stored_by_study(tmp_path):
    store_of(tmp_path, [run("other", 0, 1)], study="it's another")
    store = store_of(tmp_path, [run("a", 0, 100, seconds=3), run("b", 0, 125, seconds=0.25)], left=1)
    aggregate(store, "it's another")
    aggregate(store, STUDY)
    result = aggregate(store, STUDY)
    with store.connect() as sql:
        stored = sql.execute("SELECT study, method, mean_gap FROM summary ORDER BY ALL").fetchall()
        tables = {name for (name,) in sql.execute("SHOW TABLES").fetchall()}
    assert stored == [("it's another", "other", 0), (STUDY, "a", 0), (STUDY, "b", 0.25)]
    assert tables >= {
        "instances",
        "summary",
        "comparisons",
        "relaxations",
        "replication",
        "fronts",
        "history",
    }
    assert result.partial
    columns, rows = summary_rows(result.summary)
    assert rows[0][0] == "toy"
    shown = dict(zip(columns, rows[2], strict=True))
    assert [shown[key] for key in ("method", "runs", "gap", "sgm s")] == ["  b", "1", "25.00%", "0.250"]


def test_the_manual_explains_every_column(tmp_path):
    manual = (Path(__file__).parents[2] / "docs/report.md").read_text(encoding="utf-8")
    with analyse(store_of(tmp_path, [run("a", 0, 1)]), STUDY) as analysis:
        columns = {name for table in analysis.tables.values() for name in table.column_names}
    own = {name for name in columns.difference(RUNS.names) if not name.endswith("_b")}
    assert {name for name in own if f"`{name}`" not in manual} == set()
