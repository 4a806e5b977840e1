"""Savings against a baseline and regret across scenarios, on figures that can be checked by hand."""

import math

import pytest

from hubsweep.reports.aggregate import aggregate
from hubsweep.reports.formats import amount
from tests.reports.planning import NAMES, TODAY, best_hubs, pair, planners_store, score, with_pairs
from tests.reports.rows import STUDY, run, store_of

INFEASIBLE, NOT_RUN = "infeasible", "not run"


def solved(case, figure, hubs, fixed=False, **columns):
    """A figure in a list is not proved."""
    keys = {"network": "net", "case": case} | ({"hubs": "/".join(hubs)} if fixed else {})
    if figure in (INFEASIBLE, NOT_RUN):
        return run("exact", 0, None, INFEASIBLE, keys=keys, **columns)
    objective, status = (figure[0], "feasible") if isinstance(figure, list) else (figure, "optimal")
    return run("exact", 0, objective, status, keys=keys, hubs=list(hubs), **columns)


def outcome(store):
    headlines = aggregate(store, STUDY).headlines
    with store.connect() as sql:
        names = ("savings", "regret", "summary", "comparisons")
        tables = {name: sql.sql(f"FROM {name}").to_arrow_table().to_pylist() for name in names}
    return tables | {"text": " ".join(headlines)}


def against_baseline(folder, *cases, **columns):
    """Each case has the figure of the best hubs, B and C, and that of today's, A and B."""
    rows, pairs = [], []
    for case, (best, today) in enumerate(cases):
        free, fixed = solved(case, best, "BC", **columns), solved(case, today, "AB", True, **columns)
        rows += [free] if today == NOT_RUN else [free, fixed]
        pairs.append(pair("baseline", free, "AB", fixed))
    return outcome(with_pairs(store_of(folder, rows), pairs))


def across_scenarios(folder, figures, **columns):
    """`figures` has each hub's figure in each scenario. The hub in place i is the best of scenario i."""
    rows, pairs = [], []
    hubs = list(figures)
    for case in range(len(figures[hubs[0]])):
        own = hubs[min(case, len(hubs) - 1)]
        rows.append(free := solved(case, figures[own][case], own, **columns))
        for hub in hubs:
            fixed = free if hub == own else solved(case, figures[hub][case], hub, True, **columns)
            rows += [] if hub == own or figures[hub][case] == NOT_RUN else [fixed]
            pairs.append(pair("robust", free, hub, fixed))
    found = outcome(with_pairs(store_of(folder, rows), pairs))
    return found | {"worst": {row["hubs"][0]: row["worst_loss_share"] for row in found["regret"]}}


def test_the_saving_is_split_as_the_checker_splits_each_design(tmp_path):
    found = outcome(planners_store(tmp_path))
    [row] = [row for row in found["savings"] if "flow_scale" not in row["params"]]
    today, best = score(1.0, TODAY), score(1.0, best_hubs(1.0))
    assert row["saving"] == pytest.approx(today.objective - best.objective)
    assert row["saving_share"] == pytest.approx(1 - best.objective / today.objective)
    assert row["fixed_saving"] == pytest.approx(today.parts["fixed_cost"] - best.parts["fixed_cost"])
    assert row["routing_saving"] == pytest.approx(today.parts["routing_cost"] - best.parts["routing_cost"])
    assert row["hubs_to_open"] == [NAMES[k] for k in best.hubs if k not in TODAY]
    assert f"With flow_scale=1, the best design saves {amount(row['saving'])} " in found["text"]
    assert f"{amount(row['routing_saving'])} less in routing and " in found["text"]


@pytest.mark.parametrize(
    ("best", "today", "maximise", "saving", "words"),
    [
        (75, 100, False, 25, "saves 25 (25.00%) against A and B. Open C; close A."),
        (125, 100, True, 25, "gains 25 (25.00%) on A and B. Open C; close A."),
        (110, 100, False, -10, "is 10 (10.00%) worse than A and B."),
        (100, 100 + 1e-9, False, 0, "is no better than keeping A and B."),
        (75, INFEASIBLE, False, None, "network with A and B is infeasible. Open C; close A."),
        (75, [100], False, 25, "Not proved: better designs may exist, with today's hubs or with others."),
        (75, NOT_RUN, False, None, "with today's hubs or with others."),
        (INFEASIBLE, INFEASIBLE, False, None, "so there is nothing to compare with A and B."),
    ],
)
def test_a_saving_in_words(tmp_path, best, today, maximise, saving, words):
    found = against_baseline(tmp_path, (best, today), maximise=maximise)
    [row] = found["savings"]
    assert (row["saving"], row["fixed_saving"]) == (saving, None)
    assert found["text"].endswith(words)


