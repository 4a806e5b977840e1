"""Karimi, Bashiri and Nickel (2016), Tables 2 and 3, section 5.3, and Figures 5 and 6."""

from hubsweep.grids.published import read_published
from hubsweep.reports.replication import columns
from hubsweep.reports.replication.columns import DIFFERS, Verdict
from hubsweep.reports.replication.exhibits import ByInstance, Statistic, Statistics, TimeToTarget
from hubsweep.reports.replication.layout import (
    Case,
    Column,
    Layout,
    Outcome,
    Paper,
    Printed,
    best,
    every_row,
    runs_of,
)
from hubsweep.solvers.core.errors import InputError

SOURCE = "multimodal-cover"

_CUTS = {
    "none": "LR",
    "9-10": "(9)-(10)",
    "11": "(11)",
    "12": "(12)",
    "13": "(13)",
    "14": "(14)",
    "all": "All",
}
_LITERAL, _REPAIRED, _DEFAULT = "Tabu as printed", "Tabu with repair", "Our tabu"
_TABU = {
    _LITERAL: runs_of("tabu", repair=False, reallocate=False),
    _REPAIRED: runs_of("tabu", reallocate=False),
    _DEFAULT: runs_of("tabu"),
}
_TABU_NOTE = (
    f"{_LITERAL} rejects a hub set whose allocation is infeasible (repair = false, reallocate = false). "
    f"{_REPAIRED} allocates within the limits (reallocate = false), and ours then moves single nodes too."
)
_EQUAL_TIME_NOTE = (
    "For its gap the MILP is given the mean time of tabu search on the same instance. Ours takes "
    "milliseconds, too little to build the model, so this comparison shows nothing about the model: see "
    "quality against time."
)
_UNSTATED = "The paper's search has steps that it does not spell out, one of them for the capacities."
_TIGHT_DEADLINES = (17.906, 26.001)


def _rows() -> list[Printed]:
    """With `number`, the place of each in Figure 6, and the columns that the statistics count."""
    rows = read_published(SOURCE)
    return [{**row, "number": number, "tabu_solved": 1} for number, row in enumerate(rows, 1)]


def _other_data(case: Case) -> str | None:
    return columns.OTHER_AP20 if case.printed["n"] == 20 else None


def _slightly_other_data(case: Case, difference: float) -> str | None:
    """Data that move the optimum by 0.003% can explain no more than a hundredth of a point."""
    return _other_data(case) if difference <= 0.01 else None


def _misprinted(case: Case, difference: float) -> str | None:
    if case.printed["n"] == 20 and case.printed["variant"] != "LL":
        return "The column looks misprinted: (13) mostly repeats (12), and All is weaker than its part (11)."
    return _slightly_other_data(case, difference)


def _gap(case: Case, outcome: Outcome) -> float | None:
    if outcome.objective is None or not (case.best.proved and case.best.objective):
        return None
    return 100 * (outcome.objective / case.best.objective - 1)


def _judge_tabu(case: Case, outcome: Outcome, published: float, ours: float) -> Verdict:
    if not columns.agree(published, ours, 3) and published and columns.agree(published, ours / 10, 3):
        return DIFFERS, "The published gap is a tenth of ours: its decimal point has probably slipped."
    return columns.heuristic_verdict(published, ours, 3, _UNSTATED)


def _least_p(case: Case, outcome: Outcome) -> float | None:
    try:
        least: int | None = case.results.instance().least_p
    except InputError:  # the store has lost the network
        return None
    return least


_LEAST_P = Column("", "Min p", best, _least_p, 0)
_LEAD = {"Name": "name", "β": "beta", "p": "p"}
_OPTIMUM = columns.optimum("Optimal", 3, _other_data)
_MILP_SECONDS = columns.seconds("MILP", "Time (s)", "cplex_seconds", runs_of("milp"))
_MILP_GAP = Column(
    "MILP",
    "Gap (%) in tabu's time",
    runs_of("milp", time_limit="mean of tabu"),
    _gap,
    3,
    "cplex_gap_at_tabu_time",
    columns.incomparable("The time allowed is that of another tabu search on another computer."),
)


def _tabu_gap(name: str, published: bool) -> Column:
    return Column(name, "Gap (%)", _TABU[name], _gap, 3, "tabu_gap" if published else None, _judge_tabu)


def _tabu_seconds(name: str, published: bool) -> Column:
    return columns.seconds(name, "Time (s)", "tabu_seconds" if published else None, _TABU[name])


