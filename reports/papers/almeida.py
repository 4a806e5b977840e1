"""Almeida, Senne and Yanasse (2013), Table 1."""

from hubsweep.grids.published import read_published
from hubsweep.reports.replication import columns
from hubsweep.reports.replication.columns import DIFFERS, MATCHES, NOT_COMPARABLE, UNKNOWN, Verdict, agree
from hubsweep.reports.replication.layout import Case, Column, Layout, Outcome, Paper, runs_of

SOURCE = "capacitated-multiple"

_STARTS = {"ls1": runs_of("hill-climb", iterations=100_000), "ls2": runs_of("hill-climb", iterations=1_000)}
_OTHER_START = "Our first design is another than the paper's."
_REPEATED = "The paper repeats the gap of LS1's design, though LS2's costs more."
_MILP = runs_of("milp", start="hill-climb")
_BRANCHING = runs_of("local-branching", k=30)


def _local_search(name: str) -> tuple[Column, Column]:
    def judge(case: Case, outcome: Outcome, published: float, ours: float) -> Verdict:
        return columns.heuristic_verdict(published, ours, 2)

    return (
        Column(name.upper(), "Sol", _STARTS[name], columns.objective, 2, f"{name}_objective", judge),
        columns.seconds(name.upper(), "TE", f"{name}_seconds", _STARTS[name]),
    )


def _initial_gap(group: str, figure: str, start: str) -> Column:
    def first_design(case: Case) -> float | None:
        """Where the paper's start was optimal, any proved optimum can stand for ours."""
        if case.best.proved and case.printed[f"{start}_objective"] == case.printed["optimum"]:
            return case.best.objective
        search = _STARTS[start](case)
        return search.objective if search else None

    def value(case: Case, lp: Outcome) -> float | None:
        first = first_design(case)
        return 100 * (1 - lp.relaxed / first) if first and lp.relaxed is not None else None

    def judge(case: Case, lp: Outcome, published: float, ours: float) -> Verdict:
        def follows_from(cost: float) -> bool:
            return agree(published, 100 * (1 - (lp.relaxed or 0.0) / cost), 2)

        theirs = case.printed[f"{start}_objective"]
        if agree(published, ours, 2):
            return MATCHES, None
        if agree(theirs, first_design(case) or 0.0, 2):
            return DIFFERS, _REPEATED if follows_from(case.printed["ls1_objective"]) else UNKNOWN
        same_bound = follows_from(theirs)
        return NOT_COMPARABLE, _OTHER_START + (" From the paper's, our bound gives its gap." * same_bound)

    return Column(group, "GapIni", runs_of("lp"), value, 2, figure, judge)


def _time_saved(case: Case, branching: Outcome) -> float | None:
    milp = _MILP(case)
    if milp is None or milp.seconds is None or branching.seconds is None:
        return None
    return milp.seconds - branching.seconds


PAPER = Paper(
    SOURCE,
    rows=lambda: list(read_published(SOURCE)),
    keys=lambda row: {
        "network": "ap",
        **{key: row[key] for key in ("n", "variant")},
        **{"collect": 3.0, "alpha": 0.75, "distribute": 2.0},
    },
    name=lambda row: f"AP{row['n']}{row['variant']}",
    layouts=(
        Layout(
            "table-1",
            "Table 1: the MILP against local branching",
            "Sol is the mean cost of the local search, TE the time in seconds, GapIni the gap between that "
            "design and the LP bound, 100 (Sol − LP) / Sol, and VAR the MILP's time less local branching's. "
            "Where the paper's Sol is optimal, our GapIni is taken from the optimum too.",
            {"Test": "name"},
            (
                columns.optimum("Optimal", 2),
                *_local_search("ls1"),
                _initial_gap("MILP", "cplex_initial_gap", "ls1"),
                columns.seconds("MILP", "TE", "cplex_seconds", _MILP),
                *_local_search("ls2"),
                _initial_gap("LB", "local_branching_initial_gap", "ls2"),
                columns.seconds("LB", "TE", "local_branching_seconds", _BRANCHING),
                Column("", "VAR", _BRANCHING, _time_saved, 2),
            ),
        ),
    ),
)
