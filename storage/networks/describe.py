"""The figures by which users can tell that a network was read as they meant it."""

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.notes import listed


def describe(network: Network) -> list[str]:
    lines = [f"{network.n:,} nodes: {listed(list(network.names))}"]
    if network.labels is not None:
        lines.append(f"Labels: {listed(list(network.labels))}")
    if (column := network.hub_column) is not None:
        marked = (("Open hubs", column.open), ("Closed sites", column.closed))
        lines += [f"{title}: {listed([network.names[k] for k in nodes])}" for title, nodes in marked if nodes]
    for period, flow in enumerate(network.flows, 1):
        when = f" in period {period}" if len(network.flows) > 1 else ""
        sizes = f", {_span(flow[flow > 0])}" if flow.any() else ""
        lines.append(f"Flow{when}: {flow.sum():,.10g} in all, on {np.count_nonzero(flow):,} pairs{sizes}")
    sent = network.flows.sum(axis=0)
    if idle := [network.names[i] for i in np.flatnonzero(sent.sum(axis=0) + sent.sum(axis=1) == 0)]:
        lines.append(f"No flow from or to: {listed(idle)}")
    if network.n > 1:
        symmetry = "symmetric" if np.array_equal(network.distance, network.distance.T) else "not symmetric"
        lines.append(f"Distances: {_span(network.distance[~np.eye(network.n, dtype=bool)])}, {symmetry}")
    if network.coordinates is None:
        lines.append("Coordinates: none")
    else:
        axes = zip(("lon", "lat") if network.geographic else ("x", "y"), network.coordinates.T, strict=True)
        lines.append("Coordinates: " + ", ".join(f"{axis} {_span(values)}" for axis, values in axes))
    for label, values in (("Fixed costs", network.fixed_cost), ("Capacities", network.capacity)):
        lines.append(f"{label}: {'none' if values is None else _span(values)}")
    for label, values in (("Opening", network.open_cost), ("Closing", network.close_cost)):
        if values is not None:
            lines.append(f"{label} costs: {_span(values)}, up to period {len(values)}")
    return lines


def _span(values: Floats) -> str:
    return f"from {values.min():,.9g} to {values.max():,.9g}"
