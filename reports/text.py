"""The `summary` table as text, for a terminal of 80 to 100 columns and for the Prefect UI."""

import pyarrow as pa

from hubsweep.reports.formats import brief, percent, share, shorten

COLUMNS = ["problem", "method", "runs", "optimal", "no design", "failed", "gap", "best", "sgm s"]


def summary_rows(summary: pa.Table) -> tuple[list[str], list[list[str]]]:
    """Column names and rows. `gap` is the mean gap, and `best` the share of runs that hit the best design."""
    rows = [
        [
            shorten(row["problem"], 24),
            shorten(row["configuration"], 44),
            *(f"{row[count]:,}" for count in ("runs", "optimal", "without_design", "failed")),
            percent(row["mean_gap"]),
            share(row["hit_rate"]),
            brief(row["sgm_seconds"]),
        ]
        for row in summary.to_pylist()
    ]
    return list(COLUMNS), rows
