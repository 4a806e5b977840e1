"""The `nodes` table: one file with the nodes of every stored network."""

from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.solvers.core.network import Network
from hubsweep.storage.schema import NODES
from hubsweep.storage.store.errors import DamagedFile
from hubsweep.storage.store.store import Store
from hubsweep.storage.store.tables import parquet


def nodes_of(network: Network) -> pa.Table:
    columns = {
        "network_id": [network.digest] * network.n,
        "position": np.arange(1, network.n + 1),
        "name": list(network.names),
        "outflow": network.flow.sum(axis=1),
        "inflow": network.flow.sum(axis=0),
    }
    if network.coordinates is not None:
        axes = ("lon", "lat") if network.geographic else ("x", "y")
        columns |= dict(zip(axes, network.coordinates.T, strict=True))
    return parquet.conform(pa.table(columns), NODES)


def update_nodes(store: Store) -> None:
    """Needs the store's lock. Several files come from joining stores, and are replaced by one."""
    store.nodes.recover()
    listing = store.nodes.listing()
    held = store.nodes.read(listing if len(listing) == 1 else [])
    tables = [held]
    for network_id in sorted(set(store.network_ids()).difference(pc.unique(held["network_id"]).to_pylist())):
        with suppress(DamagedFile):  # `repair` sets it aside, and the next sweep stores it again
            tables.append(nodes_of(store.get_network(network_id)))
    if len(tables) > 1:
        store.nodes.change([parquet.encode(tables, NODES)], listing)
