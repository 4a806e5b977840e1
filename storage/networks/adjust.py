"""What the keys of any network do to it once it is read: fewer nodes, other scales, other distances."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.spec import NetworkSpec

SYMMETRIZERS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "mean": lambda there, back: (there + back) / 2,
    "min": np.minimum,
    "max": np.maximum,
}
SCALED = {
    "flow_scale": ("flows",),
    "cost_scale": ("fixed_cost", "open_cost", "close_cost"),
    "capacity_scale": ("capacity",),
    "distance_scale": ("distance",),
}


def adjusted(network: Network, spec: NetworkSpec) -> Network:
    """A copy that shares no array with `network`. The order is `n`, scales, `symmetrize`, `rounding`."""
    if spec.n is not None and spec.n > network.n:
        raise InputError(f'n = {spec.n} is too many: network "{spec.network}" has {network.n} nodes.')
    network = subnetwork(network, np.arange(spec.n or network.n))
    changed: dict[str, Any] = {}
    for key, fields in SCALED.items():
        if (scale := getattr(spec, key)) not in (None, 1):
            present = (field for field in fields if getattr(network, field) is not None)
            changed |= {field: getattr(network, field) * scale for field in present}
    if spec.symmetrize in SYMMETRIZERS:
        distance = changed.get("distance", network.distance)
        changed["distance"] = SYMMETRIZERS[spec.symmetrize](distance, distance.T)
    if spec.rounding == "floor":
        changed["distance"] = np.floor(changed.get("distance", network.distance))
    return replace(network, **changed) if changed else network


def idle_scales(network: Network, spec: NetworkSpec) -> list[str]:
    """A warning for each scale that has nothing to multiply."""
    return [
        f'{key} changes nothing: network "{spec.network}" has no "{fields[0]}".'
        for key, fields in SCALED.items()
        if getattr(spec, key) not in (None, 1) and all(getattr(network, field) is None for field in fields)
    ]


def subnetwork(network: Network, nodes: Ints) -> Network:
    def part(values: Floats | None, axis: int) -> Floats | None:
        return None if values is None else values.take(nodes, axis)

    return replace(
        network,
        names=tuple(network.names[i] for i in nodes),
        distance=network.distance[np.ix_(nodes, nodes)],
        flows=network.flows[:, nodes[:, None], nodes],
        coordinates=part(network.coordinates, 0),
        fixed_cost=part(network.fixed_cost, 0),
        capacity=part(network.capacity, 0),
        open_cost=part(network.open_cost, 1),
        close_cost=part(network.close_cost, 1),
        hub_column=network.hub_column and network.hub_column.among(nodes.tolist()),
        labels=network.labels and tuple(network.labels[i] for i in nodes),
    )
