"""Made-up rows, and the ways in which users read a store."""

import hashlib
from pathlib import Path

RELEASED = Path(__file__).parents[2] / "store" / "format-1"


def rows(numbers, status="optimal", **columns):
    return [{"run_id": f"run-{number}", "status": status, **columns} for number in numbers]


def ids(numbers):
    return sorted(f"run-{number}" for number in numbers)


def stored(store):
    """The run ids that both of hubsweep's own readers find."""
    with store.connect() as connection:
        through_sql = sorted(run_id for (run_id,) in connection.execute("SELECT run_id FROM runs").fetchall())
    assert sorted(store.read(["run_id"])["run_id"].to_pylist()) == through_sql
    return through_sql


def read_directly(folder):
    """The run ids that DuckDB, pandas and Polars all find without hubsweep."""
    import duckdb
    import pandas as pd
    import polars as pl

    runs = Path(folder) / "runs"
    found = sorted(run_id for (run_id,) in duckdb.read_parquet(f"{runs}/*.parquet")["run_id"].fetchall())
    assert sorted(pd.read_parquet(runs)["run_id"]) == found
    assert sorted(pl.read_parquet(runs)["run_id"]) == found
    return found


def contents(folder):
    """Every path under `folder`, with a hash of its content."""
    return {
        str(path.relative_to(folder)): path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest()
        for path in Path(folder).rglob("*")
    }
