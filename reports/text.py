"""A study's summary and regressions as text, for a terminal of 80 columns and for the Prefect UI."""

from collections.abc import Iterable
from itertools import groupby

import pyarrow as pa

from hubsweep.reports.formats import brief, percent, share, shorten
from hubsweep.reports.rounds.comparison import Regression
from hubsweep.reports.tables.workspace import Row

COLUMNS = ("method", "runs", "opt", "infeas.", "no design", "failed", "gap", "best", "sgm s")


def summary_rows(summary: pa.Table) -> tuple[list[str], list[list[str]]]:
    """Column names and rows. Each problem has a row with only its name, and its methods follow, indented.

    The column of infeasible runs is left out if there are none. `summary` may also be one round's rows of
    `history`, where "no design" takes in the infeasible and failed runs that have none.
    """
    if "no_solution" not in summary.column_names:
        summary = summary.append_column("no_solution", summary["without_design"])
        summary = summary.append_column("infeasible", pa.repeat(0, len(summary)))
    rows = []
    for problem, methods in groupby(summary.to_pylist(), key=lambda row: row["problem"]):
        rows.append([shorten(problem, 44), *[""] * (len(COLUMNS) - 1)])
        rows += map(_method_row, methods)
    shown = [
        i for i, name in enumerate(COLUMNS) if name != "infeas." or any(summary["infeasible"].to_pylist())
    ]
    return [COLUMNS[i] for i in shown], [[row[i] for i in shown] for row in rows]


def _method_row(row: Row) -> list[str]:
    return [
        f"  {shorten(row['configuration'], 44)}",
        *(f"{row[count]:,}" for count in ("runs", "optimal", "infeasible", "no_solution", "failed")),
        percent(row["mean_gap"]),
        share(row["hit_rate"]),
        brief(row["sgm_seconds"]),
    ]


def regression_rows(regressions: Iterable[Regression]) -> tuple[list[str], list[list[str]]]:
    rows = [[r.kind, r.problem, r.method, r.instance, shorten(r.change, 300)] for r in regressions]
    return ["regression", "problem", "method", "instance", "change"], rows
