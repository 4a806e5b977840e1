"""A user's SQL, which may read the store and do nothing else."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import pyarrow as pa

from hubsweep.solvers.errors import InputError, suggest
from hubsweep.storage.store.store import Store

_BATCH_ROWS = 16_384
_EXPLAIN = re.compile(r"\s*EXPLAIN(\s+ANALY[SZ]E)?\s", re.IGNORECASE)


@contextmanager
def select(store: Store, sql: str) -> Iterator[tuple[pa.Schema, Iterator[pa.RecordBatch]]]:
    """The columns of the answer, and its rows as they come."""
    with store.connect(sealed=True) as connection:
        views = [name for (name,) in connection.execute("SHOW TABLES").fetchall()]
        if not connection.execute(
            "(SELECT 1 FROM runs) UNION ALL (SELECT 1 FROM study_runs) LIMIT 1"
        ).fetchall():
            raise InputError(
                f"the store {store.uri} is empty. Run a study first, such as `hubsweep run demo`."
            )
        with _explained(views):
            _require_reading(connection, sql)
            reader: pa.RecordBatchReader = connection.execute(sql).to_arrow_reader(_BATCH_ROWS)
        yield reader.schema, _batches(reader, views)


def _batches(reader: pa.RecordBatchReader, views: list[str]) -> Iterator[pa.RecordBatch]:
    with _explained(views):
        yield from reader


def _require_reading(connection: duckdb.DuckDBPyConnection, sql: str) -> None:
    explain = _EXPLAIN.match(sql)  # EXPLAIN ANALYZE runs its statement, so that is what counts
    kinds = [part.type.name for part in connection.extract_statements(sql[explain.end() if explain else 0 :])]
    if not kinds:
        raise InputError('the query is empty. Try "SELECT * FROM runs LIMIT 5".')
    # DuckDB turns a PIVOT into CREATE and SELECT. What is created lives in memory, for this query alone.
    if kinds[-1] != "SELECT" or set(kinds[:-1]) - {"CREATE"}:
        raise InputError(
            "a query can only read, and is one SELECT. To keep its answer, redirect the output: "
            "`hubsweep query SQL --format parquet > FILE`."
        )


@contextmanager
def _explained(views: list[str]) -> Iterator[None]:
    try:
        yield
    except duckdb.PermissionException:
        raise InputError(f"a query can reach only the store's tables: {', '.join(views)}.") from None
    except UnicodeError:
        raise InputError("the query is not valid UTF-8 text.") from None
    except (duckdb.Error, pa.ArrowException, OSError) as error:
        if table := re.search(r"Table with name (.+?) does not exist", str(error)):
            name = table[1].strip('"')
            raise InputError(
                f'the store has no table "{name}". {suggest(name, views)} '
                "Tables of statistics are written when a sweep ends, and by `hubsweep report`."
            ) from None
        raise InputError(f"the query failed. {error}") from None
