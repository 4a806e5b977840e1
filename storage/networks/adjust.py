"""What the keys of any network do to it once it is read: fewer nodes, other scales, other distances."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.notes import Notes, listed
from hubsweep.storage.networks.selection import select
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


def adjusted(network: Network, spec: NetworkSpec, notes: Notes, selected: bool = False) -> Network:
    """A copy that shares no array with `network`.

    The order is `keep` and `top` (unless already `selected`), `n`, the scales, `symmetrize` and `rounding`.
    """
    kept = np.arange(network.n)
    open_hubs = network.hub_column.open if network.hub_column else ()
    if spec.selects and not selected:
        through = network.flows.sum(axis=(0, 1)) + network.flows.sum(axis=(0, 2))
        kept = select(network.names, through, open_hubs, spec, notes)
    if spec.n is not None and spec.n > network.n:
        raise InputError(f'n = {spec.n} is too many: network "{spec.network}" has {network.n} nodes.')
    if lost := [network.names[k] for k in kept[spec.n or len(kept) :] if k in open_hubs]:
        notes.warnings.append(f'n = {spec.n} drops {listed(lost)}, which the column "hub" marks open.')
    network = subnetwork(network, kept[: spec.n])
    changed: dict[str, Any] = {}
    for key, fields in SCALED.items():
        if (scale := getattr(spec, key)) not in (None, 1):
            if not (present := [field for field in fields if getattr(network, field) is not None]):
                notes.warnings.append(
                    f'{key} changes nothing: network "{spec.network}" has no "{fields[0]}".'
                )
            changed |= {field: getattr(network, field) * scale for field in present}
    if spec.symmetrize in SYMMETRIZERS:
        distance = changed.get("distance", network.distance)
        changed["distance"] = SYMMETRIZERS[spec.symmetrize](distance, distance.T)
    if spec.rounding == "floor":
        changed["distance"] = np.floor(changed.get("distance", network.distance))
    return replace(network, **changed) if changed else network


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
