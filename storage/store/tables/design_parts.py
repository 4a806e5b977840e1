"""The files of the design tables. Every method that changes them needs the store's lock.

A part is four files of one name: the hubs, links and costs of some runs, and the index of those runs. Each
table changes in one step, but the four do not change together. So a part counts only while all four of its
files exist. What a kill or a damaged file leaves of one is deleted, and its runs are derived again.
"""

from collections.abc import Collection, Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.storage.schema import DESIGN_INDEX, DESIGN_TABLES
from hubsweep.storage.store.files.base import Files
from hubsweep.storage.store.tables import parquet
from hubsweep.storage.store.tables.folder import Folder, crowd, new_name

INDEX = "design_index"

_SMALL_BYTES = 4 * 2**20
_CROWD = 16


class DesignParts:
    def __init__(self, files: Files) -> None:
        self.tables = [Folder(files, name, schema) for name, schema in DESIGN_TABLES.items()]
        self.index = Folder(files, INDEX, DESIGN_INDEX)
        self.folders = [*self.tables, self.index]

    def listing(self) -> tuple[dict[str, int], set[str]]:
        """The size of each whole part, and the names of the incomplete ones."""
        listings = [folder.listing() for folder in self.folders]
        names = {name for listing in listings for name in listing}
        whole = sorted(names.intersection(*listings))
        return {name: sum(listing[name] for listing in listings) for name in whole}, names.difference(whole)

    def tidy(self) -> dict[str, int]:
        """Delete incomplete parts, and give the sizes of the others."""
        for folder in self.folders:
            folder.recover()
        whole, incomplete = self.listing()
        if incomplete:
            for folder in self.folders:
                folder.swap({}, incomplete.intersection(folder.listing()))
        return whole

    def encode(self, tables: Mapping[str, Sequence[pa.Table]]) -> list[bytes]:
        """The files of a part, from the rows of each of its four tables. Needs no lock."""
        return [parquet.encode(tables[folder.name], folder.schema) for folder in self.folders]

    def add(self, contents: Sequence[bytes], remove: Collection[str] = ()) -> None:
        name = new_name()
        for folder, content in zip(self.folders, contents, strict=True):
            folder.swap({name: content}, remove)

    def drop(self, run_ids: pa.ChunkedArray) -> None:
        """Delete the rows of these runs."""

        def others(rows: pa.Table) -> pa.ChunkedArray:
            return pc.invert(pc.is_in(rows["run_id"], run_ids))

        for name in self.tidy() if len(run_ids) else ():
            kept = others(self.index.read([name], ["run_id"]))
            if not pc.any(kept).as_py():
                for folder in self.folders:
                    folder.swap({}, [name])
            elif not pc.all(kept).as_py():
                self.add([folder.rewritten([name], others) for folder in self.folders], [name])

    def thin(self) -> None:
        """Merge small parts if there are many."""
        if names := sorted(crowd(self.tidy(), _SMALL_BYTES, _CROWD)):
            self.add([folder.rewritten(names) for folder in self.folders], names)
