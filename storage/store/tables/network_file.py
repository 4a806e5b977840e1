"""A network as a Parquet file of one row, with each array flattened.

Its labels go in the file's metadata, so that the files of all releases have the same columns.
"""

import json
from typing import Any

import numpy as np
import pyarrow as pa

from hubsweep.solvers.core.network import ARRAYS, Network

SCHEMA = pa.schema(
    [
        ("network_id", pa.string()),
        ("names", pa.list_(pa.string())),
        ("geographic", pa.bool_()),
        *((field, pa.list_(pa.float64())) for field in ARRAYS),
    ]
)

_LABELS = b"hubsweep.labels"


def network_path(network_id: str) -> str:
    return f"networks/{network_id}.parquet"


def to_table(network: Network) -> pa.Table:
    row = {"network_id": network.digest, "names": network.names, "geographic": network.geographic}
    arrays = {field: array.ravel() for field in ARRAYS if (array := getattr(network, field)) is not None}
    labels = {_LABELS: json.dumps(network.labels)} if network.labels else {}
    return pa.Table.from_pylist([row | arrays], SCHEMA.with_metadata(labels))


def from_table(table: pa.Table) -> Network:
    names = tuple(table["names"][0].as_py())
    n = len(names)
    shapes = ((n, n), (-1, n, n), (n, 2), (n,), (n,), (-1, n), (-1, n))
    arrays: dict[str, Any] = {
        field: np.reshape(table[field][0].values.to_numpy(), shape)
        for field, shape in zip(ARRAYS, shapes, strict=True)
        if table[field][0].is_valid
    }
    labels = tuple(json.loads((table.schema.metadata or {}).get(_LABELS, "[]"))) or None
    return Network(names, geographic=table["geographic"][0].as_py(), labels=labels, **arrays)
