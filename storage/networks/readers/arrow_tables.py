"""The rows of a Parquet file, or of a pandas, Polars or Arrow table."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import MAX_CELLS
from hubsweep.storage.networks.notes import cell_text
from hubsweep.storage.networks.tables.table import Block, Header, Row, Sheet
from hubsweep.storage.text import MAX_FILE_BYTES, too_large, unpacked_size

SAMPLE_ROWS = 20_000  # a longer table is read in blocks, if it is a list of pairs
BLOCK_ROWS = 250_000
CELLS_AT_ONCE = 200_000

Batches = Callable[[list[int], int], Iterator[list[pa.Array]]]
"""Given some columns and a number of rows, yields those columns for that many rows at a time."""


def parquet_sheet(path: Path) -> Sheet:
    import pyarrow.parquet as pq

    if unpacked_size(path) > MAX_FILE_BYTES:
        raise too_large(path)
    with _readable(path), pq.ParquetFile(path) as file:
        about, schema = file.metadata, file.schema_arrow
    if sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)) > MAX_FILE_BYTES:
        raise too_large(path, MAX_FILE_BYTES, unpacked=True)
    # pandas writes its index last. It comes first here, as it names the rows of a matrix.
    index = [name for name in (schema.pandas_metadata or {}).get("index_columns", []) if name in schema.names]
    names = [field.name for field in schema if not pa.types.is_nested(field.type) and field.name not in index]
    names = [*index, *names]
    if len(set(names)) < len(names):
        raise InputError(f"{path}: two columns have the same heading. Rename one.")

    def batches(columns: list[int], rows: int) -> Iterator[list[pa.Array]]:
        wanted, size = [names[i] for i in columns], 0
        # As dictionaries, texts that repeat take no more room than in the file.
        with _readable(path), pq.ParquetFile(path, read_dictionary=wanted) as file:
            for batch in file.iter_batches(rows, columns=wanted, use_threads=False):
                if (size := size + sum(map(_text_bytes, batch.columns))) > MAX_FILE_BYTES:
                    raise too_large(path, MAX_FILE_BYTES, unpacked=True)
                yield [batch.column(name) for name in wanted]

    header = ["" if name.startswith("__index_level_") else name for name in names]
    return _sheet(str(path), header, about.num_rows, batches)


def frame_sheet(frame: Any, what: str) -> Sheet:
    """`what` names the argument that `frame` was given for."""
    if hasattr(frame, "iloc"):  # a sum by origin and destination is a Series
        header, arrays = _from_pandas(frame.to_frame() if frame.ndim == 1 else frame)
    elif hasattr(frame, "__arrow_c_stream__") or isinstance(frame, Mapping):
        try:
            table = frame.to_arrow() if hasattr(frame, "to_arrow") else pa.table(frame)
        except (pa.ArrowException, TypeError, ValueError) as error:
            raise InputError(f"{what}: this is not a table ({error}).") from None
        header, arrays = table.column_names, [column.combine_chunks() for column in table.columns]
    else:
        raise InputError(
            f"{what}: give a pandas, Polars or Arrow table, not {type(frame).__name__}. "
            "For files, use `hubsweep.load_network`."
        )
    count = len(arrays[0]) if arrays else 0

    def batches(columns: list[int], rows: int) -> Iterator[list[pa.Array]]:
        return ([arrays[i].slice(first, rows) for i in columns] for first in range(0, count, rows))

    return _sheet(f"the table of {what}", header, count, batches)


def _from_pandas(frame: Any) -> tuple[list[str], list[pa.Array]]:
    """The index comes first, unless it only numbers the rows. Text may be mixed with numbers in a column."""
    index, header = frame.index, list(map(cell_text, frame.columns))
    columns = [frame.iloc[:, i] for i in range(len(header))]
    if (
        any(index.names)
        or index.dtype.kind not in "iu"
        or set(map(cell_text, index[:SAMPLE_ROWS])) & set(header)
    ):
        levels = [k for k, name in enumerate(index.names) if name is None or cell_text(name) not in header]
        header = [*(cell_text(index.names[k] or "") for k in levels), *header]
        columns = [*(index.get_level_values(k).to_series() for k in levels), *columns]

    def array(column: Any) -> pa.Array:
        try:
            values = pa.array(column, from_pandas=True)
        except (pa.ArrowException, OverflowError):
            values = pa.array(list(map(cell_text, column)), mask=column.isna().to_numpy())
        return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values

    return header, list(map(array, columns))


def _sheet(place: str, header: list[str], count: int, batches: Batches) -> Sheet:
    if count * len(header) > MAX_CELLS:
        raise InputError(f"{place}: the table has more than the limit of {MAX_CELLS:,} cells.")

    def rows(delimiter: str, lenient: int) -> Iterator[Row]:
        yield list(header)
        step = min(SAMPLE_ROWS, CELLS_AT_ONCE // max(1, len(header)) + 1)
        for arrays in batches(list(range(len(header))), step):
            yield from map(list, zip(*map(_cells, arrays), strict=True))

    def blocks(top: Header, columns: list[int]) -> Iterator[Block]:
        done = 0
        for arrays in batches(columns, BLOCK_ROWS):
            numbers = np.arange(done + 1, done + 1 + len(arrays[0]))
            yield (
                [_plain(array)[max(0, top.above - done) :] for array in arrays],
                numbers[numbers > top.above],
            )
            done += len(numbers)

    sheet = Sheet(place, rows, numbering=lambda numbers: numbers - 1)  # the headings are no row
    if count <= SAMPLE_ROWS:
        return sheet
    sample = replace(sheet, rows=lambda delimiter, lenient: islice(rows(delimiter, lenient), SAMPLE_ROWS))
    return replace(sheet, sample=sample, blocks=blocks)


def _text_bytes(array: pa.Array) -> int:
    """What a column of repeated texts would take if each were written out."""
    if not pa.types.is_dictionary(array.type) or pa.types.is_primitive(array.type.value_type):
        return 0
    return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0


def _plain(array: pa.Array) -> pa.Array:
    """With one type for all text."""
    if pa.types.is_dictionary(array.type):
        return pa.DictionaryArray.from_arrays(array.indices.cast(pa.int32()), _plain(array.dictionary))
    is_text = pa.types.is_large_string(array.type) or pa.types.is_string_view(array.type)
    return array.cast(pa.string()) if is_text or pa.types.is_decimal(array.type) else array


def _cells(array: pa.Array) -> list[Any]:
    """As in a workbook: a missing value is the empty text."""
    if pa.types.is_dictionary(array.type):
        used = array.indices.drop_null().unique()
        cells = dict(zip(used.to_pylist(), _cells(array.dictionary.take(used)), strict=True))
        return [cells.get(index, "") for index in array.indices.to_pylist()]
    if pa.types.is_nested(array.type):
        return [""] * len(array)
    return [
        "" if cell is None or cell != cell else float(cell) if isinstance(cell, Decimal) else cell
        for cell in array.to_pylist()
    ]


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{path}: this is not a readable Parquet file ({error}). Write it again.") from None
