"""A user's SQL, which may read the store and do nothing else."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import pyarrow as pa

from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.storage.store.shared_label import is_about_label, with_shared_label
from hubsweep.storage.store.store import EXTRA_VIEWS, Store

_BATCH_ROWS = 16_384
_EXPLAIN = re.compile(r"\s*EXPLAIN(\s+ANALY[SZ]E)?\s", re.IGNORECASE)
_COPY = re.compile(r"COPY\b", re.IGNORECASE)
_DERIVED = re.compile(r'\bdesign_(hubs|links|costs)\b|\b(FROM|JOIN)\s+"?nodes\b', re.IGNORECASE)
_ANY_TABLE = re.compile(
    r"\b(show|describe|information_schema|query|query_table|(duckdb|pg|pragma|sqlite)_\w+)\b"
)
"""Words with which a query can reach a table that it does not name."""

log = logging.getLogger(__name__)


@contextmanager
def select(store: Store, sql: str) -> Iterator[tuple[pa.Schema, Iterator[pa.RecordBatch]]]:
    """The columns of the answer, and its rows as they come."""
    named = [name for name in EXTRA_VIEWS if name in sql.lower()]
    with store.connect(
        sealed=True, extra=EXTRA_VIEWS if _ANY_TABLE.search(sql.lower()) else named
    ) as connection:
        views = sorted({*EXTRA_VIEWS, *(name for (name,) in connection.execute("SHOW TABLES").fetchall())})
        with _explained(views):
            any_row = "(SELECT 1 FROM runs) UNION ALL (SELECT 1 FROM study_runs) LIMIT 1"
            empty = not connection.execute(any_row).fetchall()
        if empty:
            raise InputError(
                f"the store {store.uri} is empty. Run a study first, such as `hubsweep run demo`."
            )
        with _explained(views):
            _require_reading(connection, sql)
            reader = _answer(connection, sql)
        if _DERIVED.search(sql):
            _warn_if_behind(store)
        yield reader.schema, _batches(reader, views)


def _answer(connection: duckdb.DuckDBPyConnection, sql: str) -> pa.RecordBatchReader:
    try:
        return connection.sql(sql).to_arrow_reader(_BATCH_ROWS)
    except duckdb.BinderException as error:
        if not is_about_label(error):
            raise
    return connection.sql(with_shared_label(connection, sql)).to_arrow_reader(_BATCH_ROWS)


def _warn_if_behind(store: Store) -> None:
    from hubsweep.storage.store.designs.backfill import is_current

    if not is_current(store):
        log.warning(
            "The design tables and nodes may lack the latest runs. The end of a sweep brings them up to "
            "date, and so does `hubsweep compact`."
        )


def _batches(reader: pa.RecordBatchReader, views: list[str]) -> Iterator[pa.RecordBatch]:
    with _explained(views):
        yield from reader


def _require_reading(connection: duckdb.DuckDBPyConnection, sql: str) -> None:
    explain = _EXPLAIN.match(sql)  # EXPLAIN ANALYZE runs its statement, so that is what counts
    kinds = [part.type.name for part in connection.extract_statements(sql[explain.end() if explain else 0 :])]
    if not kinds:
        raise InputError('the query is empty. Try "SELECT * FROM runs LIMIT 5".')
    # DuckDB takes a PIVOT for several statements. The type that it creates lives in this query's memory.
    if kinds not in (["SELECT"], ["MULTI"], ["CREATE", "SELECT"]) or _has_copy(sql):
        raise InputError(
            "a query can only read, and is one SELECT. To keep its answer, redirect the output: "
            "`hubsweep query SQL --format parquet > FILE`."
        )


def _has_copy(sql: str) -> bool:
    """COPY can stand inside a SELECT's WITH clause, and could write over the files that may be read."""
    text = re.sub(r"[^\x00-\x7f]", " ", sql)  # the parser knows Unicode's spaces, but not the tokenizer
    return any(_COPY.match(text, start) for start, _ in duckdb.tokenize(text))


@contextmanager
def _explained(views: list[str]) -> Iterator[None]:
    try:
        yield
    except duckdb.PermissionException as error:
        message = f"a query can reach only the store's tables: {', '.join(views)}."
        if '"/dev/fd/' in str(error):  # see `open_privately`, where the temporary folder takes no file
            message += (
                " If it names no file, one was merged away while it ran: try again, and make room in the "
                "temporary folder (TMPDIR) to prevent that."
            )
        raise InputError(message) from None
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
