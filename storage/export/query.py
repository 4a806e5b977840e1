"""The answer to a query as CSV, lines of JSON or Parquet, written as it comes."""

import csv
import json
import math
from collections.abc import Iterable, Iterator
from datetime import date, time
from decimal import Decimal
from typing import IO, Any

import pyarrow as pa
import pyarrow.parquet as pq

from hubsweep.storage.export.csv_text import safe_cell


def write_csv(schema: pa.Schema, batches: Iterable[pa.RecordBatch], out: IO[str]) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(safe_cell, schema.names))
    writer.writerows([safe_cell(flat(value)) for value in row] for row in rows_of(batches))


def write_json(schema: pa.Schema, batches: Iterable[pa.RecordBatch], out: IO[str]) -> None:
    names = _distinct(schema.names)
    for row in rows_of(batches):
        out.write(_as_json(dict(zip(names, row, strict=True))) + "\n")


def write_parquet(schema: pa.Schema, batches: Iterable[pa.RecordBatch], out: IO[bytes]) -> None:
    schema = pa.schema(
        field.with_name(name) for field, name in zip(schema, _distinct(schema.names), strict=True)
    )
    with pq.ParquetWriter(out, schema, compression="zstd") as writer:
        for batch in batches:
            writer.write_batch(batch.rename_columns(schema.names))


def rows_of(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[Any, ...]]:
    for batch in batches:
        yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)


def flat(value: Any) -> Any:
    """`value` for one cell: a list or a struct becomes JSON."""
    if isinstance(value, list | tuple | dict):
        return _as_json(value)
    return value if isinstance(value, float) else _plain(value)


def _as_json(value: Any) -> str:
    return json.dumps(_plain(value), ensure_ascii=False)


def _plain(value: Any) -> Any:
    """`value` in the types of JSON, which has no NaN and no infinity."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Decimal):
        return int(value) if value.as_tuple().exponent == 0 else float(value)
    if isinstance(value, bytes):
        return value.hex()
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _distinct(names: list[str]) -> list[str]:
    """A join can give two columns one name. The second gets an underscore."""
    seen: list[str] = []
    for name in names:
        while name in seen:
            name += "_"
        seen.append(name)
    return seen
