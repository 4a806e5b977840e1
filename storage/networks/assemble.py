"""From sheets to a network. Nodes are chosen before any n × n array is made."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.geometry import euclidean, great_circle
from hubsweep.storage.networks.limits import check_size
from hubsweep.storage.networks.notes import Notes, choice, listed, quoted
from hubsweep.storage.networks.pairs.entries import Entries
from hubsweep.storage.networks.pairs.layout import ENDS, PairTable, distance_headings, open_pairs
from hubsweep.storage.networks.pairs.matrices import distance_matrix, flow_matrices
from hubsweep.storage.networks.pairs.paths import doubt_links, shortest_paths
from hubsweep.storage.networks.pairs.read import read_entries
from hubsweep.storage.networks.pairs.repeats import merged
from hubsweep.storage.networks.selection import select
from hubsweep.storage.networks.spec import NODE_KEYS, NONE, NetworkSpec
from hubsweep.storage.networks.tables.headers import matching_columns
from hubsweep.storage.networks.tables.hub_costs import read_hub_costs
from hubsweep.storage.networks.tables.hub_status import states
from hubsweep.storage.networks.tables.names import NodeNames
from hubsweep.storage.networks.tables.node_list import Identity, NodeList
from hubsweep.storage.networks.tables.nodes import Nodes, read_nodes
from hubsweep.storage.networks.tables.table import Sheet


def assemble(
    sheets: Mapping[str, Sheet], spec: NetworkSpec, notes: Notes, first_thru: int | None = None
) -> Network:
    """`sheets` has "flows" and any of "nodes", "distances" and "hub_costs". `first_thru` is for TNTP links.

    Each step that does not need a failed one is still taken, and `notes` collects the faults.
    """
    node_list, tables = _open(sheets, spec, notes)
    identity, places = _identify(node_list, tables, spec, notes)
    carried = _carries_distances(node_list, tables, "distances" in sheets, spec, notes)

    entries: dict[str, Entries] = {}
    if "flow" in tables:
        with notes.attempt():
            entries = read_entries(tables["flow"], ["flow", "distance"][: 1 + carried], places, spec, notes)
            if "flow" in entries:
                entries["flow"] = merged(entries["flow"], "flow", places, spec)
    if "flow" not in entries and (spec.selects or not len(places)):
        notes.stop_if_faulty()
    kept = _kept(node_list, places, entries.get("flow"), tables, spec, notes)
    check_size(sheets.get("nodes", sheets["flows"]).place, len(kept))
    names = places.only(kept, spec.selects)

    flows = distance = costs = None
    if "flow" in entries:
        with notes.attempt():
            check_size(sheets["flows"].place, len(kept), entries["flow"].periods)
            flows = flow_matrices(entries["flow"].among(kept, len(places)), names, spec, notes)
    with notes.attempt():
        if "distance" in tables:
            distance = _read_distances(tables["distance"], places, kept, spec, notes, first_thru)
        elif "distance" in entries:
            distance = _distances(entries["distance"], places, kept, spec, notes)
    measure = "distances" not in sheets and not carried
    nodes = None if "nodes" in sheets else Nodes()
    if node_list and identity:
        node_list.check_names(identity, kept, notes)
        with notes.attempt():
            nodes = read_nodes(
                node_list, identity, kept, spec, notes, measure=measure, roads=bool(first_thru)
            )
    if measure and nodes:
        with notes.attempt():
            distance = _straight(nodes, sheets.get("nodes", sheets["flows"]).place, spec, notes)
    if "hub_costs" in sheets:
        costs = read_hub_costs(
            sheets["hub_costs"], names, 1 if flows is None else len(flows), spec.decimal, notes
        )
    notes.stop_if_faulty()
    assert nodes is not None and flows is not None and distance is not None
    open_cost, close_cost = costs or (None, None)
    return Network(
        tuple(names.names), distance, flows, open_cost=open_cost, close_cost=close_cost, **vars(nodes)
    )


def with_tables(
    network: Network, sheets: Mapping[str, Sheet], spec: NetworkSpec, notes: Notes, later: Sequence[str] = ()
) -> Network:
    """`network` with the flows or distances of `sheets`. They may name `later` nodes, which `n` cut."""
    places, kept = NodeNames([*network.names, *later], f'network "{spec.network}"'), np.arange(network.n)
    if "flows" in sheets:
        with notes.attempt():
            pairs = open_pairs(sheets["flows"], "flow", [places], spec, notes)
            for entries in read_entries(pairs, ["flow"], places, spec, notes).values():
                check_size(entries.place, network.n, entries.periods)
                entries = merged(entries, "flow", places, spec).among(kept, len(places))
                network = replace(
                    network, flows=flow_matrices(entries, places.only(kept, False), spec, notes)
                )
    if "distances" in sheets:
        pairs = open_pairs(sheets["distances"], "distance", [places], spec, notes)
        network = replace(network, distance=_read_distances(pairs, places, kept, spec, notes))
    return network


def _open(
    sheets: Mapping[str, Sheet], spec: NetworkSpec, notes: Notes
) -> tuple[NodeList | None, dict[str, PairTable]]:
    node_list, tables = None, {}
    if "nodes" in sheets:
        with notes.attempt():
            node_list = NodeList(sheets["nodes"], spec, notes)
    for what in ("flow", "distance"):
        if f"{what}s" in sheets:
            with notes.attempt():
                vocabularies = node_list.vocabularies() if node_list else []
                tables[what] = open_pairs(sheets[f"{what}s"], what, vocabularies, spec, notes)
    for key in (f"{end}_column" for end in ENDS):
        heading = getattr(spec, key)
        if heading and tables and not any(matching_columns(t.table.header, heading) for t in tables.values()):
            headings = [
                text for pairs in tables.values() if pairs.ends for text in pairs.table.header if text
            ]
            cure = f"Set {choice(key, headings)}." if headings else "Remove it."
            notes.faults.append(f"{key} = {quoted(heading)}: no list has that column. {cure}")
    if "nodes" not in sheets:
        spec.refuse(NODE_KEYS[1:], "has no table of nodes")
    return node_list, tables


def _identify(
    node_list: NodeList | None, tables: Mapping[str, PairTable], spec: NetworkSpec, notes: Notes
) -> tuple[Identity | None, NodeNames]:
    flows = tables.get("flow")
    if node_list:
        identity = node_list.identify(flows.places if flows else [], notes)
        return identity, identity.names
    places = NodeNames([], "the flows").growing()
    if flows and flows.ends is None:
        places.admit(flows.places)
    return None, places


def _carries_distances(
    node_list: NodeList | None,
    tables: Mapping[str, PairTable],
    has_table: bool,
    spec: NetworkSpec,
    notes: Notes,
) -> bool:
    """Whether the distances come from the list of flows. Coordinates outrank it, unless a key asks for it."""
    if has_table or spec.distances == NONE or "flow" not in tables or tables["flow"].ends is None:
        return False
    headings = distance_headings(tables["flow"])
    if spec.distance_column is not None or not headings:
        notes.beyond_standard |= spec.distance_column is not None and not (
            node_list and node_list.has_coordinates()
        )
        return spec.distance_column is not None
    if not node_list or not node_list.has_coordinates() or spec.over_links:
        notes.beyond_standard = True
        return True
    notes.warnings.append(
        f"{tables['flow'].table.place}: distances come from the coordinates, not from {listed(headings)}. "
        f'Set {choice("distance_column", headings)} to take it, or distances = "{NONE}" to confirm.'
    )
    return False


def _kept(
    node_list: NodeList | None,
    places: NodeNames,
    flows: Entries | None,
    tables: Mapping[str, PairTable],
    spec: NetworkSpec,
    notes: Notes,
) -> Ints:
    """The nodes, as numbers of `places`. Those of a list are sorted, so its rows' order is immaterial."""
    order = np.arange(len(places))
    if not node_list and "flow" in tables:
        place = tables["flow"].table.place
        if tables["flow"].ends is not None:
            order = np.array(sorted(order, key=lambda k: _natural(places.names[k])), np.int64)
        notes.facts.append(f"{place}: the nodes are the {len(places):,} places that it names.")
        for name, known in list(places.respelled.items())[:1]:
            notes.warnings.append(
                f"{place}: names that differ only in letter case, as {quoted(name)} and {quoted(known)}, are "
                "taken as one node. To keep them apart, list them in a table of nodes."
            )
    if flows is None or not spec.selects:
        return order
    through = sum(np.bincount(end, flows.value, len(places)) for end in (flows.origin, flows.destination))
    marked = states(node_list.table, node_list.status) if node_list and node_list.status is not None else []
    open_hubs = [k for k, state in enumerate(marked) if state == "open"]
    return order[select([places.names[k] for k in order], np.asarray(through)[order], open_hubs, spec, notes)]


