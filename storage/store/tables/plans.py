"""The `study_runs` table. A file holds one study and label, and its name starts with their hashes."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.solvers.core.evaluation.verdict import FAILED
from hubsweep.storage.store.tables import parquet
from hubsweep.storage.store.tables.folder import Folder
from hubsweep.storage.store.tables.runs import copied_ids, first_of_each, joined, repeated, without

_KEY_LENGTH = 16


def key(name: str | None) -> str:
    """A user's name as part of a file name."""
    return hashlib.sha256(json.dumps(name).encode()).hexdigest()[:_KEY_LENGTH]


def prefix_of(file_name: str) -> str:
    return file_name[: 2 * (_KEY_LENGTH + 1)]


def round_prefix(study: str, label: str | None) -> str:
    return f"{key(study)}-{key(label)}-"


def by_round(folder: Folder) -> dict[str, dict[str, int]]:
    """The folder's listing, split by the prefix of each study and label."""
    rounds: dict[str, dict[str, int]] = defaultdict(dict)
    for name, size in folder.listing().items():
        rounds[prefix_of(name)][name] = size
    return dict(rounds)


def set_plan(
    folder: Folder, study: str, label: str | None, table: pa.Table, replace: bool, superseded: Sequence[str]
) -> None:
    """Needs the store's lock."""
    add_columns(folder)
    prefix = round_prefix(study, label)
    earlier = folder.listing(prefix)
    if not replace:
        kept = without(folder.read(earlier), "slot", table["slot"])
        table = pa.concat_tables([table, without(kept, "run_id", pa.array(superseded, pa.string()))])
    folder.change(
        [parquet.encode([first_of_each(table)], folder.schema)] if len(table) else [], earlier, prefix
    )


def add_columns(folder: Folder) -> None:
    """Rewrite the files of a release that had fewer columns: most readers of a folder want one schema."""
    for name in folder.listing():
        if not set(folder.schema.names) <= set(parquet.footer(folder.files, folder.path(name)).schema.names):
            folder.change([folder.rewritten([name])], [name], prefix_of(name))


def extend_plan(folder: Folder, study: str, table: pa.Table) -> None:
    """Needs the store's lock."""
    for label in pc.unique(table["label"]):
        prefix = round_prefix(study, label.as_py())
        listing = folder.listing(prefix)
        rows = first_of_each(table.filter(pc.is_in(table["label"], pa.repeat(label, 1))))
        new = without(rows, "run_id", joined(folder.holding(listing, rows["run_id"])))
        if len(new):
            folder.thin(listing, prefix)
            folder.change([parquet.encode([new], folder.schema)], prefix=prefix)


def drop_copies(folder: Folder, runs: Folder) -> int:
    """Mend the rounds that list a run twice, as two stores' files do. Count them. Needs the store's lock."""
    mended = [prefix for prefix, listing in by_round(folder).items() if len(copied_ids(folder, listing))]
    for prefix in mended:
        join_files(folder, runs, prefix)
    return len(mended)


def join_files(folder: Folder, runs: Folder, prefix: str) -> None:
    """Make one plan of a round's files, which may come from two stores. Needs the store's lock."""
    add_columns(folder)
    listing = folder.listing(prefix)
    table = first_of_each(folder.read(list(listing)[::-1]))
    table = without(table, "run_id", _displaced(table, runs))
    folder.change([parquet.encode([table], folder.schema)], listing, prefix)


def _displaced(plan: pa.Table, runs: Folder) -> pa.Array:
    """The runs that lose their slot to another, such as the same method's in another version.

    An answer beats a failure, which beats a run that has not ended; then the later one wins. The steps of a
    front win or lose together. Beside a front, a run that has not ended may be its next step, and stays.
    """
    shared = plan.filter(pc.is_in(plan["slot"], repeated(plan["slot"].drop_null())))
    if not len(shared):
        return pa.array([], pa.string())
    columns = ["run_id", "front_id", "status", "started_at"]
    found = runs.read(runs.holding(runs.listing(), shared["run_id"]), columns)
    found = found.filter(pc.is_in(found["run_id"], shared["run_id"]))
    ended = {run["run_id"]: run for run in found.to_pylist()}
    slots: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for row in shared.to_pylist():
        run = dict.fromkeys(columns) | row | ended.get(row["run_id"], {})
        slots[row["slot"]].append(run | {"front_id": run["planned_front_id"] or run["front_id"]})
    lost = []
    for rivals in slots.values():
        winner = max(rivals, key=_rank)
        if winner["front_id"]:
            lost += [run for run in rivals if run["status"] and run["front_id"] != winner["front_id"]]
        elif winner["status"]:
            lost += [run for run in rivals if run is not winner]
    return pa.array([run["run_id"] for run in lost], pa.string())


def _rank(run: dict[str, Any]) -> tuple[bool, bool, float]:
    started = run["started_at"].timestamp() if run["started_at"] else 0.0
    return run["status"] is not None, run["status"] not in FAILED, started


def study_names(folder: Folder) -> list[str]:
    def read(names: list[str]) -> list[str]:
        one_each = {name[:_KEY_LENGTH]: name for name in names}.values()
        firsts = (next(folder.rows(name, ["study"]), None) for name in one_each)
        return sorted({rows["study"][0].as_py() for rows in firsts if rows is not None})

    return folder.consistently(read)
