"""The `runs` table, which holds each `run_id` once. Every function here needs the store's lock."""

from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.solvers.core.verdict import FAILED
from hubsweep.storage.store.tables import parquet
from hubsweep.storage.store.tables.folder import Folder


def add_runs(folder: Folder, table: pa.Table, replace: bool) -> int:
    """Add the rows that are new, and with `replace` those whose stored row is a failure. Count them."""
    listing = folder.listing()
    stored = folder.run_ids(listing)
    known = among(stored, table["run_id"])
    add: list[bytes] = []
    remove: list[str] = []
    if replace and len(known):
        for name in (name for name, ids in stored.items() if len(among({name: ids}, known))):
            rows = folder.read([name], ["run_id", "status"])
            failed = rows["run_id"].filter(_failed(rows))
            retried = failed.filter(pc.is_in(failed, known))
            if len(retried):
                known = known.filter(pc.invert(pc.is_in(known, retried)))
                remove.append(name)
                # Failures that remain get a file of their own, so that the next retry rewrites only that.
                if len(failed) < len(rows):
                    add.append(folder.rewritten([name], lambda rows: pc.invert(_failed(rows))))
                if len(retried) < len(failed):
                    add.append(folder.rewritten([name], partial(_still_failed, retried)))
    new = without(table, "run_id", known)
    if len(new):
        folder.change([*add, parquet.encode([new], folder.schema)], remove)
    return len(new)


def drop_copies(folder: Folder) -> list[str]:
    """Keep one row of each run, an answer before a failure. Name the files that held the others.

    hubsweep writes no copies. They come with files from a backup or from another store.
    """
    stored = folder.run_ids(folder.listing())
    counts = pc.value_counts(_joined(stored))
    copied = counts.field("values").filter(pc.greater(counts.field("counts"), 1)) if len(counts) else []
    if not len(copied):
        return []
    names = [name for name, ids in stored.items() if len(among({name: ids}, copied))]
    copies = pa.concat_tables(
        rows.filter(pc.is_in(rows["run_id"], copied)) for name in names for rows in folder.rows(name)
    )
    kept = first_of_each(copies.take(pc.sort_indices(_failed(copies))))
    rest = [
        folder.rewritten([name], lambda rows: pc.invert(pc.is_in(rows["run_id"], copied))) for name in names
    ]
    folder.change([*rest, parquet.encode([kept], folder.schema)], names)
    return names


def among(stored: dict[str, pa.ChunkedArray], ids: pa.ChunkedArray) -> pa.ChunkedArray:
    """Those of `ids` that are stored. Only the few `ids` are hashed; the many stored ones are scanned."""
    everything = _joined(stored)
    return everything.filter(pc.is_in(everything, ids))


def without(table: pa.Table, column: str, values: pa.ChunkedArray) -> pa.Table:
    return table.filter(pc.invert(pc.is_in(table[column], values)))


def first_of_each(table: pa.Table) -> pa.Table:
    """`table` with one row of each `run_id`."""
    ids = pc.unique(table["run_id"])
    return table if len(ids) == len(table) else table.take(pc.index_in(ids, table["run_id"]))


def _joined(stored: dict[str, pa.ChunkedArray]) -> pa.ChunkedArray:
    return pa.chunked_array([chunk for ids in stored.values() for chunk in ids.chunks], pa.string())


def _failed(rows: pa.Table) -> pa.ChunkedArray:
    return pc.is_in(rows["status"], pa.array(FAILED))


def _still_failed(retried: pa.ChunkedArray, rows: pa.Table) -> pa.ChunkedArray:
    return pc.and_not(_failed(rows), pc.is_in(rows["run_id"], retried))
