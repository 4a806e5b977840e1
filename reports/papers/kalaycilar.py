"""Kalaycılar (2006), Tables 3 to 12, and the statistics that its text draws from them."""

from collections.abc import Iterator
from statistics import fmean
from typing import Any

from hubsweep.grids.published import read_published
from hubsweep.reports.replication import columns
from hubsweep.reports.replication.columns import BETTER, DIFFERS, MATCHES, NOT_COMPARABLE, UNKNOWN, Verdict
from hubsweep.reports.replication.exhibits import Statistic, Statistics
from hubsweep.reports.replication.layout import (
    Case,
    Column,
    Layout,
    Outcome,
    Paper,
    Printed,
    Source,
    best,
    every_row,
    runs_of,
)

SOURCE = "incomplete-cover"

_INSTANCE = ("n", "allocation", "alpha", "beta")
_METHODS = ("heur1", "heur2", "heur3")
_PREFIXES = {"single": "S", "multiple": "M"}
_LEAD = {"α": "alpha", "β": "beta"}
_NOT_OPTIMAL = "The published design is not optimal."
_AGAINST_15 = "The published design needs a hub that uses another as its first hub, against constraint (15)."
_KNOWN = {
    ("single", 0.6, 1148): _NOT_OPTIMAL,
    ("single", 0.8, 1457): _NOT_OPTIMAL,
    ("single", 0.8, 1413): _NOT_OPTIMAL,
    ("single", 1.0, 1766): "The published design is not optimal, and four hubs have only six links.",
    ("multiple", 0.6, 1148): _NOT_OPTIMAL,
    ("multiple", 0.6, 1079): _AGAINST_15,
    ("multiple", 0.8, 1457): _AGAINST_15,
    ("multiple", 0.8, 1413): _AGAINST_15,
}


def _rows() -> list[Printed]:
    """One row an instance, with columns such as `heur1_hubs`. With unit costs, hubs and links add up."""
    rows: dict[tuple[object, ...], dict[str, Any]] = {}
    for line in read_published(SOURCE):
        row = rows.setdefault(tuple(line[key] for key in _INSTANCE), {key: line[key] for key in _INSTANCE})
        row |= {f"{line['method']}_{figure}": line[figure] for figure in ("hubs", "hub_links", "seconds")}
        if line["method"] == "cplex":
            row["optimum"] = _printed_cost(row, "cplex")
    for row in rows.values():
        if "optimum" in row:
            row |= {f"{name}_gap": _gap(_printed_cost(row, name), row["optimum"]) for name in _METHODS}
        row["heur2_wins"] = _printed_cost(row, "heur2") < _printed_cost(row, "heur1")
        if "heur3_hubs" in row:
            row["heur3_fewest"] = row["heur3_hubs"] <= min(row["heur1_hubs"], row["heur2_hubs"])
    return list(rows.values())


def _gap(cost: float, optimum: float) -> float:
    """The thesis gives no formula. This one yields its figures for M_HEUR2 and M_HEUR3 from its tables."""
    return 100 * (cost - optimum) / cost


def _printed_cost(row: Printed, method: str) -> float:
    return float(row[f"{method}_hubs"] + row[f"{method}_hub_links"])


def _known(case: Case) -> str | None:
    return _KNOWN.get(tuple(case.printed[key] for key in _INSTANCE[1:]))


def _reason(case: Case, method: str) -> str:
    if method == "cplex":
        return _known(case) or UNKNOWN
    if case.best.proved and _printed_cost(case.printed, method) < (case.best.objective or 0.0):
        return "The published design is cheaper than the proved optimum: its distances may have differed."
    return "The thesis's pseudo-code has slips and leaves ties open; ours follows its prose."


def _counts(group: str, method: str, source: Source) -> tuple[Column, Column]:
    def judge(case: Case, design: Outcome, published: float, ours: float) -> Verdict:
        cost = _printed_cost(case.printed, method)
        if published == ours:
            return MATCHES, None
        if design.objective == cost:
            return DIFFERS, "Another design of the same cost."
        if design.objective is not None and design.objective < cost:
            return BETTER, _reason(case, method)
        if method == "cplex" and not design.proved:
            return NOT_COMPARABLE, columns.UNPROVED
        return DIFFERS, _reason(case, method)

    return (
        Column(group, "Hubs", source, lambda case, run: run.hubs, 0, f"{method}_hubs", judge),
        Column(group, "Hub arcs", source, lambda case, run: run.hub_links, 0, f"{method}_hub_links", judge),
    )


def _layout(number: int, title: str, allocation: str, n: int, shown: tuple[Column, ...]) -> Layout:
    return Layout(
        f"table-{number}",
        f"Table {number}: {title}, {allocation} allocation, n = {n}",
        "A hub and a hub arc cost 1 each.",
        _LEAD,
        shown,
        rows=lambda row: (row["allocation"], row["n"]) == (allocation, n),
    )


