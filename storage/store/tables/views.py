"""DuckDB views of the store as it is at one moment.

Every file is opened first, and DuckDB reads it as /dev/fd/N. So a query neither holds up a writer nor minds
its compactions, needs no write access and no DuckDB extension, and meets no path that a user chose.
"""

import resource
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from hubsweep.storage.store.errors import explained
from hubsweep.storage.store.files.base import Files
from hubsweep.storage.store.tables import parquet
from hubsweep.storage.store.tables.folder import Folder


class _Pins:
    """Open files, by their path in the store."""

    def __init__(self, files: Files, stack: ExitStack, skip: Sequence[str]) -> None:
        self.files, self.stack, self.skip = files, stack, skip
        self.devices: dict[str, str] = {}
        self.columns: dict[str, tuple[str, ...]] = {}

    def pin(self, folder: str, names: list[str]) -> list[str]:
        paths = [path for name in names if (path := f"{folder}/{name}") not in self.skip]
        _allow_open_files(len(self.devices) + len(paths))
        for path in paths:
            if path not in self.devices:
                file = self.stack.enter_context(self.files.pin(path))
                with parquet.parsing(self.files, path):
                    metadata = pq.read_metadata(file)
                parquet.check_format(self.files, path, metadata)
                self.columns[path] = tuple(metadata.schema.to_arrow_schema().names)
                self.devices[path] = f"/dev/fd/{file.fileno()}"
        return paths


@contextmanager
def connect(
    files: Files, folders: Sequence[Folder], tables: dict[str, list[str]], sealed: bool, skip: Sequence[str]
) -> Iterator[duckdb.DuckDBPyConnection]:
    """`tables` has the file names of each folder of statistics."""
    with ExitStack() as stack:
        pins = _Pins(files, stack, skip)
        with explained("read", files.uri):
            views: dict[str, tuple[list[str], pa.Schema | None]] = {
                folder.name: (folder.consistently(partial(pins.pin, folder.name)), folder.schema)
                for folder in folders
            }
            for folder, names in tables.items():
                if paths := pins.pin(folder, names):
                    views[folder.rpartition("/")[2]] = (paths, None)
        settings = {"autoinstall_known_extensions": False, "python_enable_replacements": not sealed}
        connection = stack.enter_context(duckdb.connect(config={**settings, "temp_directory": ""}))
        connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
        for name, (paths, schema) in views.items():
            _create_view(connection, pins, name, paths, schema)
        if sealed:
            connection.execute(f"SET allowed_paths = {list(pins.devices.values())}")
            connection.execute("SET allowed_configs = ['errors_as_json']")
            connection.execute("SET enable_external_access = false; SET lock_configuration = true")
        yield connection


def _create_view(
    connection: duckdb.DuckDBPyConnection, pins: _Pins, name: str, paths: list[str], schema: pa.Schema | None
) -> None:
    uniform = schema is not None and {pins.columns[path] for path in paths} == {tuple(schema.names)}
    parts = []
    if schema is not None and not uniform:
        columns = ", ".join(f'NULL::{_sql_type(field.type)} AS "{field.name}"' for field in schema)
        parts.append(f"SELECT {columns} WHERE false")
    if paths:
        devices = [pins.devices[path] for path in paths]
        parts.append(f"SELECT * FROM read_parquet({devices}, union_by_name = {not uniform})")
    connection.execute(f'CREATE VIEW "{name}" AS {" UNION ALL BY NAME ".join(parts)}')


def _sql_type(kind: pa.DataType) -> str:
    if pa.types.is_list(kind):
        return f"{_sql_type(kind.value_type)}[]"
    if pa.types.is_struct(kind):
        return f"STRUCT({', '.join(f'{field.name} {_sql_type(field.type)}' for field in kind)})"
    return "TIMESTAMPTZ" if pa.types.is_timestamp(kind) else str(kind)


def _allow_open_files(count: int) -> None:
    wanted = 2 * count + 256  # DuckDB opens each file once more
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < wanted:
        with suppress(ValueError, OSError):
            limit = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
            resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
