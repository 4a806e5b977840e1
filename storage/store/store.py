"""The store, as the rest of hubsweep uses it."""

import json
import logging
import os
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import pyarrow as pa

from hubsweep.solvers.core.network import Network
from hubsweep.storage.schema import FORMAT_VERSION, RUNS, STUDY_RUNS
from hubsweep.storage.store.errors import DamagedFile, NoStore, StoreError, explained, require_known_format
from hubsweep.storage.store.files.location import open_files
from hubsweep.storage.store.tables import network_file, parquet, plans, runs
from hubsweep.storage.store.tables.folder import FULL_BYTES, Folder, is_table_file

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

T = TypeVar("T")
Rows: TypeAlias = pa.Table | Iterable[pa.RecordBatch] | Iterable[Mapping[str, Any]]

MARKER = "hubsweep.json"
_TABLE_NAME = re.compile(r"(?!(runs|study_runs)$)[a-z][a-z0-9_]*")

log = logging.getLogger(__name__)


class Store:
    """A folder or an S3 prefix of results. Any number of processes may read and write it at once.

    `uri` is an absolute path, or the S3 address without its keys.
    """

    def __init__(self, uri: str | os.PathLike[str], create: bool = False) -> None:
        self._files = open_files(uri)
        self.uri = self._files.uri
        self._runs = Folder(self._files, "runs", RUNS)
        self._plans = Folder(self._files, "study_runs", STUDY_RUNS)
        with explained("read", self.uri):
            exists = self._check_marker() or bool(self._runs.listing())
            for path in self._paths():
                with suppress(DamagedFile, FileNotFoundError):
                    parquet.footer(self._files, path)
        if create:
            with self._writing():
                self._files.put(MARKER, json.dumps({"format": FORMAT_VERSION}).encode() + b"\n")
        elif not exists:
            raise NoStore(
                f"there is no store at {self.uri}. Run a study first, or name the store with --store."
            )

    def __repr__(self) -> str:
        return f"Store({self.uri!r})"

    def commit(self, rows: Rows, replace: bool = False) -> int:
        """Store all rows or none, and count the new ones. With `replace`, a stored failure gives way."""
        table = runs.first_of_each(_as_table(rows, RUNS))
        if not len(table):
            return 0
        with self._writing():
            count = self._despite_damage(lambda: runs.add_runs(self._runs, table, replace))
            with suppress(OSError):  # the rows are safe, and the next commit will meet a full disk itself
                self._despite_damage(lambda: self._runs.thin(self._runs.listing()))
        return count

    def read(self, columns: Sequence[str] | None = None) -> pa.Table:
        """These columns of all runs."""
        with explained("read", self.uri):
            return self._runs.consistently(lambda names: self._runs.read(names, columns))

    def plan(
        self, study: str, rows: Rows, replace: bool, label: str | None = None, superseded: Sequence[str] = ()
    ) -> None:
        """Set a study's runs of one label. Without `replace`, earlier rows of other slots stay,
        save those of the `superseded` runs."""
        table = _with(_with(_as_table(rows, STUDY_RUNS), "study", study), "label", label)
        with self._writing():
            self._despite_damage(
                lambda: plans.set_plan(self._plans, study, label, table, replace, superseded)
            )

    def extend_plan(self, study: str, rows: Rows) -> None:
        """Add the rows that the study's plan lacks."""
        table = _with(_as_table(rows, STUDY_RUNS), "study", study)
        if len(table):
            with self._writing():
                self._despite_damage(lambda: plans.extend_plan(self._plans, study, table))

    def studies(self) -> list[str]:
        with explained("read", self.uri):
            return plans.study_names(self._plans)

    def put_network(self, network: Network) -> None:
        path = network_file.network_path(network.digest)
        with self._writing():
            try:
                parquet.footer(self._files, path)
            except (FileNotFoundError, DamagedFile):
                self._files.put(path, parquet.encode([network_file.to_table(network)], network_file.SCHEMA))

    def get_network(self, network_id: str) -> Network:
        path = network_file.network_path(network_id)
        with explained("read", self.uri):
            if re.fullmatch(r"\w+", str(network_id)):
                with suppress(FileNotFoundError):
                    network = network_file.from_table(pa.concat_tables(parquet.decode(self._files, path)))
                    if network.digest != network_id:
                        raise DamagedFile(self.uri, path)
                    return network
        raise StoreError(f"the store {self.uri} lacks the network {network_id}. Run its study again.")

    def write_table(self, name: str, study: str, table: pa.Table) -> None:
        """Replace a study's part of a table of statistics."""
        if not _TABLE_NAME.fullmatch(name):
            raise ValueError(f"{name!r} cannot name a table of statistics")
        table = _with(table, "study", study)
        content = parquet.encode([table], table.schema)
        with self._writing():
            self._files.put(f"tables/{name}/{plans.key(study)}.parquet", content)

    def connect(
        self, sealed: bool = False, skip: Sequence[str] = ()
    ) -> "AbstractContextManager[DuckDBPyConnection]":
        """DuckDB with a view of each table as it is now. A `sealed` one can reach no other file.

        `skip` names damaged files to leave out; any other is an error.
        """
        from hubsweep.storage.store.tables.views import connect

        with explained("read", self.uri):
            tables = self._statistics()
        # A run is planned before it is committed, so in this order no run is seen without its plan.
        return connect(self._files, [self._runs, self._plans], tables, sealed, skip)

    def compact(self) -> tuple[int, int]:
        """Merge small files. Give the number of files of runs before and after."""
        with self._writing():
            before = len(self._runs.listing())
            prefixes = {plans.prefix_of(name) for name in self._plans.listing()}
        self._merge(self._runs, "")
        for prefix in sorted(prefixes):
            self._merge(self._plans, prefix)
        with explained("read", self.uri):
            return before, self._runs.consistently(len)

    def _merge(self, folder: Folder, prefix: str) -> None:
        more = True
        while more:
            with self._writing():  # for one file at a time, so that a sweep can commit in between
                merged = self._despite_damage(lambda: folder.merge(folder.listing(prefix), prefix))
                more = merged >= 2 * FULL_BYTES  # it stopped for size, and not for want of small files

    def damaged(self) -> list[str]:
        """Read every file to its end, and name those that are not whole. Changes nothing."""
        found = []
        with explained("read", self.uri):
            for path in self._paths():
                try:
                    deque(parquet.decode(self._files, path), maxlen=0)
                except DamagedFile:
                    found.append(path)
                except FileNotFoundError:
                    continue  # merged meanwhile, for which it was read whole
        return found

    def repair(self) -> list[str]:
        """Finish what a killed writer left, and move damaged files to damaged/. Name those files."""
        damaged = self.damaged()
        with self._writing():
            for path in damaged:
                with suppress(FileNotFoundError):
                    self._files.move(path, f"damaged/{path}.damaged")
            if names := self._despite_damage(lambda: runs.drop_copies(self._runs)):
                log.warning("%s: kept one copy of each run that %d files repeated.", self.uri, len(names))
        return [f"{self.uri}/{path}" for path in damaged]

    def _despite_damage(self, change: Callable[[], T]) -> T:
        while True:
            try:
                return change()
            except DamagedFile as error:
                self._files.move(error.path, f"damaged/{error.path}.damaged")
                log.warning(
                    "%s/%s is damaged and was moved to damaged/. The next sweep does its runs again.",
                    *(self.uri, error.path),
                )

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with explained("write to", self.uri), self._files.lock():
            self._check_marker()  # a newer hubsweep may have taken the store over since it was opened
            self._runs.recover()
            self._plans.recover()
            yield

    def _check_marker(self) -> bool:
        try:
            version = int(json.loads(self._files.get(MARKER))["format"])
        except (FileNotFoundError, NotADirectoryError):
            return False
        except (ValueError, KeyError, TypeError):
            return True  # damaged, but every Parquet file states its format too
        require_known_format(version, f"the store {self.uri}")
        return True

    def _statistics(self) -> dict[str, list[str]]:
        folders = (f"tables/{name}" for name in self._files.folders("tables") if _TABLE_NAME.fullmatch(name))
        return {folder: names for folder in folders if (names := self._names(folder))}

    def _names(self, folder: str) -> list[str]:
        return sorted(filter(is_table_file, self._files.sizes(folder)))

    def _paths(self) -> list[str]:
        names = {folder: self._names(folder) for folder in ("runs", "study_runs", "networks")}
        return [f"{folder}/{name}" for folder, held in (names | self._statistics()).items() for name in held]


def _as_table(rows: Rows, schema: pa.Schema) -> pa.Table:
    if isinstance(rows, pa.Table):
        return parquet.conform(rows, schema)
    items: list[Any] = list(rows)
    if items and isinstance(items[0], pa.RecordBatch):
        return parquet.conform(pa.Table.from_batches(items), schema)
    return pa.Table.from_pylist(items, schema)


def _with(table: pa.Table, column: str, value: str | None) -> pa.Table:
    """`table` with `value` all down a column, which comes first if it is new."""
    values = pa.repeat(pa.scalar(value, pa.string()), len(table))
    place = table.schema.get_field_index(column)
    return table.add_column(0, column, values) if place < 0 else table.set_column(place, column, values)
