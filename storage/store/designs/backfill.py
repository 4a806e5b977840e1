"""Bring the design tables and `nodes` up to date with `runs` and the networks.

The index says which attempt at which run the tables hold, so comparing it with `runs` finds what is missing
and what is stale, whichever release wrote the runs. A ledger spares most of that comparison. It has the
files of runs that were dealt with and their numbers of designs, and holds while the parts are those it names.
The checker runs without the store's lock, and its rows are stored a part at a time, so a kill loses little.
"""

import logging
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.storage.schema import DESIGN_INDEX
from hubsweep.storage.store.designs.derive import SOURCE_COLUMNS, Deriver, attempts
from hubsweep.storage.store.designs.nodes import update_nodes
from hubsweep.storage.store.errors import DamagedFile, explained
from hubsweep.storage.store.ledger import read_ledger, write_ledger
from hubsweep.storage.store.store import Store
from hubsweep.storage.store.tables.design_parts import INDEX
from hubsweep.storage.store.tables.runs import first_of_each, repeated, without

PART_ROWS = 1_000_000
PART_SECONDS = 20.0

_LEDGER = "designs"
_BATCH_RUNS = 2048

log = logging.getLogger(__name__)


@dataclass
class _Work:
    """`missing` has the runs to derive, by their file. `counts` and `parts` are the next ledger's."""

    missing: dict[str, pa.ChunkedArray]
    counts: dict[str, int]
    parts: list[str]


class _Overtaken(Exception):
    """Another writer changed the files that the work was planned on."""


def backfill(store: Store, thorough: bool = False) -> int:
    """Derive the rows of each stored design that lacks them, and count those designs. Stale rows go.

    With nothing new it only lists folders, so a running sweep may call it as often as it likes. `thorough`
    trusts no ledger, and so tries again the designs that could not be derived before.
    """
    if not thorough and is_current(store):
        return 0
    deriver, added = Deriver(store), 0
    while True:
        with store.writing():
            store.despite_damage(lambda: update_nodes(store))
            networks = _networks(store)
            work = store.despite_damage(lambda: _find_work(store, thorough))
        try:
            for tables in _derive_parts(store, work, deriver):
                _add_part(store, work, tables)
                added += sum(map(len, tables[INDEX]))
            with store.writing():
                _require_parts(store, work)
                try:
                    store.designs.thin()
                except DamagedFile as error:
                    store.set_aside(error.path)
                    raise _Overtaken from None
                ledger = {"runs": work.counts, "parts": list(store.designs.tidy()), "networks": networks}
                write_ledger(store.files, _LEDGER, ledger)
        except _Overtaken:
            continue
        for reason, count in Counter(deriver.failures.values()).most_common(3):
            log.warning(
                "The design tables lack %d of the stored designs: %s `hubsweep compact` tries them again.",
                *(count, reason.rstrip(".") + "."),
            )
        return added


def is_current(store: Store) -> bool:
    """Whether the last backfill saw the store as it is now. Takes no lock."""
    with explained("read", store.uri):
        ledger = read_ledger(store.files, _LEDGER)
        whole, incomplete = store.designs.listing()
        return (
            not incomplete
            and ledger.get("parts") == list(whole)
            and ledger.get("runs", {}).keys() == store.runs.listing().keys()
            and ledger.get("networks") == _networks(store)
        )


def _networks(store: Store) -> list[str]:
    return [*store.network_ids(), *store.nodes.listing()]


def _find_work(store: Store, thorough: bool) -> _Work:
    """Needs the store's lock. Drops stale rows."""
    parts, files = list(store.designs.tidy()), store.runs.listing()
    ledger: dict[str, Any] = {} if thorough else read_ledger(store.files, _LEDGER)
    trusted = ledger.get("parts") == parts
    seen: dict[str, int] = ledger.get("runs", {}) if trusted else {}
    counts = {name: count for name, count in seen.items() if name in files}
    fresh = {name: _designs_in(store, name) for name in files if name not in counts}
    wanted = first_of_each(pa.concat_tables([DESIGN_INDEX.empty_table(), *fresh.values()]))
    if not trusted or len(counts) < len(seen):  # the fresh files may have runs that the tables hold
        index = store.designs.index.read(parts)
        held = index.filter(pc.is_in(index["run_id"], wanted["run_id"])) if counts else index
        held = held.filter(pc.is_in(attempts(held), attempts(wanted)))
        held = without(held, "run_id", repeated(held["run_id"]))
        if len(index) != len(held) + sum(counts.values()):
            if counts:
                return _find_work(store, thorough=True)
            store.designs.drop(without(index, "run_id", held["run_id"])["run_id"])
            parts = list(store.designs.tidy())
        wanted = without(wanted, "run_id", held["run_id"])
    counts |= {name: len(rows) for name, rows in fresh.items()}
    return _Work(_by_file(fresh, wanted["run_id"]), counts, parts)


def _designs_in(store: Store, name: str) -> pa.Table:
    rows = store.runs.read([name], [*DESIGN_INDEX.names, "verified"])
    return rows.filter(rows["verified"]).select(DESIGN_INDEX.names)


def _by_file(files: dict[str, pa.Table], run_ids: pa.ChunkedArray) -> dict[str, pa.ChunkedArray]:
    """Each of `run_ids` under the first file that has it."""
    if not len(run_ids):
        return {}
    if len(run_ids) == sum(map(len, files.values())):
        return {name: rows["run_id"] for name, rows in files.items() if len(rows)}
    places = pc.index_in(run_ids, pa.concat_tables(files.values())["run_id"]).to_numpy()
    found, start = {}, 0
    for name, rows in files.items():
        if len(own := run_ids.filter((start <= places) & (places < start + len(rows)))):
            found[name] = own
        start += len(rows)
    return found


def _derive_parts(store: Store, work: _Work, deriver: Deriver) -> Iterator[dict[str, list[pa.Table]]]:
    part: dict[str, list[pa.Table]] = defaultdict(list)
    rows, due = 0, time.monotonic() + PART_SECONDS
    try:
        for runs in _missing_runs(store, work):
            for name, table in deriver.tables(runs).items():
                part[name].append(table)
                rows += len(table)
            if rows >= PART_ROWS or (rows and time.monotonic() >= due):
                yield part
                part, rows, due = defaultdict(list), 0, time.monotonic() + PART_SECONDS
    except _Overtaken:
        if rows:
            yield part
        raise
    if rows:
        yield part


def _missing_runs(store: Store, work: _Work) -> Iterator[pa.Table]:
    for name, run_ids in work.missing.items():
        left = set(run_ids.to_pylist()) if len(run_ids) < work.counts[name] else None
        with explained("read", store.uri):
            try:
                for rows in store.runs.rows(name, [*SOURCE_COLUMNS, "verified"]):
                    rows = rows.filter(rows["verified"])
                    if left is not None and len(rows):
                        rows = rows.filter([run_id in left for run_id in rows["run_id"].to_pylist()])
                    for start in range(0, len(rows), _BATCH_RUNS):
                        yield rows.slice(start, _BATCH_RUNS)
            except FileNotFoundError:
                raise _Overtaken from None
            except DamagedFile as error:
                with store.writing():
                    store.set_aside(error.path)
                raise _Overtaken from None


def _add_part(store: Store, work: _Work, tables: dict[str, list[pa.Table]]) -> None:
    contents = store.designs.encode(tables)
    with store.writing():
        _require_parts(store, work)
        store.designs.add(contents)
        work.parts = list(store.designs.listing()[0])


def _require_parts(store: Store, work: _Work) -> None:
    if list(store.designs.tidy()) != work.parts:
        raise _Overtaken
