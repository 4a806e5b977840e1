"""Khosravian, Shahandeh and Moslehi (2019), Tables 2 to 4."""

from hubsweep.grids.published import read_published
from hubsweep.reports.replication import columns
from hubsweep.reports.replication.layout import Column, FrontsLayout, Layout, Paper, Source, runs_of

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

PAPER = Paper(
    SOURCE,
    rows=lambda: list(read_published(SOURCE)),
    keys=lambda row: {
        "network": "cab",
        "periods": 3,
        **{key: row[key] for key in ("n", "p", "alpha", "beta", "epsilon")},
    },
    name=lambda row: f"N{row['n']}P{row['p']}T3",
    free=("scenario", "rounding"),
    fronts=FrontsLayout(
        "table-4",
        "Table 4: Pareto optimal solutions",
        "The paper's points are those of other random draws.",
        ("Flow", "Cost"),
        rows=lambda row: row["n"] <= 15 and (row["p"], row["alpha"], row["epsilon"]) == (4, 0.6, None),
        group=lambda case: f"{case.name} α {case.printed['alpha']}",
    ),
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
            rows=lambda row: row["epsilon"] is None,
        ),
    ),
)
