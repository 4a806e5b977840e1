"""From a `NetworkSpec` to a `Network`."""

import difflib
import logging
import os
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.builtin.benchmark import ap_network, cab_network
from hubsweep.storage.networks.builtin.generated import CITIES, RANDOM_NODES, demo_network, random_network
from hubsweep.storage.networks.notes import Notes
from hubsweep.storage.networks.readers.own import read_path
from hubsweep.storage.networks.spec import BUILT_IN, NetworkSpec

SYMMETRIZERS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "mean": lambda there, back: (there + back) / 2,
    "min": np.minimum,
    "max": np.maximum,
}


def load_network(spec: NetworkSpec, base: Path = Path(".")) -> Network:
    """The network that `spec` names. A relative path starts from `base`. Warnings are logged, once each."""
    network, notes = load_with_notes(spec, base)
    while notes.warnings_told < len(notes.warnings):
        logging.getLogger("hubsweep").warning("%s", notes.warnings[notes.warnings_told])
        notes.warnings_told += 1
    return network


def load_with_notes(spec: NetworkSpec, base: Path = Path(".")) -> tuple[Network, Notes]:
    network, notes = _whole(spec, Path(base))
    if spec.n is not None and spec.n > network.n:
        raise InputError(f'n = {spec.n} is too many: network "{spec.network}" has {network.n} nodes.')
    network = _first_nodes(network, spec.n or network.n)
    if spec.symmetrize in SYMMETRIZERS:
        network = replace(
            network, distance=SYMMETRIZERS[spec.symmetrize](network.distance, network.distance.T)
        )
    if spec.rounding == "floor":
        network = replace(network, distance=np.floor(network.distance))
    return network, notes


def _whole(spec: NetworkSpec, base: Path) -> tuple[Network, Notes]:
    notes = Notes()
    match spec.network:
        case "demo":
            return demo_network(spec.n or len(CITIES)), notes
        case "random":
            return random_network(spec.n or RANDOM_NODES, spec.network_seed or 0), notes
        case "ap" if spec.n is not None:
            return ap_network(spec.n, spec.variant, notes), notes
        case "cab":
            return cab_network(notes), notes
    path = base / os.path.expanduser(spec.network)
    if not os.path.exists(path):
        raise InputError(
            f'network "{spec.network}" is not built in, and there is no file or folder '
            f"{os.path.abspath(path)}. {_closest(path)}"
        )
    return read_path(path, spec)


def _closest(path: Path) -> str:
    try:
        beside = os.listdir(path.parent)
    except (OSError, ValueError):
        beside = []
    name = unicodedata.normalize("NFKC", path.name).lower()
    close = [entry for entry in beside if difflib.get_close_matches(name, [entry.lower()], cutoff=0.7)]
    return suggest(name, [*BUILT_IN, *close])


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