def _tabu_statistics(name: str) -> tuple[Statistic, ...]:
    def solved(case: Case, outcome: Outcome) -> float:
        return outcome.objective is not None

    def matched(case: Case, outcome: Outcome) -> float | None:
        gap = _gap(case, outcome)
        return None if gap is None else columns.agree(case.printed["tabu_gap"], gap, 3)

    return (
        Statistic(f"{name}: instances solved", Column("", "", _TABU[name], solved, 0, "tabu_solved"), 0, sum),
        Statistic(f"{name}: mean gap (%)", _tabu_gap(name, published=True), 3),
        Statistic(f"{name}: published gaps matched", Column("", "", _TABU[name], matched, 0), 0, sum),
    )


def _deadline_statistics(deadline: str, stated_seconds: str) -> tuple[Statistic, ...]:
    def rows(row: Printed) -> bool:
        return (row["beta"] in _TIGHT_DEADLINES) == (deadline == "Tight")

    return (
        Statistic(
            f"{deadline} deadline: mean time of the MILP (s)",
            _MILP_SECONDS,
            3,
            rows=rows,
            stated=stated_seconds,
        ),
        Statistic(f"{deadline} deadline: mean optimum", _OPTIMUM, 3, rows=rows),
    )


PAPER = Paper(
    SOURCE,
    rows=_rows,
    keys=lambda row: {
        "network": "ap",
        **{key: row[key] for key in ("n", "variant", "beta", "p")},
        **{"alpha": 0.75, "modes": "published", "fast_time": 0.3, "fast_cost": 1.7},
    },
    name=lambda row: f"{row['n']}{row['variant']}",
    layouts=(
        Layout(
            "table-2",
            "Table 2: LP gaps by valid inequality",
            "The gap is 100 (1 − LP / optimum).",
            _LEAD,
            (
                _LEAST_P,
                _OPTIMUM,
                *(
                    columns.lp_gap(
                        heading,
                        f"lp_gap_{cuts.replace('-', '_')}",
                        runs_of("lp", cuts=cuts),
                        lambda optimum, lp: 1 - lp / optimum,
                        _misprinted if cuts in ("13", "all") else _slightly_other_data,
                    )
                    for cuts, heading in _CUTS.items()
                ),
            ),
            average=True,
        ),
        Layout(
            "table-3",
            "Table 3: the MILP against tabu search",
            f"The gap is 100 (design / optimum − 1), with repeats averaged. {_TABU_NOTE} {_EQUAL_TIME_NOTE}",
            _LEAD,
            (
                _LEAST_P,
                _OPTIMUM,
                _MILP_SECONDS,
                _MILP_GAP,
                *(make(name, name == _LITERAL) for name in _TABU for make in (_tabu_gap, _tabu_seconds)),
            ),
            average=True,
        ),
    ),
    exhibits=(
        Statistics(
            "section-5-2",
            "Section 5.2: three readings of the tabu search",
            "The printed rule finds nothing on some instances that the paper solves, so its authors must "
            "have had a step for the capacities that they do not state.",
            every_row,
            [line for name in _TABU for line in _tabu_statistics(name)],
        ),
        Statistics(
            "section-5-3",
            "Section 5.3: tight against loose deadlines",
            "The paper finds that a loose deadline takes longer to solve, and costs less.",
            every_row,
            (*_deadline_statistics("Tight", "313.563"), *_deadline_statistics("Loose", "356.724")),
        ),
        ByInstance(
            "figure-5",
            "Figure 5: times of the MILP and of tabu search on AP20",
            "In the order of Table 3: odd instances have p = 2, and even ones p = 3. The computers differ.",
            lambda row: row["n"] == 20,
            lambda row: row["number"] - 16,
            "seconds",
            {"MILP": _MILP_SECONDS, **{name: _tabu_seconds(name, name == _LITERAL) for name in _TABU}},
            log=True,
        ),
        ByInstance(
            "figure-6",
            "Figure 6: gaps of the MILP and of tabu search in the same time",
            f"In the order of Table 3: 1 to 16 are AP10. {_EQUAL_TIME_NOTE}",
            every_row,
            lambda row: row["number"],
            "gap (%)",
            {"MILP": _MILP_GAP, **{name: _tabu_gap(name, name == _LITERAL) for name in _TABU}},
        ),
        TimeToTarget(
            "quality-against-time",
            "Quality against time",
            "The share of each method's runs that have such a design by each moment, on the instances that "
            "all the methods of a panel ran. The paper has no such figure.",
            every_row,
            {"MILP": runs_of("milp"), **_TABU, "exact": runs_of("exact")},
            lambda case: f"AP{case.printed['n']}",
        ),
    ),
)
