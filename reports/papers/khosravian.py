"""Khosravian, Shahandeh and Moslehi (2019), Tables 2 to 4 and Figures 1 to 9."""

from collections.abc import Callable

from hubsweep.grids.published import read_fronts, read_published
from hubsweep.reports.replication import columns
from hubsweep.reports.replication.exhibits import (
    BestDesign,
    ByInstance,
    FrontsFigure,
    FrontsTable,
    Iterations,
    Statistic,
    Statistics,
)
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

SOURCE = "multiperiod-cover"

_DRAWS = "The paper's random flows and costs are unpublished."
_NOTE = f"{_DRAWS} Its flows are those of other draws, so compare only sizes and times."
_LEAD = {"Nodes": "n", "Hubs": "p", "α": "alpha", "Radius": "beta"}


def _method(group: str, prefix: str, source: Source) -> tuple[Column, Column]:
    judge = columns.incomparable(_DRAWS)
    return (
        Column(group, "Flow", source, columns.objective, 0, f"{prefix}_flow", judge, f"{prefix}_proved"),
        columns.seconds(group, "Time (s)", f"{prefix}_seconds", source),
    )


_PLAIN = _method("MILP without (17)", "milp", runs_of("milp", cuts="none"))
_WITH_17 = _method("MILP with (17)", "milp_17", runs_of("milp", cuts="17"))
_BENDERS = _method("Improved Benders", "benders", runs_of("benders", cuts="46-47"))
_EXACT = _method("exact", "exact", runs_of("exact"))
_TABLE_3 = (_PLAIN, _WITH_17, _BENDERS, _EXACT)
_ROWS_OF_TABLE_2 = 16


def _rows() -> list[Printed]:
    """With `problem`, the number of each row of Table 3."""
    return [{**row, "problem": i} for i, row in enumerate(read_published(SOURCE), 1 - _ROWS_OF_TABLE_2)]


def _unbudgeted(row: Printed) -> bool:
    return row["epsilon"] is None


def _instance(n: int, p: int, alpha: float) -> Callable[[Printed], bool]:
    return lambda row: _unbudgeted(row) and (row["n"], row["p"], row["alpha"]) == (n, p, alpha)


def _has_front(row: Printed) -> bool:
    return _instance(10, 4, 0.6)(row) or _instance(15, 4, 0.6)(row)


def _front(row: Printed) -> list[tuple[float, float]]:
    points: list[Printed] = [point for point in read_fronts(SOURCE) if point["n"] == row["n"]]
    return [(point["flow"], point["cost"]) for point in points]


def _front_name(case: Case) -> str:
    return f"{case.name} α {case.printed['alpha']}"


def _excess(case: Case, optimum: Outcome) -> float | None:
    """Table 2 proves each optimum by the MILP with (17), and Table 3 by Benders."""
    published = case.printed["benders_flow"] or case.printed["milp_17_flow"]
    return 100 * (optimum.objective / published - 1) if optimum.proved and optimum.objective else None


def _many_hubs_of_ten(row: Printed) -> bool:
    return bool(row["n"] == 10 and row["p"] >= 4)


_GROUPS: dict[str, Callable[[Printed], bool]] = {
    "Table 2, n = 10 with p = 4 and 5": lambda row: not _unbudgeted(row) and _many_hubs_of_ten(row),
    "Table 2, the rest": lambda row: not _unbudgeted(row) and not _many_hubs_of_ten(row),
    "Table 3": _unbudgeted,
}
_FRONTS_NOTE = "The paper's points are those of other random draws."

PAPER = Paper(
    SOURCE,
    rows=_rows,
    keys=lambda row: {
        "network": "cab",
        "periods": 3,
        **{key: row[key] for key in ("n", "p", "alpha", "beta", "epsilon")},
    },
    name=lambda row: f"N{row['n']}P{row['p']}T3",
    free=("scenario", "rounding"),
    layouts=(
        Layout(
            "table-2",
            "Table 2: the valid inequality, under a budget",
            _NOTE,
            {**_LEAD, "Budget": "epsilon"},
            (*_WITH_17, *_PLAIN, *_EXACT),
            rows=lambda row: row["epsilon"] is not None,
        ),
        Layout(
            "table-3",
            "Table 3: improved Benders decomposition, without a budget",
            _NOTE,
            _LEAD,
            (*_PLAIN, *_WITH_17, *_BENDERS, *_EXACT),
            rows=_unbudgeted,
        ),
    ),
    exhibits=(
        FrontsTable(
            "table-4",
            "Table 4: Pareto optimal solutions",
            _FRONTS_NOTE,
            _has_front,
            ("Flow", "Cost"),
            _front_name,
            _front,
        ),
        Statistics(
            "flows",
            "How far our optimal flows lie above the published ones (%)",
            _DRAWS,
            every_row,
            [
                Statistic(f"{group}: {word}", Column("", "", best, _excess, 1), 1, reduce, rows)
                for group, rows in _GROUPS.items()
                for word, reduce in (("least", min), ("most", max))
            ],
        ),
        *(
            Iterations(
                f"figure-{number}",
                f"Figure {number}: the bounds of {name} on N10P2T3 α 0.2",
                f"The paper's converges in {iterations} iterations, with other cuts and data.",
                _instance(10, 2, 0.2),
                name,
                runs_of("benders", cuts=cuts),
            )
            for number, name, cuts, iterations in (
                (1, "classical Benders", "none", 39),
                (2, "improved Benders", "46-47", 2),
            )
        ),
        ByInstance(
            "figure-3",
            "Figure 3: times of improved Benders and of the MILP",
            "In the order of Table 3, eight instances for each size. The solvers and computers differ.",
            _unbudgeted,
            lambda row: row["problem"],
            "seconds",
            {seconds.group: seconds for _, seconds in _TABLE_3},
            log=True,
        ),
        ByInstance(
            "figure-4",
            "Figure 4: flows of improved Benders and of the MILP",
            f"In the order of Table 3, eight instances for each size. {_DRAWS}",
            _unbudgeted,
            lambda row: row["problem"],
            "covered flow",
            {flow.group: flow for flow, _ in _TABLE_3},
        ),
        FrontsFigure(
            "figures-5-6",
            "Figures 5 and 6: Pareto fronts",
            _FRONTS_NOTE,
            _has_front,
            ("covered flow", "cost"),
            _front_name,
            _front,
        ),
        BestDesign(
            "figures-7-9",
            "Figures 7 to 9: the network of N15P3T3 α 0.6 in each period",
            "On its own draws the paper has hubs at 12 (Los Angeles) and 13 (Memphis), with 9 (Detroit) "
            "in the first period and 6 (Cleveland) after it. It names no budget, and ours has none.",
            _instance(15, 3, 0.6),
        ),
    ),
)