def test_the_median_scenario_leads_and_the_range_follows(tmp_path):
    text = against_baseline(tmp_path, (50, 100), (90, 100), (80, 100), (70, INFEASIBLE))["text"]
    assert "With case=2, the best design saves 20 " in text
    assert "the saving is 10.00% to 50.00%. Today's hubs are infeasible in 1 of 4 scenarios." in text


def test_runs_with_fixed_hubs_are_counted_apart_and_compared_with_nothing(tmp_path):
    free, fixed = solved(0, 75, "B"), solved(0, 100, "A", True)
    rows = [free, fixed, run("mine", 0, 80, keys={"network": "net", "case": 0})]
    found = outcome(with_pairs(store_of(tmp_path, rows), [pair("baseline", free, "A", fixed)]))
    counts = [(row["configuration"], row["runs"]) for row in found["summary"]]
    assert counts == [("exact", 1), ("exact (fixed hubs)", 1), ("mine", 1)]
    assert [(row["configuration_a"], row["configuration_b"]) for row in found["comparisons"]] == [
        ("exact", "mine")
    ]


def test_another_studys_baseline_changes_nothing(tmp_path):
    free, fixed = solved(0, 75, "B"), solved(0, 100, "A", True)
    found = outcome(
        with_pairs(store_of(tmp_path, [free, fixed]), [pair("baseline", free, "A", fixed)], "other")
    )
    assert (found["text"], found["savings"], [row["runs"] for row in found["summary"]]) == ("", [], [2])


def test_the_most_robust_set_has_the_least_worst_loss(tmp_path):
    found = across_scenarios(
        tmp_path, {"A": (100, 202, INFEASIBLE), "B": (110, 200, 1080), "C": (120, 204, 1000)}
    )
    assert found["worst"] == {"B": pytest.approx(0.1), "C": pytest.approx(0.2), "A": math.inf}
    assert {row["hubs"][0] for row in found["regret"] if row["most_robust"]} == {"B"}
    assert found["text"].endswith(
        "The set B loses at most 10.00% over 3 scenarios; its worst is case=0. It is the best among the 3 "
        "hub sets that are best in some scenario, not among all sets. "
        "1 other set is infeasible in some scenario."
    )


def test_regret_where_more_is_better(tmp_path):
    found = across_scenarios(tmp_path, {"A": (100, 150), "B": (90, 200)}, maximise=True)
    assert found["worst"] == {"B": pytest.approx(0.1), "A": pytest.approx(0.25)}
    assert [row["loss"] for row in found["regret"]] == [10, 0, 0, 50]


@pytest.mark.parametrize(
    ("figures", "worst", "words"),
    [
        ({"A": (1, INFEASIBLE), "B": (INFEASIBLE, 2)}, (math.inf, math.inf), "is infeasible in another."),
        ({"A": (1, NOT_RUN), "B": (2, 2)}, (None, 1), "The set B loses at most 100.00%"),
        ({"A": (1, NOT_RUN), "B": (NOT_RUN, 2)}, (None, None), "No set is yet known to be feasible"),
        (
            {"A": (1, 1), "B": (2, [2])},
            (0, 1),
            "A is best in all 2 scenarios. Not proved: 2 of the 4 losses.",
        ),
        ({"A": (1, 3, INFEASIBLE), "B": (2, 2, INFEASIBLE)}, (0.5, 1), "Left out: 1 scenario without any"),
    ],
)
def test_regret_says_what_is_not_known(tmp_path, figures, worst, words):
    found = across_scenarios(tmp_path, figures)
    assert (found["worst"]["A"], found["worst"]["B"]) == worst
    assert words in found["text"]
