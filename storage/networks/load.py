"""From a `NetworkSpec` to a `Network`."""

import difflib
import logging
import os
import unicodedata
from pathlib import Path

from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.adjust import adjusted, idle_scales
from hubsweep.storage.networks.builtin.benchmark import (
    ap_network,
    cab_network,
    turkish_network,
    zetina_network,
)
from hubsweep.storage.networks.builtin.generated import CITIES, RANDOM_NODES, demo_network, random_network
from hubsweep.storage.networks.memory import PREFIX, network_in_memory
from hubsweep.storage.networks.notes import Notes
from hubsweep.storage.networks.readers.own import read_path
from hubsweep.storage.networks.spec import BUILT_IN, LATER_NAMES, NetworkSpec


def load_network(spec: NetworkSpec, base: Path = Path(".")) -> Network:
    """The network that `spec` names. A relative path starts from `base`. Warnings are logged, once each."""
    network, notes = load_with_notes(spec, base)
    while notes.warnings_told < len(notes.warnings):
        logging.getLogger("hubsweep").warning("%s", notes.warnings[notes.warnings_told])
        notes.warnings_told += 1
    return network


def load_with_notes(spec: NetworkSpec, base: Path = Path(".")) -> tuple[Network, Notes]:
    network, notes = _whole(spec, Path(base))
    for warning in idle_scales(network, spec):
        notes = notes.with_warning(warning)
    return adjusted(network, spec), notes


def _whole(spec: NetworkSpec, base: Path) -> tuple[Network, Notes]:
    notes = Notes()
    path = base / os.path.expanduser(spec.network)
    if spec.network in LATER_NAMES and _holds_own_network(path):
        network, notes = read_path(path, spec)
        return network, notes.with_warning(
            f'{path} is read, not the built-in network "{spec.network}". Write "./{spec.network}" to confirm.'
        )
    match spec.network:
        case "demo":
            return demo_network(spec.n or len(CITIES)), notes
        case "random":
            return random_network(spec.n or RANDOM_NODES, spec.network_seed or 0), notes
        case "ap" if spec.n is not None:
            return ap_network(spec.n, spec.variant, notes), notes
        case "cab":
            return cab_network(notes), notes
        case "zetina":
            return zetina_network(spec.n, spec.variant, notes), notes
        case "turkish":
            return turkish_network()
        case name if name.startswith(PREFIX) and not os.path.exists(path):
            return network_in_memory(name), notes
    if not os.path.exists(path):
        raise InputError(
            f'network "{spec.network}" is not built in, and there is no file or folder '
            f"{os.path.abspath(path)}. {_closest(path)}"
        )
    return read_path(path, spec)


def _holds_own_network(path: Path) -> bool:
    return path.is_file() or any(file.stem.lower() in ("node", "nodes") for file in path.glob("*.*"))


def _closest(path: Path) -> str:
    try:
        beside = os.listdir(path.parent)
    except (OSError, ValueError):
        beside = []
    name = unicodedata.normalize("NFKC", path.name).lower()
    close = [entry for entry in beside if difflib.get_close_matches(name, [entry.lower()], cutoff=0.7)]
    return suggest(name, [*BUILT_IN, *close])
