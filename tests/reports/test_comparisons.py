"""Pairs of methods: counts, speed-ups and tests, against enumeration and figures worked out by hand."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import bootstrap

from hubsweep.reports.figures.performance_profile import time_ratios
from hubsweep.reports.tables import comparisons
from hubsweep.reports.tables.statistics import holm, mean_interval, signed_rank_p
from tests.reports.rows import analysed, run

approx = pytest.approx


def pairs(folder, rows):
    return {(row["method_a"], row["method_b"]): row for row in analysed(folder, rows)["comparisons"]}


def enumerated_p(differences):
    """Over all ways to give signs to the ranks."""
    differences = [d for d in differences if d]
    sizes = [abs(d) for d in differences]
    ranks = [sum(other < size for other in sizes) + (sizes.count(size) + 1) / 2 for size in sizes]
    seen = abs(sum(math.copysign(rank, d) for rank, d in zip(ranks, differences, strict=True)))
    signs = list(itertools.product((-1, 1), repeat=len(ranks)))
    return sum(abs(np.dot(ranks, chosen)) >= seen for chosen in signs) / len(signs)


@pytest.mark.parametrize(
    "differences", [[1, 2, 3, 4, 5, 6], [3, -1, 4, -1, 5, 0, 2, 2, 0], [0, 0, 1], [0, 0]]
)
def test_signed_rank(differences):
    assert signed_rank_p(np.array(differences, float)) == approx(enumerated_p(differences))


def test_holm():
    assert holm([0.04, None, 0.01, 0.03, 0.6]) == [approx(0.09), None, approx(0.04), approx(0.09), 0.6]
    assert holm([0.7, 0.8]) == [1, 1]


@pytest.mark.parametrize("size", [30, 1200])
def test_bootstrap_interval_agrees_with_scipy(size):
    values = np.random.default_rng(5).exponential(size=size)
    theirs = bootstrap((values,), np.mean, method="percentile", n_resamples=4000, random_state=1)
    assert mean_interval(values) == approx(tuple(theirs.confidence_interval), abs=0.2 * theirs.standard_error)
    assert mean_interval(values) == approx(mean_interval(values[::-1]))


def test_speed_up_and_corrected_tests(tmp_path):
    rows = []
    for i in range(8):
        rows += [
            run("a", i, 100, "optimal", seconds=0.25),
            run("b", i, 100, "optimal", seconds=0.25 * 2 ** (i + 1)),
        ]
        rows += [run("c", i, 101 + i, seconds=0.25), run("lp", i, None, "relaxed", bound=1)]
    found = pairs(tmp_path, rows)
    assert set(found) == {("a", "b"), ("a", "c"), ("b", "c")}
    ab, ac, bc = found.values()
    assert ab["speedup"] == approx(2**4.5)
    assert 2**2.5 < ab["speedup_low"] < ab["speedup"] < ab["speedup_high"] < 2**6.5
    assert (ab["time_p"], ab["time_p_holm"]) == approx((2 / 256, 3 * 2 / 256))
    assert (ab["ties"], ab["time_wins"], ac["wins"], ac["time_ties"], bc["time_losses"]) == (8,) * 5
    assert [row["time_verdict"] for row in (ab, ac, bc)] == [
        "a is faster",
        "no significant difference",
        "c is faster",
    ]
    assert [row["quality_verdict"] for row in (ab, ac)] == ["no significant difference", "a is better"]
    assert ab["warning"] is None


def test_repeats_timeouts_failures_and_ties(tmp_path):
    rows = [
        # Averaged first, a's repeats lose in quality (110 against 105) and tie in time.
        *(run("a", 0, 100, seconds=1), run("a", 0, 120, seconds=3, repeat=1), run("b", 0, 105, seconds=2)),
        *(run("a", 1, 50, seconds=109, timed_out=True), run("b", 1, 50, seconds=101, timed_out=True)),
        *(run("a", 2, 900, seconds=25), run("b", 2, None, "crashed", seconds=0.01)),
        *(run("a", 3, None, "infeasible"), run("b", 3, None, seconds=16)),
        *(run("a", 4), run("b", 4, cpu="another CPU")),
        run("a", "only a", 1),
    ]
    [row] = pairs(tmp_path, rows).values()
    assert [row[key] for key in ("instances", "wins", "ties", "losses")] == [5, 2, 2, 1]
    assert [row[key] for key in ("time_wins", "time_ties", "time_losses")] == [2, 3, 0]
    assert row["speedup"] == approx((4 * 16) ** (1 / 5))
    assert row["quality_verdict"] == row["time_verdict"] == "not enough data"
    assert row["quality_p"] is row["speedup_low"] is None
    assert "different CPUs" in row["warning"]


def test_maximisation_ranks_answers_then_objectives_then_costs(tmp_path):
    answers = [
        ((9, 5), (None, None)),
        ((8, 1), (10, 9)),
        ((10, 9), (9, 1)),
        ((7, 2), (7, 30)),
        ((7, 3), (7, 2)),
    ]
    answers += [((7, 3), (7, 3)), ((10, 1), (5, 1))]
    rows = [
        run(method, i, flow, second_objective=cost, maximise=True)
        for i, pair in enumerate(answers)
        for method, (flow, cost) in zip("ab", pair, strict=True)
    ]
    [row] = pairs(tmp_path, rows).values()
    assert [row[key] for key in ("wins", "ties", "losses")] == [4, 1, 2]
    assert row["quality_p"] == approx(enumerated_p([6, -4, 3, 2, -1, 0, 5]))


def test_very_many_configurations_meet_only_the_best(tmp_path, monkeypatch):
    monkeypatch.setattr(comparisons, "MAX_ALL_PAIRS", 2)
    assert set(pairs(tmp_path, [run("a", 0, 3), run("b", 0, 1), run("c", 0, 2)])) == {("b", "a"), ("b", "c")}


def test_ratios_of_a_performance_profile():
    instances = [np.array([1, 2, 3, 4]), np.array([1, 2, 3])]
    first, second = time_ratios(instances, [np.array([2, 9, np.inf, 1]), np.array([8, 3, np.inf])])
    assert (first.tolist(), second.tolist()) == ([1, 3, math.inf], [4, 1, math.inf])
