"""The `study_runs` table. A file holds one study and label, and its name starts with their hashes."""

import hashlib
import json
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.storage.store.tables import parquet
from hubsweep.storage.store.tables.folder import Folder
from hubsweep.storage.store.tables.runs import among, first_of_each, without

_KEY_LENGTH = 16


def key(name: str | None) -> str:
    """A user's name as part of a file name."""
    return hashlib.sha256(json.dumps(name).encode()).hexdigest()[:_KEY_LENGTH]


def prefix_of(file_name: str) -> str:
    return file_name[: 2 * (_KEY_LENGTH + 1)]


def set_plan(
    folder: Folder, study: str, label: str | None, table: pa.Table, replace: bool, superseded: Sequence[str]
) -> None:
    """Needs the store's lock."""
    _add_columns(folder)
    prefix = f"{key(study)}-{key(label)}-"
    earlier = folder.listing(prefix)
    if not replace:
        kept = without(folder.read(earlier), "slot", table["slot"])
        table = pa.concat_tables([table, without(kept, "run_id", pa.array(superseded, pa.string()))])
    folder.change(
        [parquet.encode([first_of_each(table)], folder.schema)] if len(table) else [], earlier, prefix
    )


def _add_columns(folder: Folder) -> None:
    """Rewrite the files of a release that had fewer columns: most readers of a folder want one schema."""
    for name in folder.listing():
        if not set(folder.schema.names) <= set(parquet.footer(folder.files, folder.path(name)).schema.names):
            folder.change([folder.rewritten([name])], [name], prefix_of(name))


def extend_plan(folder: Folder, study: str, table: pa.Table) -> None:
    """Needs the store's lock."""
    for label in pc.unique(table["label"]):
        prefix = f"{key(study)}-{key(label.as_py())}-"
        listing = folder.listing(prefix)
        rows = first_of_each(table.filter(pc.is_in(table["label"], pa.repeat(label, 1))))
        new = without(rows, "run_id", among(folder.run_ids(listing), rows["run_id"]))
        if len(new):
            folder.thin(listing, prefix)
            folder.change([parquet.encode([new], folder.schema)], prefix=prefix)


def study_names(folder: Folder) -> list[str]:
    def read(names: list[str]) -> list[str]:
        one_each = {name[:_KEY_LENGTH]: name for name in names}.values()
        firsts = (next(folder.rows(name, ["study"]), None) for name in one_each)
        return sorted({rows["study"][0].as_py() for rows in firsts if rows is not None})

    return folder.consistently(read)
