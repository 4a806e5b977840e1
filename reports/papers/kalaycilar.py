"""Kalaycılar (2006), Tables 3 to 12."""

from typing import Any

from hubsweep.grids.published import read_published
from hubsweep.reports.replication import columns
from hubsweep.reports.replication.columns import BETTER, DIFFERS, MATCHES, NOT_COMPARABLE, UNKNOWN, Verdict
from hubsweep.reports.replication.layout import (
    Case,
    Column,
    Layout,
    Outcome,
    Paper,
    Printed,
    Source,
    best,
    runs_of,
)

SOURCE = "incomplete-cover"

_INSTANCE = ("n", "allocation", "alpha", "beta")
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
    return list(rows.values())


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
        for method in ("heur1", "heur2", "heur3")
        for column in (
            *_counts(method.upper(), method, runs_of(method)),
            columns.seconds(method.upper(), "Time (s)", f"{method}_seconds", runs_of(method)),
        )
    ),
    *_counts("Optimum", "best", best),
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
)
