"""A network from a user's path: a folder of tables, a workbook, or a file in the AP or CAB format."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.geometry import euclidean, great_circle
from hubsweep.storage.networks.notes import Notes
from hubsweep.storage.networks.readers.benchmark_formats import is_cab, parse_ap, parse_cab, with_variant
from hubsweep.storage.networks.readers.code_pages import decode_all
from hubsweep.storage.networks.readers.sheets import (
    TITLES,
    folder_sheets,
    is_workbook,
    table_files,
    workbook_sheets,
)
from hubsweep.storage.networks.spec import FILE_KEYS, NetworkSpec
from hubsweep.storage.networks.tables.entries import read_entries
from hubsweep.storage.networks.tables.hub_costs import read_hub_costs
from hubsweep.storage.networks.tables.matrices import distance_matrix, flow_matrices
from hubsweep.storage.networks.tables.nodes import read_nodes
from hubsweep.storage.networks.tables.table import Sheet
from hubsweep.storage.text import read_bytes

KEPT_READINGS = 4


@dataclass(frozen=True)
class Reading:
    network: Network
    notes: Notes
    is_ap: bool = False


_readings: dict[object, Reading] = {}
"""The latest readings, by the files' content: a clock is too coarse to show every edit."""


def read_path(path: Path, spec: NetworkSpec) -> tuple[Network, Notes]:
    notes = Notes()
    files = table_files(path, notes) if path.is_dir() else {}
    contents = {file: read_bytes(file) for file in files.values() or [path]}
    digests = tuple((file, hashlib.sha256(data).digest()) for file, data in contents.items())
    key = (digests, repr(notes), *(getattr(spec, name) for name in FILE_KEYS))
    reading = _readings.pop(key, None) or _parse(path, files, contents, spec, notes)
    _readings[key] = reading
    for old in list(_readings)[:-KEPT_READINGS]:
        _readings.pop(old, None)
    if spec.variant is not None and not reading.is_ap:
        raise InputError(f'{path}: "variant" is a key of AP networks only. Remove it.')
    n = reading.network.n
    has_costs = reading.is_ap and all(
        os.path.isfile(path.with_name(f"{kind}L.{n}")) for kind in ("Fcost", "Cap")
    )
    if spec.variant is None and not has_costs:
        return reading.network, reading.notes
    variant = spec.variant or "LL"
    facts = [*reading.notes.facts, f"{path.parent}: read Fcost{variant[0]}.{n} and Cap{variant[1]}.{n}."]
    return with_variant(reading.network, variant, path.with_name), replace(reading.notes, facts=facts)


def _parse(
    path: Path, files: Mapping[str, Path], contents: Mapping[Path, bytes], spec: NetworkSpec, notes: Notes
) -> Reading:
    if files:
        return Reading(_from_tables(folder_sheets(files, contents, spec.encoding, notes), spec, notes), notes)
    if is_workbook(path):
        return Reading(_from_tables(workbook_sheets(path, contents[path], notes), spec, notes), notes)
    if path.suffix.lower() in (".csv", ".tsv") and path.stem.lower() in TITLES:
        raise InputError(f'{path}: this is one table of a network. Give its folder instead: "{path.parent}".')
    [text] = decode_all({str(path): contents[path]}, spec.encoding, notes).values()
    if is_cab(text):
        return Reading(parse_cab(text, str(path), spec, notes), notes)
    return Reading(parse_ap(text, str(path), notes), notes, is_ap=True)


def _from_tables(sheets: Mapping[str, Sheet], spec: NetworkSpec, notes: Notes) -> Network:
    nodes = read_nodes(sheets["nodes"], spec.decimal, notes)
    names = nodes.names
    if "distances" in sheets:
        entries = read_entries(sheets["distances"], "distance", names, spec.decimal, notes)
        distance = distance_matrix(entries, names, spec, notes)
    elif nodes.coordinates is not None:
        distance = (great_circle if nodes.geographic else euclidean)(nodes.coordinates)
        notes.facts.append(
            f"Distances are {'great-circle kilometres' if nodes.geographic else 'straight lines'}."
        )
    else:
        raise InputError(
            f'{sheets["nodes"].place}: there are no coordinates and no distances. Add the columns "lat" and '
            '"lon", or "x" and "y", or add distances.csv (in a workbook, a sheet "distances").'
        )
    flows = flow_matrices(
        read_entries(sheets["flows"], "flow", names, spec.decimal, notes), names, spec, notes
    )
    open_cost = close_cost = None
    if "hub_costs" in sheets:
        open_cost, close_cost = read_hub_costs(sheets["hub_costs"], names, len(flows), spec.decimal, notes)
    return Network(
        names.names, distance, flows, nodes.coordinates, nodes.geographic,
        nodes.fixed_cost, nodes.capacity, open_cost, close_cost, nodes.hub_column,
    )  # fmt: skip
