"""The `runs` table, which holds each `run_id` once. Every function here needs the store's lock."""

from collections.abc import Callable
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.solvers.core.evaluation.verdict import FAILED
from hubsweep.storage.store.tables import parquet
from hubsweep.storage.store.tables.folder import Folder
from hubsweep.storage.store.tables.id_hashes import any_repeated


def add_runs(
    folder: Folder, table: pa.Table, replace: bool, drop_designs: Callable[[pa.ChunkedArray], None]
) -> int:
    """Add the rows that are new, and with `replace` those whose stored row is a failure. Count them.

    `drop_designs` is first given the failures that give way and have a design.
    """
    stored = folder.holding(folder.listing(), table["run_id"])
    known = joined(stored)
    add: list[bytes] = []
    remove: list[str] = []
    if replace:
        for name in stored:
            rows = folder.read([name], ["run_id", "status", "verified"])
            failed = rows["run_id"].filter(_failed(rows))
            retried = failed.filter(pc.is_in(failed, known))
            if len(retried):
                known = known.filter(pc.invert(pc.is_in(known, retried)))
                remove.append(name)
                designs = rows["run_id"].filter(rows["verified"])
                drop_designs(retried.filter(pc.is_in(retried, designs)))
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
    listing = folder.listing()
    if not len(copied := copied_ids(folder, listing)):
        return []
    names = list(folder.holding(listing, copied))
    copies = pa.concat_tables(
        rows.filter(pc.is_in(rows["run_id"], copied)) for name in names for rows in folder.rows(name)
    )
    kept = first_of_each(copies.take(pc.sort_indices(_failed(copies))))
    rest = [folder.rewritten([name], partial(_other_than, copied)) for name in names]
    folder.change([*rest, parquet.encode([kept], folder.schema)], names)
    return names


def drop_runs(folder: Folder, run_ids: pa.ChunkedArray) -> None:
    """Delete these runs, a file at a time."""
    for name, held in folder.holding(folder.listing(), run_ids).items():
        emptied = len(held) == parquet.footer(folder.files, folder.path(name)).num_rows
        folder.change([] if emptied else [folder.rewritten([name], partial(_other_than, held))], [name])


def copied_ids(folder: Folder, listing: dict[str, int]) -> pa.ChunkedArray:
    """The `run_id`s that these files have more than once."""
    suspects = listing if any_repeated(folder.hashes(listing).values()) else {}
    return repeated(folder.read(suspects, ["run_id"])["run_id"])


def repeated(values: pa.ChunkedArray) -> pa.ChunkedArray:
    counts = pc.value_counts(values)
    return pa.chunked_array([counts.field("values").filter(pc.greater(counts.field("counts"), 1))])


def without(table: pa.Table, column: str, values: pa.ChunkedArray) -> pa.Table:
    return table.filter(pc.invert(pc.is_in(table[column], values)))


def first_of_each(table: pa.Table) -> pa.Table:
    """`table` with one row of each `run_id`."""
    ids = pc.unique(table["run_id"])
    return table if len(ids) == len(table) else table.take(pc.index_in(ids, table["run_id"]))


def joined(stored: dict[str, pa.ChunkedArray]) -> pa.ChunkedArray:
    return pa.chunked_array([chunk for ids in stored.values() for chunk in ids.chunks], pa.string())


def _other_than(run_ids: pa.ChunkedArray, rows: pa.Table) -> pa.ChunkedArray:
    return pc.invert(pc.is_in(rows["run_id"], run_ids))


def _failed(rows: pa.Table) -> pa.ChunkedArray:
    return pc.is_in(rows["status"], pa.array(FAILED))


def _still_failed(retried: pa.ChunkedArray, rows: pa.Table) -> pa.ChunkedArray:
    return pc.and_not(_failed(rows), pc.is_in(rows["run_id"], retried))
