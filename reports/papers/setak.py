"""Setak, Karimi and Rastani (2013), Tables 1 to 4 and Figures 1 to 3."""

from collections.abc import Mapping
from typing import Any

from hubsweep.grids.published import read_published
from hubsweep.reports.replication import columns
from hubsweep.reports.replication.columns import DIFFERS, MATCHES, NOT_COMPARABLE, UNKNOWN, UNPROVED, Verdict
from hubsweep.reports.replication.exhibits import Means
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

SOURCE = "incomplete-routing"

_APPROACHES = dict(enumerate(("none", "preprocess", "28-29", "30-31", "32", "33", "34-35", "all"), 1))
_LEGEND = "The approaches are the cuts " + ", ".join(f"({i}) {cuts}" for i, cuts in _APPROACHES.items()) + "."
_COSTS = {"cab": (2e7, 5000.0, 3000.0), "ap": (5000.0, 200.0, 100.0)}
_LEAD = {"Problem name": "name"}

_AS_PRINTED, _WITH_SPOKES = {"spoke_at_every_node": False}, {"spoke_at_every_node": True}
_READINGS = {"as printed": _AS_PRINTED, "a spoke at every node": _WITH_SPOKES}
_UNPRINTED = (
    "The published optimum is that of spoke_at_every_node = true, a row that the paper does not print."
)


def _keys(row: Printed) -> dict[str, Any]:
    costs = dict(zip(("hub_cost", "hub_link_rate", "link_rate"), _COSTS[row["network"]], strict=True))
    return {key: row[key] for key in ("network", "n", "alpha")} | costs


def _readings(row: Printed) -> tuple[Mapping[str, bool], ...]:
    """The paper's runs behave as if they had the unprinted row, except those on CAB25."""
    return (_AS_PRINTED, _WITH_SPOKES) if row["n"] == 25 else (_WITH_SPOKES, _AS_PRINTED)


def _why_cheaper(case: Case) -> str | None:
    if case.name == "CAB.5.5":
        return "The printed figure has one misprinted digit."
    if case.printed["network"] == "ap" and case.printed["n"] == 20:
        return columns.OTHER_AP20
    if case.printed["network"] == "cab" and case.printed["n"] in (10, 15, 20):
        return _UNPRINTED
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
            return DIFFERS, "The paper swaps the counts of hub links and spokes."
        return DIFFERS, _other_optimum(case) or UNKNOWN

    return Column("", heading, best, value, 0, figure, judge)


_OPTIMUM = columns.optimum("Obj", 3, _why_cheaper)
_LP_GAPS = tuple(
    columns.lp_gap(
        f"({i})",
        f"lp_gap_{i}",
        runs_of("lp", cuts=cuts),
        lambda optimum, lp: (optimum - lp) / lp,
        lambda case, difference: _other_optimum(case),
    )
    for i, cuts in _APPROACHES.items()
)
_SECONDS = tuple(
    columns.seconds("Time (s)", f"({i})", f"seconds_{i}", runs_of("milp", cuts=cuts))
    for i, cuts in _APPROACHES.items()
)
_NODES = tuple(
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
)


def _under(reading: Mapping[str, bool], source: Source) -> Source:
    return lambda case: source(other) if (other := case.under(reading)) else None


def _gaps_matched(name: str, reading: Mapping[str, bool]) -> Column:
    def count(case: Case, outcome: Outcome) -> float | None:
        gaps = [column.entry(case.under(reading) or case) for column in _LP_GAPS]
        pairs = [
            (gap.published, gap.ours) for gap in gaps if gap.published is not None and gap.ours is not None
        ]
        return sum(columns.agree(*pair, 3) for pair in pairs) if len(pairs) == len(gaps) else None

    return Column("LP gaps matched, of 8", name, _under(reading, _LP_GAPS[0].source), count, 0)


def _matching_readings(case: Case) -> str:
    """CAB.5.5 is compared by its recomputed optimum, since the printed one has a wrong digit."""
    optimum = case.printed["recomputed" if case.name == "CAB.5.5" else "optimum"]
    found = {name: other.best for name, reading in _READINGS.items() if (other := case.under(reading))}
    proved = {name: best.objective for name, best in found.items() if best.proved and best.objective}
    matching = [name for name, ours in proved.items() if columns.agree(optimum, ours, 3)]
    if len(proved) == len(_READINGS):
        return "both" if len(matching) == len(proved) else matching[0] if matching else "neither"
    return matching[0] if matching else "not settled by this study"


_COMPARED = {"Our reading": lambda case: next(name for name in _READINGS if _READINGS[name] == case.reading)}
_READING_NOTE = (
    "Rows take the reading with a spoke at every node, but CAB25 the printed one, if the study has it."
)

PAPER = Paper(
    SOURCE,
    rows=lambda: list(read_published(SOURCE)),
    keys=_keys,
    name=lambda row: f"{row['network'].upper()}.{row['n']}.{round(10 * row['alpha'])}",
    readings=_readings,
    layouts=(
        Layout(
            "table-1",
            "Table 1: LP gaps by approach",
            f"The gap is 100 (optimum − LP) / LP. {_LEGEND} {_READING_NOTE}",
            _LEAD,
            (_OPTIMUM, *_LP_GAPS),
            average=True,
            remarks=_COMPARED,
        ),
        Layout("table-2", "Table 2: time of the MILP by approach", _LEGEND, _LEAD, _SECONDS, average=True),
        Layout(
            "table-3", "Table 3: branch-and-bound nodes by approach", _LEGEND, _LEAD, _NODES, average=True
        ),
        Layout(
            "table-4",
            "Table 4: the optimal networks",
            _READING_NOTE,
            _LEAD,
            (
                _count("Hubs", "hubs"),
                _count("Hub links", "hub_links"),
                _count("Spoke links", "spokes"),
                _count("Links between non-hubs", "direct_links"),
            ),
            remarks=_COMPARED,
        ),
        Layout(
            "readings",
            "Which reading of the model each published row matches",
            "The second reading adds a row that the paper does not print: every node, hubs included, has a "
            "spoke (spoke_at_every_node = true). CAB.5.5 is judged with its misprinted digit mended.",
            {**_LEAD, "Published optimum": "optimum"},
            (
                *(
                    Column("Our optimum", name, _under(reading, best), columns.objective, 3)
                    for name, reading in _READINGS.items()
                ),
                *(_gaps_matched(name, reading) for name, reading in _READINGS.items()),
            ),
            remarks={"The optimum matches": _matching_readings},
        ),
    ),
    exhibits=tuple(
        Means(
            f"figure-{number}",
            f"Figure {number}: {title}",
            note,
            every_row,
            "approach",
            measure,
            shown,
            shown is _LP_GAPS,
        )
        for number, title, measure, shown, note in (
            (1, "mean LP gap by approach", "100 (optimum − LP) / LP", _LP_GAPS, _LEGEND),
            (
                2,
                "mean time of the MILP by approach",
                "seconds",
                _SECONDS,
                "The solvers and computers differ.",
            ),
            (
                3,
                "mean branch-and-bound nodes by approach",
                "nodes",
                _NODES,
                "The solvers differ; HiGHS counts the root.",
            ),
        )
    ),
)
