"""The store, as the rest of hubsweep uses it."""

import json
import logging
import os
import re
import zlib
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import pyarrow as pa

from hubsweep.solvers.core.network import Network
from hubsweep.storage.schema import DESIGN_TABLES, FORMAT_VERSION, NODES, RUNS, STUDY_RUNS
from hubsweep.storage.store.errors import DamagedFile, NoStore, StoreError, explained, require_known_format
from hubsweep.storage.store.files.location import open_files
from hubsweep.storage.store.ledger import read_ledger, write_ledger
from hubsweep.storage.store.tables import network_file, parquet, plans, runs
from hubsweep.storage.store.tables.design_parts import INDEX, DesignParts
from hubsweep.storage.store.tables.folder import FULL_BYTES, Folder, is_table_file

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

T = TypeVar("T")
Rows: TypeAlias = pa.Table | Iterable[pa.RecordBatch] | Iterable[Mapping[str, Any]]

MARKER = "hubsweep.json"
EXTRA_VIEWS = (*DESIGN_TABLES, "nodes", "networks")
"""The views that a connection has only on request, since each costs opening its files."""

_DERIVED = (*DESIGN_TABLES, INDEX, "nodes")
_TABLE_NAME = re.compile(rf"(?!(runs|study_runs|{'|'.join(EXTRA_VIEWS)})$)[a-z][a-z0-9_]*")

log = logging.getLogger(__name__)


