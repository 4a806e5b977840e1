"""A table as a folder of files, each with a name that is never used again.

Rows are added by putting one file, and changed by swapping files for others. A swap is one atomic step where
the file system can exchange folders. Elsewhere a journal is written first, then the new files, then the old
ones are deleted: the swap has happened once all new files exist, and whoever writes next tidies up.
"""

import json
import time
import uuid
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.storage.store.errors import KeepsChanging
from hubsweep.storage.store.files.base import WORK, Files
from hubsweep.storage.store.tables import parquet
from hubsweep.storage.store.tables.id_hashes import Hashes, intersect, sorted_hashes

T = TypeVar("T")

FULL_BYTES = 16 * 2**20
"""A file of this size is merged no further."""

CROWD = 128
"""With this many small files, a writer merges some without being asked."""

STAMP = "%Y%m%dT%H%M%S"
"""How a file's name gives the time of its writing, in UTC."""

_ATTEMPTS = 200


class Folder:
    """Methods that change it need the store's lock, and `recover` to have been called under that lock."""

    def __init__(self, files: Files, name: str, schema: pa.Schema) -> None:
        self.files, self.name, self.schema = files, name, schema
        self._journal = f"{WORK}/{name}.journal"
        self._hashes: dict[tuple[str, int], Hashes] = {}

    def path(self, name: str) -> str:
        return f"{self.name}/{name}"

    def listing(self, prefix: str = "") -> dict[str, int]:
        """The sizes of the files whose names start with `prefix`, oldest first. For the lock's holder."""
        sizes = sorted(self.files.sizes(self.name).items())
        return {name: size for name, size in sizes if name.startswith(prefix) and is_table_file(name)}

    def consistently(self, read: Callable[[list[str]], T]) -> T:
        """`read(names)` on the files of one moment, without the lock: again if a swap takes one away."""
        for attempt in range(_ATTEMPTS):
            names = self.listing()
            void = self._void(names)
            # A listing is not atomic, but one that a swap ran through differs from the next.
            if names.keys() == self.listing().keys():
                with suppress(FileNotFoundError):
                    return read([name for name in names if name not in (void or ())])
            time.sleep(0.001 * attempt)
        raise KeepsChanging(f"the files of {self.files.uri}/{self.name} keep changing. Try again.")

    def rows(self, name: str, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
        schema = self._schema_of(columns)
        for table in parquet.decode(self.files, self.path(name), columns):
            yield parquet.conform(table, schema)

    def read(self, names: Collection[str], columns: Sequence[str] | None = None) -> pa.Table:
        tables = [table for name in names for table in self.rows(name, columns)]
        return pa.concat_tables(tables) if tables else self._schema_of(columns).empty_table()

    def _schema_of(self, columns: Sequence[str] | None) -> pa.Schema:
        return self.schema if columns is None else pa.schema([self.schema.field(name) for name in columns])

    def hashes(self, listing: dict[str, int]) -> dict[str, Hashes]:
        """The hashes of each file's `run_id`s. Files never change, so each is read only once."""
        for key in listing.items():
            if key not in self._hashes:
                self._hashes[key] = sorted_hashes(self.read([key[0]], ["run_id"])["run_id"])
        self._hashes = {key: self._hashes[key] for key in listing.items()}
        return {name: hashes for (name, _), hashes in self._hashes.items()}

    def holding(self, listing: dict[str, int], run_ids: pa.ChunkedArray) -> dict[str, pa.ChunkedArray]:
        """The files that have some of `run_ids`, with those that they have."""
        wanted, found = sorted_hashes(run_ids), {}
        for name, hashes in self.hashes(listing).items():
            if intersect(hashes, wanted):
                ids = self.read([name], ["run_id"])["run_id"]
                if len(held := ids.filter(pc.is_in(ids, run_ids))):
                    found[name] = held
        return found

    def change(self, add: Sequence[bytes], remove: Collection[str] = (), prefix: str = "") -> None:
        """Add files with these contents and remove others, all or nothing."""
        self.swap({new_name(prefix): content for content in add}, remove)

    def swap(self, named: Mapping[str, bytes], remove: Collection[str]) -> None:
        """`change`, for files that have their names."""
        if len(named) == 1 and not remove:
            [(name, content)] = named.items()
            self.files.put(self.path(name), content)
        elif (named or remove) and not self.files.exchange(self.name, named, remove):
            self.files.put(self._journal, json.dumps({"add": list(named), "remove": list(remove)}).encode())
            try:
                for name, content in named.items():
                    self.files.put(self.path(name), content)
            finally:
                self.recover()

    def recover(self) -> None:
        """Finish a swap that has happened, or undo one that has not."""
        void = self._void()
        if void is not None:
            for name in void:
                self.files.delete(self.path(name))
            self.files.delete(self._journal)

    def _void(self, names: Collection[str] | None = None) -> list[str] | None:
        """The files that an open swap leaves out of the table, or None if no swap is open."""
        try:
            swap = json.loads(self.files.get(self._journal))
        except (FileNotFoundError, NotADirectoryError):
            return None
        happened = set(swap["add"]).issubset(self.listing() if names is None else names)
        return list(swap["remove"] if happened else swap["add"])

    def merge(self, listing: dict[str, int], prefix: str = "") -> int:
        """Make one file of the small files of `listing`, or of as many as fill it. Count their bytes."""
        names: list[str] = []
        total = 0
        for name, size in sorted(listing.items(), key=lambda item: item[1]):
            if size < FULL_BYTES and total < 2 * FULL_BYTES:
                names.append(name)
                total += size
        if len(names) < 2:
            return 0
        self.change([self.rewritten(sorted(names))], names, prefix)
        return total

    def rewritten(self, names: Sequence[str], keep: Callable[[pa.Table], pa.Array] | None = None) -> bytes:
        """One file with the rows of `names` that `keep` marks. Columns that a later hubsweep added stay."""
        fields = {field.name: field for field in self.schema}
        for name in names:
            for field in parquet.footer(self.files, self.path(name)).schema.to_arrow_schema():
                fields.setdefault(field.name, field)
        tables = (table for name in names for table in parquet.decode(self.files, self.path(name)))
        kept = tables if keep is None else (table.filter(keep(table)) for table in tables)
        return parquet.encode(kept, pa.schema(fields.values()))

    def thin(self, listing: dict[str, int], prefix: str = "") -> None:
        """Merge if there is a crowd."""
        self.merge(crowd(listing, FULL_BYTES, CROWD), prefix)


def crowd(listing: dict[str, int], full_bytes: int, least: int) -> dict[str, int]:
    """The files to merge, if at least `least` are small. A file larger than all smaller ones together is left
    alone, so that a row is rewritten only a few times however long a sweep lasts."""
    small = sorted((size, name) for name, size in listing.items() if size < full_bytes)
    if len(small) < least:
        return {}
    while len(small) > 2 and small[-1][0] > sum(size for size, _ in small[:-1]):
        small.pop()
    return {name: size for size, name in small}


def new_name(prefix: str = "") -> str:
    return f"{prefix}{time.strftime(STAMP, time.gmtime())}-{uuid.uuid4().hex[:16]}.parquet"


def is_table_file(name: str) -> bool:
    return name.endswith(".parquet") and not name.startswith((".", "_"))