_OPTIMA = (
    *_counts("Optimum", "cplex", best),
    columns.optimum("Cost", 0, _known, "Optimum"),
    columns.seconds("Time (s)", "MILP", "cplex_seconds", runs_of("milp")),
    columns.seconds("Time (s)", "exact", None, runs_of("exact")),
)
_HEURISTICS = (
    *(
        column
        for method in _METHODS
        for column in (
            *_counts(method.upper(), method, runs_of(method)),
            columns.seconds(method.upper(), "Time (s)", f"{method}_seconds", runs_of(method)),
        )
    ),
    *_counts("Optimum", "best", best),
)
_STATED = {
    "S_HEUR3": ("14", "22.8"),
    "M_HEUR2": ("5", "29.8"),
    "M_HEUR3": ("10", "27.7"),
}
"""The text's number of optimal cases, and its mean gap."""


def _optimal_cases(gaps: list[float]) -> float:
    return sum(gap <= 0 for gap in gaps)


def _mean_of_the_rest(gaps: list[float]) -> float:
    return fmean([gap for gap in gaps if gap > 0] or [0.0])


def _against_the_optima(allocation: str) -> Iterator[Statistic]:
    def rows(row: Printed) -> bool:
        return bool(row["allocation"] == allocation)

    def gap(case: Case, run: Outcome) -> float | None:
        if not (case.best.proved and case.best.objective and run.objective):
            return None
        return _gap(run.objective, case.best.objective)

    def wins(case: Case, heur2: Outcome) -> float | None:
        heur1 = runs_of("heur1")(case)
        return heur2.objective < heur1.objective if heur1 and heur1.objective and heur2.objective else None

    prefix = _PREFIXES[allocation]
    for method in _METHODS:
        name = f"{prefix}_{method.upper()}"
        column = Column("", "", runs_of(method), gap, 1, f"{method}_gap")
        cases, mean = _STATED.get(name, (None, None))
        yield Statistic(f"{name}: optimal cases", column, 0, _optimal_cases, rows, cases)
        yield Statistic(f"{name}: mean gap of the other cases (%)", column, 1, _mean_of_the_rest, rows, mean)
    column = Column("", "", runs_of("heur2"), wins, 0, "heur2_wins")
    label = f"{prefix}_HEUR2 is cheaper than {prefix}_HEUR1"
    yield Statistic(label, column, 0, sum, rows, "17" if allocation == "single" else None)


def _sizes(allocation: str, method: str) -> Iterator[Statistic]:
    def rows(row: Printed) -> bool:
        return row["allocation"] == allocation and f"{method}_hubs" in row

    def same(case: Case, run: Outcome) -> float | None:
        printed = (case.printed[f"{method}_hubs"], case.printed[f"{method}_hub_links"])
        return None if run.objective is None else (run.hubs, run.hub_links) == printed

    name = f"{_PREFIXES[allocation]}_{method.upper()}"
    for column in _counts("", method, runs_of(method)):
        yield Statistic(f"{name}: mean {column.heading.lower()}", column, 2, rows=rows)
    yield Statistic(
        f"{name}: both counts as published", Column("", "", runs_of(method), same, 0), 0, sum, rows
    )


def _fewest_hubs(case: Case, heur3: Outcome) -> float | None:
    others = [run.hubs for name in ("heur1", "heur2") if (run := runs_of(name)(case)) and run.hubs]
    return heur3.hubs <= min(others) if heur3.hubs and len(others) == 2 else None


_HEUR3_WINS = Statistic(
    "S_HEUR3: no more hubs than the other two",
    Column("", "", runs_of("heur3"), _fewest_hubs, 0, "heur3_fewest"),
    0,
    sum,
    lambda row: row["allocation"] == "single",
    "79 of 80",
)

PAPER = Paper(
    SOURCE,
    rows=_rows,
    keys=lambda row: {"network": "cab", "rounding": "floor", **{key: row[key] for key in _INSTANCE}},
    name=lambda row: f"CAB{row['n']} {row['allocation']}",
    layouts=(
        _layout(3, "optimal results", "single", 10, _OPTIMA),
        _layout(4, "optimal results", "multiple", 10, _OPTIMA),
        *(
            _layout(first + i, "the heuristics", allocation, n, _HEURISTICS)
            for first, allocation in ((5, "single"), (9, "multiple"))
            for i, n in enumerate((10, 15, 20, 25))
        ),
    ),
    exhibits=(
        Statistics(
            "optimality",
            "The heuristics against the optima, n = 10",
            "The gap is 100 (design − optimum) / design. Ours is to our optima, and the thesis's to its own.",
            lambda row: row["n"] == 10,
            [line for allocation in _PREFIXES for line in _against_the_optima(allocation)],
        ),
        Statistics(
            "sizes",
            "The sizes of the heuristics' networks",
            "",
            every_row,
            [
                *(line for own in _PREFIXES for method in _METHODS for line in _sizes(own, method)),
                _HEUR3_WINS,
            ],
        ),
    ),
)
