"""From a `NetworkSpec` to a `Network`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hubsweep.solvers.errors import InputError
from hubsweep.solvers.network import Network
from hubsweep.storage.networks.benchmark import ap_network, cab_network
from hubsweep.storage.networks.generated import CITIES, RANDOM_NODES, demo_network, random_network
from hubsweep.storage.networks.spec import NetworkSpec

SYMMETRIZERS = {"mean": lambda there, back: (there + back) / 2, "min": np.minimum, "max": np.maximum}


def load_network(spec: NetworkSpec, base: Path = Path(".")) -> Network:
    """The network that `spec` names. A relative path starts from `base`."""
    network = _whole(spec, Path(base))
    if spec.n is not None and spec.n > network.n:
        raise InputError(f'n = {spec.n} is too many: network "{spec.network}" has {network.n} nodes.')
    network = _first_nodes(network, spec.n or network.n)
    if spec.symmetrize in SYMMETRIZERS:
        network = replace(
            network, distance=SYMMETRIZERS[spec.symmetrize](network.distance, network.distance.T)
        )
    if spec.rounding == "floor":
        network = replace(network, distance=np.floor(network.distance))
    return network


def _whole(spec: NetworkSpec, base: Path) -> Network:
    match spec.network:
        case "demo":
            return demo_network(spec.n or len(CITIES))
        case "random":
            return random_network(spec.n or RANDOM_NODES, spec.network_seed or 0)
        case "ap" if spec.n is not None:
            return ap_network(spec.n, spec.variant)
        case "cab":
            return cab_network()
    raise InputError(f'no network named "{spec.network}".')


def _first_nodes(network: Network, n: int) -> Network:
    """A copy of the first n nodes, which shares no array with `network`."""
    return replace(
        network,
        names=network.names[:n],
        distance=network.distance[:n, :n],
        flows=network.flows[:, :n, :n],
        coordinates=None if network.coordinates is None else network.coordinates[:n],
        fixed_cost=None if network.fixed_cost is None else network.fixed_cost[:n],
        capacity=None if network.capacity is None else network.capacity[:n],
        open_cost=None if network.open_cost is None else network.open_cost[:, :n],
        close_cost=None if network.close_cost is None else network.close_cost[:, :n],
    )