def _natural(name: str) -> tuple[list[tuple[int, str]], str]:
    """Sorts "Zone 2" before "Zone 10"."""
    parts = enumerate(re.split(r"([0-9]+)", name.casefold()))
    return [(len(part.lstrip("0")), part.lstrip("0")) if k % 2 else (0, part) for k, part in parts], name


def _read_distances(
    pairs: PairTable,
    places: NodeNames,
    kept: Ints,
    spec: NetworkSpec,
    notes: Notes,
    first_thru: int | None = None,
) -> Floats:
    if first_thru is not None:
        spec = spec.model_copy(update={"paths": "shortest-one-way"})
    if spec.over_links:
        places = places.growing()
    else:
        places, kept = places.only(kept, spec.selects or len(kept) < len(places)), np.arange(len(kept))
    faults = len(notes.faults)
    entries = read_entries(pairs, ["distance"], places, spec, notes)
    if len(notes.faults) > faults:  # pairs would seem to be missing only because their rows are faulty
        notes.stop_if_faulty()
    if spec.over_links and pairs.ends is not None:
        doubt_links(pairs.table, places, spec.paths == "shortest-one-way", notes)
    return _distances(entries["distance"], places, kept, spec, notes, first_thru)


def _distances(
    entries: Entries,
    places: NodeNames,
    kept: Ints,
    spec: NetworkSpec,
    notes: Notes,
    first_thru: int | None = None,
) -> Floats:
    if not spec.over_links:
        names = places.only(kept, False)
        return distance_matrix(
            merged(entries.among(kept, len(places)), "distance", names, spec), names, notes
        )
    no_thru = None
    if first_thru is not None and first_thru > 1:
        no_thru = np.array([name.isdecimal() and int(name) < first_thru for name in places.names])
        notes.facts.append(f"{entries.place}: no path passes through a node below {first_thru}.")
    links = merged(entries, "distance", places, spec)
    return shortest_paths(links, places, kept, spec.paths == "shortest-one-way", notes, no_thru)


def _straight(nodes: Nodes, place: str, spec: NetworkSpec, notes: Notes) -> Floats:
    if nodes.coordinates is None:
        raise InputError(
            f'{place}: there are no coordinates and no distances. Give the nodes the columns "lat" and '
            '"lon", or "x" and "y"; or add distances.csv (in a workbook, a sheet "distances"); or set one of '
            "the keys nodes, distances and distance_column."
        )
    spec.refuse(["distance_column", *["paths"] * spec.over_links], "has no table of distances")
    notes.facts.append(
        f"Distances are {'great-circle kilometres' if nodes.geographic else 'straight lines'}."
    )
    return (great_circle if nodes.geographic else euclidean)(nodes.coordinates)
