"""Check the design tables and `nodes` against `runs` and the networks. Rows yet to come are no fault."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from duckdb import DuckDBPyConnection

from hubsweep.storage.schema import RUNS
from hubsweep.storage.store.designs.derive import SOURCE_COLUMNS, Deriver, attempts
from hubsweep.storage.store.designs.nodes import nodes_of
from hubsweep.storage.store.errors import DamagedFile, StoreError, explained
from hubsweep.storage.store.store import Store
from hubsweep.storage.store.tables import parquet
from hubsweep.storage.store.tables.design_parts import INDEX
from hubsweep.storage.store.tables.runs import first_of_each, repeated

_SOURCE = pa.schema(map(RUNS.field, SOURCE_COLUMNS))
_OF_PART = f"SELECT {', '.join(SOURCE_COLUMNS)} FROM runs SEMI JOIN part_index USING (run_id) WHERE verified"


def design_faults(store: Store, connection: DuckDBPyConnection, parts: Collection[str]) -> list[str]:
    """`parts` were listed before `connection` was opened, so that it has all their runs."""
    deriver, checked = Deriver(store), {}
    with explained("read", store.uri):
        for name in parts:
            try:
                stored = {folder.name: folder.read([name]) for folder in store.designs.folders}
            except (FileNotFoundError, DamagedFile):
                continue  # replaced meanwhile, or named as damaged already
            checked[name] = stored[INDEX]["run_id"], list(_part_faults(connection, deriver, stored))
        whole, _ = store.designs.listing()
    results = [checked[name] for name in checked if name in whole]
    run_ids = pa.chunked_array([chunk for ids, _ in results for chunk in ids.chunks], pa.string())
    return [fault for _, faults in results for fault in faults] + [
        f"run {run_id} is in the design tables more than once. `hubsweep compact` mends that."
        for run_id in repeated(run_ids).to_pylist()
    ]


def _part_faults(
    connection: DuckDBPyConnection, deriver: Deriver, stored: dict[str, pa.Table]
) -> Iterator[str]:
    index = stored[INDEX]
    connection.register("part_index", index.select(["run_id"]))
    runs = parquet.conform(connection.sql(_OF_PART).to_arrow_table(), _SOURCE)
    places = pc.index_in(attempts(index), attempts(runs))
    stale = index["run_id"].filter(pc.is_null(places)).to_pylist()
    for run_id in stale:
        yield f"run {run_id} has stale rows in the design tables. `hubsweep compact` mends that."
    expected = deriver.tables(first_of_each(runs.take(places.drop_null())))
    for name in (name for name in stored if name != INDEX):
        for run_id in _differing(stored[name], expected[name], "run_id"):
            if run_id not in deriver.failures and run_id not in stale:
                yield (
                    f"run {run_id}: its rows in {name} differ from the checker's figures. Delete the store's "
                    f"folder {name}, and `hubsweep compact` derives it again."
                )


def node_faults(store: Store) -> Iterator[str]:
    try:
        with explained("read", store.uri):
            stored = store.nodes.consistently(store.nodes.read)
    except DamagedFile:
        return
    for network_id in pc.unique(stored["network_id"]).to_pylist():
        try:
            expected = nodes_of(store.get_network(network_id))
        except StoreError:
            continue  # the runs on that network report it
        if _differing(stored.filter(pc.equal(stored["network_id"], network_id)), expected, "network_id"):
            yield (
                f"the rows of network {network_id} in nodes differ from that network. Delete the store's "
                "folder nodes, and `hubsweep compact` derives it again."
            )


def _differing(stored: pa.Table, expected: pa.Table, key: str) -> list[str]:
    """The keys whose rows differ by more than the last digits of a sum, which depend on the machine."""
    if stored.equals(expected):
        return []
    cells: dict[str, tuple[list[Any], list[Any]]] = defaultdict(lambda: ([], []))
    for side, table in enumerate((stored, expected)):
        for row in table.to_pylist():
            cells[row[key]][side].extend(row.values())
    return [name for name, (a, b) in cells.items() if len(a) != len(b) or not all(map(_same, a, b))]


def _same(a: object, b: object) -> bool:
    if isinstance(a, float) and isinstance(b, float):
        return math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12) or (math.isnan(a) and math.isnan(b))
    return a == b
