"""One Parquet file: its bytes, its format version, and whether it is whole."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq

from hubsweep.storage.schema import FORMAT_KEY, FORMAT_VERSION
from hubsweep.storage.store.errors import DamagedFile, require_known_format
from hubsweep.storage.store.files.base import Files

_GROUP_ROWS = 32_768
_GROUP_BYTES = 64 * 2**20
_BATCH_ROWS = 4_096
_FOOTER_GUESS = 2**16


def encode(tables: Iterable[pa.Table], schema: pa.Schema) -> bytes:
    """A file of all `tables`, holding no more than a row group of them in memory."""
    schema = schema.with_metadata({**(schema.metadata or {}), FORMAT_KEY: str(FORMAT_VERSION).encode()})
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(sink, schema, compression="zstd", write_page_checksum=True) as writer:
        group: list[pa.Table] = []
        rows = size = 0
        for table in tables:
            group.append(conform(table, schema))
            rows, size = rows + len(table), size + table.nbytes
            if rows >= _GROUP_ROWS or size >= _GROUP_BYTES:
                writer.write_table(pa.concat_tables(group))
                group, rows, size = [], 0, 0
        if rows:
            writer.write_table(pa.concat_tables(group))
    return bytes(sink.getvalue())


def conform(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """`table` with the columns of `schema`. Those that it lacks, as an older file may, are null."""
    present = set(table.column_names)
    columns = [
        table[field.name] if field.name in present else pa.nulls(len(table), field.type) for field in schema
    ]
    return pa.Table.from_arrays(columns, schema=schema)


def decode(
    files: Files, path: str, columns: Sequence[str] | None = None, content: bytes | None = None
) -> Iterator[pa.Table]:
    """The rows of a file, some thousands at a time. `content` is its bytes, if they were read already."""
    content = files.get(path) if content is None else content
    with parsing(files, path):
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        check_format(files, path, file.metadata)
        for batch in file.iter_batches(_BATCH_ROWS, columns=columns, use_threads=False):
            yield pa.Table.from_batches([batch])


def read(files: Files, path: str) -> pa.Table:
    """All of a small file."""
    tables = list(decode(files, path))
    return pa.concat_tables(tables) if tables else footer(files, path).schema.to_arrow_schema().empty_table()


def footer(files: Files, path: str) -> pq.FileMetaData:
    """A file's metadata, read without its rows. A file that was cut short has none."""
    tail = files.tail(path, _FOOTER_GUESS)
    size = int.from_bytes(tail[-8:-4], "little") + 12  # with its length and the two magic words
    if tail.endswith(b"PAR1") and size > len(tail):
        tail = files.tail(path, size)
    with parsing(files, path):
        metadata = pq.read_metadata(pa.BufferReader(tail))
        check_format(files, path, metadata)
    return metadata


def check_format(files: Files, path: str, metadata: pq.FileMetaData) -> None:
    version = (metadata.metadata or {}).get(FORMAT_KEY, b"")
    if version.isdigit():
        require_known_format(int(version), f"{files.uri}/{path}")


@contextmanager
def parsing(files: Files, path: str) -> Iterator[None]:
    """The bytes are in memory by now, so an error is the file's fault and not the disk's or the network's."""
    try:
        yield
    except (OSError, pa.ArrowInvalid, pa.ArrowNotImplementedError, UnicodeDecodeError) as error:
        raise DamagedFile(files.uri, path) from error
