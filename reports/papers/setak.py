"""Setak, Karimi and Rastani (2013), Tables 1 to 4."""

from typing import Any

from hubsweep.grids.published import read_published
from hubsweep.reports.replication import columns
from hubsweep.reports.replication.columns import DIFFERS, MATCHES, NOT_COMPARABLE, UNKNOWN, UNPROVED, Verdict
from hubsweep.reports.replication.layout import Case, Column, Layout, Outcome, Paper, Printed, best, runs_of

SOURCE = "incomplete-routing"

_APPROACHES = dict(enumerate(("none", "preprocess", "28-29", "30-31", "32", "33", "34-35", "all"), 1))
_LEGEND = "The approaches are the cuts " + ", ".join(f"({i}) {cuts}" for i, cuts in _APPROACHES.items()) + "."
_COSTS = {"cab": (2e7, 5000.0, 3000.0), "ap": (5000.0, 200.0, 100.0)}
_LEAD = {"Problem name": "name"}


def _keys(row: Printed) -> dict[str, Any]:
    costs = dict(zip(("hub_cost", "hub_link_rate", "link_rate"), _COSTS[row["network"]], strict=True))
    return {key: row[key] for key in ("network", "n", "alpha")} | costs


def _why_cheaper(case: Case) -> str | None:
    if case.name == "CAB.5.5":
        return "The printed figure has one misprinted digit."
    if case.printed["network"] == "ap" and case.printed["n"] == 20:
        return "AP20's optima are about 0.003% lower on the public data: the authors' copy probably differed."
    if case.printed["network"] == "cab" and case.printed["n"] in (10, 15, 20):
        return "The public data admits a cheaper network, as an independent solve confirms. Cause unknown."
    return None


def _other_optimum(case: Case) -> str | None:
    differs = columns.optimum_differs(case, 3) and case.name != "CAB.5.5"
    return "The optimum differs too." if differs else None


def _count(heading: str, figure: str) -> Column:
    def value(case: Case, design: Outcome) -> float | None:
        return {**design.details, "hubs": design.hubs, "hub_links": design.hub_links}.get(figure)

    def judge(case: Case, design: Outcome, published: float, ours: float) -> Verdict:
        if published == ours:
            return MATCHES, None
        if not design.proved:
            return NOT_COMPARABLE, UNPROVED
        if case.name == "CAB.20.5" and figure in ("hub_links", "spokes"):
            return DIFFERS, "The optimum differs too, and the printed link counts look swapped."
        return DIFFERS, _other_optimum(case) or UNKNOWN

    return Column("", heading, best, value, 0, figure, judge)


PAPER = Paper(
    SOURCE,
    rows=lambda: list(read_published(SOURCE)),
    keys=_keys,
    name=lambda row: f"{row['network'].upper()}.{row['n']}.{round(10 * row['alpha'])}",
    layouts=(
        Layout(
            "table-1",
            "Table 1: LP gaps by approach",
            f"The gap is 100 (optimum − LP) / LP. {_LEGEND}",
            _LEAD,
            (
                columns.optimum("Obj", 3, _why_cheaper),
                *(
                    columns.lp_gap(
                        f"({i})",
                        f"lp_gap_{i}",
                        runs_of("lp", cuts=cuts),
                        lambda optimum, lp: (optimum - lp) / lp,
                        lambda case, difference: _other_optimum(case),
                    )
                    for i, cuts in _APPROACHES.items()
                ),
            ),
        ),
        Layout(
            "table-2",
            "Table 2: time of the MILP by approach",
            _LEGEND,
            _LEAD,
            tuple(
                columns.seconds("Time (s)", f"({i})", f"seconds_{i}", runs_of("milp", cuts=cuts))
                for i, cuts in _APPROACHES.items()
            ),
        ),
        Layout(
            "table-3",
            "Table 3: branch-and-bound nodes by approach",
            _LEGEND,
            _LEAD,
            tuple(
                Column(
                    "Nodes",
                    f"({i})",
                    runs_of("milp", cuts=cuts),
                    lambda case, run: run.nodes,
                    0,
                    f"nodes_{i}",
                    columns.incomparable("Node counts are of another solver."),
                )
                for i, cuts in _APPROACHES.items()
            ),
        ),
        Layout(
            "table-4",
            "Table 4: the optimal networks",
            "",
            _LEAD,
            (
                _count("Hubs", "hubs"),
                _count("Hub links", "hub_links"),
                _count("Spoke links", "spokes"),
                _count("Links between non-hubs", "direct_links"),
            ),
        ),
    ),
)
