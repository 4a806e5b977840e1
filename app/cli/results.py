"""The commands that read and tidy a store."""

import sys
from typing import Literal

TABLE_ROWS = 1000
FAULTS_SHOWN = 100


def query(
    sql: str, /, *, store: str = "results", format: Literal["table", "csv", "json", "parquet"] = "table"
) -> None:
    """Answer SQL on the stored runs and statistics.

    Parameters
    ----------
    sql
        One SELECT in DuckDB's SQL. "SHOW TABLES" names the tables, "DESCRIBE runs" the columns.
    store
        A folder, or s3://BUCKET/PREFIX.
    format
        table shows the first 1,000 rows; json is one line a row; parquet is for redirecting to a file.
    """
    from itertools import islice

    from hubsweep.cli.output import print_table
    from hubsweep.solvers.core.errors import InputError
    from hubsweep.storage.export import query as export
    from hubsweep.storage.store import Store
    from hubsweep.storage.store.sql import select

    if format == "parquet" and sys.stdout.isatty():
        raise InputError("Parquet is not for a terminal. Redirect it: `... --format parquet > FILE`.")
    with select(Store(store), sql) as (schema, batches):
        if format == "parquet":
            export.write_parquet(schema, batches, sys.stdout.buffer)
        elif format == "table":
            rows = list(islice(export.rows_of(batches), TABLE_ROWS + 1))
            print_table(
                schema.names, [[_cell(export.flat(cell)) for cell in row] for row in rows[:TABLE_ROWS]]
            )
            if len(rows) > TABLE_ROWS:
                print(f"These are the first {TABLE_ROWS:,} rows. --format csv gives all.", file=sys.stderr)
        else:
            (export.write_csv if format == "csv" else export.write_json)(schema, batches, sys.stdout)


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def verify(*, store: str = "results") -> int:
    """Check every stored design again, from the store alone. Exit 1 if anything is wrong.

    Parameters
    ----------
    store
        A folder, or s3://BUCKET/PREFIX.
    """
    from hubsweep.api import upkeep

    found = upkeep.verify(store)
    for fault in found.faults[:FAULTS_SHOWN]:
        print(fault)
    if len(found.faults) > FAULTS_SHOWN:
        print(f"... and {len(found.faults) - FAULTS_SHOWN:,} more. hubsweep.verify() in Python gives all.")
    print(f"Designs checked: {found.designs:,}. Faults: {len(found.faults):,}.")
    return 0 if found.ok else 1


def compact(*, store: str = "results") -> None:
    """Merge a store's small files, set damaged ones aside, and bring its derived tables up to date.

    Parameters
    ----------
    store
        A folder, or s3://BUCKET/PREFIX.
    """
    from hubsweep.api import upkeep

    done = upkeep.compact(store)
    for path in done.damaged:
        print(f"{path} is damaged and was moved to damaged/. Run its study again.", file=sys.stderr)
    print(f"Files of runs: {done.before:,} before, {done.after:,} now.")