class Store:
    """A folder or an S3 prefix of results. Any number of processes may read and write it at once.

    `uri` is an absolute path, or the S3 address without its keys. The folders (`runs`, `plans`, `designs`,
    `nodes`, `networks`) and `files` are for this package, which changes them only inside `writing`.
    """

    def __init__(self, uri: str | os.PathLike[str], create: bool = False) -> None:
        self.files = open_files(uri)
        self.uri = self.files.uri
        self.runs = Folder(self.files, "runs", RUNS)
        self.plans = Folder(self.files, "study_runs", STUDY_RUNS)
        self.designs = DesignParts(self.files)
        self.nodes = Folder(self.files, "nodes", NODES)
        self.networks = Folder(self.files, "networks", network_file.SCHEMA)
        with explained("read", self.uri):
            exists = self._check_marker() or bool(self.runs.listing())
            for path in self._paths():
                with suppress(DamagedFile, FileNotFoundError):
                    parquet.footer(self.files, path)
        if create:
            with self.writing():
                self.files.put(MARKER, json.dumps({"format": FORMAT_VERSION}).encode() + b"\n")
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
        with self.writing():
            count = self.despite_damage(lambda: runs.add_runs(self.runs, table, replace, self.designs.drop))
            with suppress(OSError):  # the rows are safe, and the next commit will meet a full disk itself
                self.despite_damage(lambda: self.runs.thin(self.runs.listing()))
        return count

    def read(self, columns: Sequence[str] | None = None) -> pa.Table:
        """These columns of all runs."""
        with explained("read", self.uri):
            return self.runs.consistently(lambda names: self.runs.read(names, columns))

    def plan(
        self, study: str, rows: Rows, replace: bool, label: str | None = None, superseded: Sequence[str] = ()
    ) -> None:
        """Set a study's runs of one label. Without `replace`, earlier rows of other slots stay,
        save those of the `superseded` runs."""
        table = _with(_with(_as_table(rows, STUDY_RUNS), "study", study), "label", label)
        with self.writing():
            self.despite_damage(lambda: plans.set_plan(self.plans, study, label, table, replace, superseded))

    def extend_plan(self, study: str, rows: Rows) -> None:
        """Add the rows that the study's plan lacks."""
        table = _with(_as_table(rows, STUDY_RUNS), "study", study)
        if len(table):
            with self.writing():
                self.despite_damage(lambda: plans.extend_plan(self.plans, study, table))

    def studies(self) -> list[str]:
        with explained("read", self.uri):
            return plans.study_names(self.plans)

    def put_network(self, network: Network) -> None:
        path = network_file.network_path(network.digest)
        with self.writing():
            try:
                parquet.footer(self.files, path)
            except (FileNotFoundError, DamagedFile):
                table = network_file.to_table(network)
                self.files.put(path, parquet.encode([table], table.schema))

    def get_network(self, network_id: str) -> Network:
        path = network_file.network_path(network_id)
        with explained("read", self.uri):
            if re.fullmatch(r"\w+", str(network_id)):
                with suppress(FileNotFoundError):
                    network = network_file.from_table(pa.concat_tables(parquet.decode(self.files, path)))
                    if network.digest != network_id:
                        raise DamagedFile(self.uri, path)
                    return network
        raise StoreError(f"the store {self.uri} lacks the network {network_id}. Run its study again.")

    def network_ids(self) -> list[str]:
        with explained("read", self.uri):
            return [name.removesuffix(".parquet") for name in self.networks.listing()]

    def study_tables(self, study: str, names: Collection[str] | None = None) -> dict[str, pa.Table]:
        """What `write_table` has stored for a study, by name: all of it, or these tables."""
        found = {}
        with explained("read", self.uri):
            for folder in self.statistics() if names is None else [f"tables/{name}" for name in names]:
                with suppress(FileNotFoundError):
                    path = f"{folder}/{plans.key(study)}.parquet"
                    found[folder.removeprefix("tables/")] = parquet.read(self.files, path)
        return found

    def write_table(self, name: str, study: str, table: pa.Table) -> None:
        """Replace a study's part of a table of statistics."""
        if not _TABLE_NAME.fullmatch(name):
            raise ValueError(f"{name!r} cannot name a table of statistics")
        table = _with(table, "study", study)
        content = parquet.encode([table], table.schema)
        with self.writing():
            self.files.put(f"tables/{name}/{plans.key(study)}.parquet", content)

    def connect(
        self, sealed: bool = False, skip: Sequence[str] = (), extra: Collection[str] = ()
    ) -> "AbstractContextManager[DuckDBPyConnection]":
        """DuckDB with a view of each table as it is now. A `sealed` one can reach no other file.

        `skip` names damaged files to leave out; any other is an error. `extra` names some `EXTRA_VIEWS`.
        """
        from hubsweep.storage.store.tables.views import connect

        with explained("read", self.uri):
            tables = self.statistics()
        folders = [folder for folder in self.folders() if folder.name in ("runs", "study_runs", *extra)]
        return connect(self.files, folders, tables, sealed, skip)

    def folders(self) -> list[Folder]:
        """In the reverse order of writing. A reader who takes them in turn sees no new design without its
        run, and no run without its plan and its network."""
        return [*self.designs.folders, self.runs, self.plans, self.nodes, self.networks]

    def compact(self) -> tuple[int, int]:
        """Merge small files. Give the number of files of runs before and after."""
        with self.writing():
            before = len(self.runs.listing())
            prefixes = {plans.prefix_of(name) for name in self.plans.listing()}
        self._merge(self.runs, "")
        for prefix in sorted(prefixes):
            self._merge(self.plans, prefix)
        with explained("read", self.uri):
            return before, self.runs.consistently(len)

    def _merge(self, folder: Folder, prefix: str) -> None:
        more = True
        while more:
            with self.writing():  # for one file at a time, so that a sweep can commit in between
                merged = self.despite_damage(lambda: folder.merge(folder.listing(prefix), prefix))
                more = merged >= 2 * FULL_BYTES  # it stopped for size, and not for want of small files

    def damaged(self) -> list[str]:
        """Read every file to its end, and name those that are not whole. Changes nothing."""
        return self._examine({}, thorough=True)[0]

    def _examine(self, known: Mapping[str, int], thorough: bool) -> tuple[list[str], dict[str, int]]:
        """The damaged files, and the CRC-32 of each other one. A file with a `known` CRC is not decoded.

        Unless `thorough`, only the footer of a derived file is read, since no sweep depends on its rows.
        """
        damaged, whole = [], {}
        with explained("read", self.uri):
            for path in self._paths():
                try:
                    if not thorough and _is_derived(path):
                        parquet.footer(self.files, path)
                        continue
                    content = self.files.get(path)
                    if (checksum := zlib.crc32(content)) != known.get(path):
                        deque(parquet.decode(self.files, path, content=content), maxlen=0)
                    whole[path] = checksum
                except DamagedFile:
                    damaged.append(path)
                except FileNotFoundError:
                    continue  # merged meanwhile, for which it was read whole
        return damaged, whole

    def repair(self, thorough: bool = False) -> list[str]:
        """Finish what a killed writer left, drop copies of rows, and move damaged files to damaged/.

        Name those files, but for derived ones, which cost no run. A ledger has the files that the last repair
        found whole and free of copies, so that only new or changed ones are decoded, unless `thorough`.
        """
        with explained("read", self.uri):
            known = {} if thorough else read_ledger(self.files, "checked")
        damaged, whole = self._examine(known, thorough)
        new = {path.partition("/")[0] for path, checksum in whole.items() if known.get(path) != checksum}
        with self.writing():
            for path in damaged:
                with suppress(FileNotFoundError):
                    self.files.move(path, f"damaged/{path}.damaged")
            if "runs" in new and (names := self.despite_damage(lambda: runs.drop_copies(self.runs))):
                log.warning("%s: kept one copy of each run that %d files repeated.", self.uri, len(names))
            if "study_runs" in new and self.despite_damage(lambda: plans.drop_copies(self.plans, self.runs)):
                log.warning("%s: joined the plans that listed a run twice in study_runs.", self.uri)
            if new:
                present = set(self._paths())
                write_ledger(self.files, "checked", {path: whole[path] for path in whole if path in present})
        return [f"{self.uri}/{path}" for path in damaged if not _is_derived(path)]

    def despite_damage(self, change: Callable[[], T]) -> T:
        """`change()`, again after setting aside each damaged file that it meets. Needs the lock."""
        while True:
            try:
                return change()
            except DamagedFile as error:
                self.set_aside(error.path)

    def set_aside(self, path: str) -> None:
        """Needs the lock."""
        with suppress(FileNotFoundError):
            self.files.move(path, f"damaged/{path}.damaged")
        cure = "Its rows are derived again" if _is_derived(path) else "The next sweep does its runs again"
        log.warning("%s/%s is damaged and was moved to damaged/. %s.", self.uri, path, cure)

    @contextmanager
    def writing(self) -> Iterator[None]:
        with explained("write to", self.uri), self.files.lock():
            self._check_marker()  # a newer hubsweep may have taken the store over since it was opened
            self.runs.recover()
            self.plans.recover()
            yield

    def _check_marker(self) -> bool:
        try:
            version = int(json.loads(self.files.get(MARKER))["format"])
        except (FileNotFoundError, NotADirectoryError):
            return False
        except (ValueError, KeyError, TypeError):
            return True  # damaged, but every Parquet file states its format too
        require_known_format(version, f"the store {self.uri}")
        return True

    def statistics(self) -> dict[str, list[str]]:
        """The names of the files in each folder under tables/."""
        folders = (f"tables/{name}" for name in self.files.folders("tables") if _TABLE_NAME.fullmatch(name))
        return {folder: names for folder in folders if (names := self._names(folder))}

    def _names(self, folder: str) -> list[str]:
        return sorted(filter(is_table_file, self.files.sizes(folder)))

    def _paths(self) -> list[str]:
        names = {folder: self._names(folder) for folder in ("runs", "study_runs", "networks", *_DERIVED)}
        return [f"{folder}/{name}" for folder, held in (names | self.statistics()).items() for name in held]


def _is_derived(path: str) -> bool:
    return path.partition("/")[0] in _DERIVED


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
