"""Karimi, Bashiri and Nickel (2016), Tables 2 and 3."""

from hubsweep.grids.published import read_published
from hubsweep.reports.replication import columns
from hubsweep.reports.replication.columns import Verdict
from hubsweep.reports.replication.layout import Case, Column, Layout, Outcome, Paper, best, runs_of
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
_TABU = runs_of("tabu")


def _other_data(case: Case) -> str | None:
    if case.printed["n"] != 20:
        return None
    return "AP20's optima are about 0.003% lower on the public data: the authors' copy probably differed."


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
    return columns.heuristic_verdict(published, ours, 3)


def _least_p(case: Case, outcome: Outcome) -> float | None:
    try:
        least: int | None = case.results.instance().least_p
    except InputError:  # the store has lost the network
        return None
    return least


_LEAST_P = Column("", "Min p", best, _least_p, 0)
_LEAD = {"Name": "name", "β": "beta", "p": "p"}
_OPTIMUM = columns.optimum("Optimal", 3, _other_data)

PAPER = Paper(
    SOURCE,
    rows=lambda: list(read_published(SOURCE)),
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
            "The gap is 100 (design / optimum − 1), with repeats averaged. For its gap the MILP is given "
            "the mean time of tabu search on the same instance.",
            _LEAD,
            (
                _LEAST_P,
                _OPTIMUM,
                columns.seconds("MILP", "Time (s)", "cplex_seconds", runs_of("milp")),
                Column(
                    "Gap (%) in the same time",
                    "MILP",
                    runs_of("milp", time_limit="mean of tabu"),
                    _gap,
                    3,
                    "cplex_gap_at_tabu_time",
                    columns.incomparable(
                        "The time allowed is that of another tabu search on another computer."
                    ),
                ),
                Column("Gap (%) in the same time", "Tabu", _TABU, _gap, 3, "tabu_gap", _judge_tabu),
                columns.seconds("Tabu", "Time (s)", "tabu_seconds", _TABU),
            ),
            average=True,
        ),
    ),
)
