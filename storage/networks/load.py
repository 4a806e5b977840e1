"""From a `NetworkSpec`, or from tables in memory, to a `Network`."""

import difflib
import logging
import os
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.adjust import adjusted
from hubsweep.storage.networks.assemble import assemble
from hubsweep.storage.networks.builtin.benchmark import ap_network, cab_network, read_turkish, zetina_network
from hubsweep.storage.networks.builtin.generated import CITIES, RANDOM_NODES, demo_network, random_network
from hubsweep.storage.networks.memory import PREFIX, network_in_memory
from hubsweep.storage.networks.notes import Notes
from hubsweep.storage.networks.readers.own import Reading, read_path, with_keyed_tables
from hubsweep.storage.networks.spec import BUILT_IN, LATER_NAMES, NetworkSpec


def load_network(spec: NetworkSpec, base: Path = Path(".")) -> Network:
    """The network that `spec` names. A relative path starts from `base`. Warnings are logged, once each."""
    return _told(*load_with_notes(spec, base))


def load_with_notes(spec: NetworkSpec, base: Path = Path(".")) -> tuple[Network, Notes]:
    reading = _whole(spec, Path(base))
    notes = reading.notes.extended()  # the reading's own may serve other keys later
    return adjusted(reading.network, spec, notes, reading.selected), notes


def network_from_tables(tables: Mapping[str, Any], keys: Mapping[str, Any]) -> Network:
    """What `Network.from_tables` does."""
    from hubsweep.storage.networks.readers.arrow_tables import frame_sheet

    if "network" in keys:
        raise InputError('"network" is no key of from_tables: the tables are the network.')
    spec = NetworkSpec.parse({**keys, "network": "from_tables"}, "from_tables")
    spec.refuse(["variant", "encoding"], "is not read from files")
    notes = Notes(beyond_standard=True)
    with notes.collecting():
        network = assemble({what: frame_sheet(table, what) for what, table in tables.items()}, spec, notes)
    return _told(adjusted(network, spec, notes, selected=True), notes)


def _told(network: Network, notes: Notes) -> Network:
    for warning in notes.warnings:
        if warning not in notes.told:
            logging.getLogger("hubsweep").warning("%s", warning)
            notes.told.add(warning)
    return network


def _whole(spec: NetworkSpec, base: Path) -> Reading:
    name, path = spec.network, base / os.path.expanduser(spec.network)
    if name in LATER_NAMES and _holds_own_network(path):
        reading = read_path(path, spec, base)
        warning = f'{path} is read, not the built-in network "{name}". Write "./{name}" to confirm.'
        return Reading(reading.network, reading.notes.extended(warnings=[warning]), reading.selected)
    if name == "turkish":
        return read_turkish(spec, base)
    if name in BUILT_IN or (name.startswith(PREFIX) and not os.path.exists(path)):
        notes = Notes()
        with notes.collecting():
            network = _named(spec, notes)
            later = [city[0] for city in CITIES[network.n :]] if name == "demo" else []
            network = with_keyed_tables(network, spec, [base], notes, later)
        return Reading(network, notes)
    if not os.path.exists(path):
        raise InputError(
            f'network "{name}" is not built in, and there is no file or folder '
            f"{os.path.abspath(path)}. {_closest(path)}"
        )
    return read_path(path, spec, base)


def _named(spec: NetworkSpec, notes: Notes) -> Network:
    match spec.network:
        case "demo":
            return demo_network(spec.n or len(CITIES))
        case "random":
            return random_network(spec.n or RANDOM_NODES, spec.network_seed or 0)
        case "ap" if spec.n is not None:
            return ap_network(spec.n, spec.variant, notes)
        case "cab":
            return cab_network(notes)
        case "zetina":
            return zetina_network(spec.n, spec.variant, notes)
    spec.refuse(["variant"], "is an object")
    return network_in_memory(spec.network)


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
