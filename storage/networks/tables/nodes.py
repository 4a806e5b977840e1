"""The coordinates, costs, capacities and states of the nodes that are kept."""

import re
from dataclasses import dataclass

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.network import HubColumn
from hubsweep.storage.networks.notes import Notes, choice, listed, quoted
from hubsweep.storage.networks.spec import NONE, NetworkSpec
from hubsweep.storage.networks.tables.headers import accept_columns, find_columns, keyed_column, plain
from hubsweep.storage.networks.tables.hints import columns_of_numbers, point_out_rivals, suggests
from hubsweep.storage.networks.tables.hub_status import point_out_unread, states
from hubsweep.storage.networks.tables.names import clean_name
from hubsweep.storage.networks.tables.node_list import MEASURES, Identity, NodeList
from hubsweep.storage.networks.tables.numerals import read_numbers
from hubsweep.storage.networks.tables.table import Table

AMOUNTS = {"fixed_cost": "cost_column", "capacity": "capacity_column"}
AXES = (("lon", "lat"), ("x", "y"))
MINUTES = re.compile(r"(lat|latitude|lon|long|longitude)(m|min|minutes)")
HEMISPHERES = ({"s"}, {"n", "s"}, {"w"}, {"e", "w"})


@dataclass(frozen=True)
class Nodes:
    coordinates: Floats | None = None
    geographic: bool = False
    fixed_cost: Floats | None = None
    capacity: Floats | None = None
    hub_column: HubColumn | None = None
    labels: tuple[str, ...] | None = None


def read_nodes(
    nodes: NodeList,
    identity: Identity,
    kept: Ints,
    spec: NetworkSpec,
    notes: Notes,
    *,
    measure: bool,
    roads: bool,
) -> Nodes:
    """`kept` is in the table's order. With `measure`, distances come from the coordinates. `roads` is for
    TNTP, whose X and Y are only drawn."""
    columns = _columns(nodes, identity, spec, notes, measure)
    table = nodes.table.only(np.isin(np.arange(len(nodes.table)), kept))
    names = [identity.names.names[row] for row in kept]
    point_out_unread(table, columns.values(), names, notes)
    state = np.array(states(table, columns["hub"]) if "hub" in columns else [""] * len(table))

    axes = next(([columns[role] for role in pair] for pair in AXES if pair[0] in columns), [])
    geographic = spec.coordinates == "degrees" or ("lon" in columns and spec.coordinates is None)
    signed = [] if geographic else axes
    amounts = [role for role in AMOUNTS if role in columns]
    grid = _numbers(table, signed, [columns[role] for role in amounts], state == "closed", spec, notes)
    marks = (state == "open", state == "closed", np.isnan(grid).any(axis=1))
    hub_column = HubColumn(*(tuple(np.flatnonzero(mark).tolist()) for mark in marks)).among(range(len(table)))
    grid = np.nan_to_num(grid)
    values = dict(zip(amounts, grid.T[len(signed) :], strict=True))

    coordinates = None if not axes else _lon_lat(table, axes, notes) if geographic else grid[:, :2]
    if coordinates is not None and not geographic and spec.coordinates is None:
        geographic = _doubt_the_plane(table, axes, coordinates, roads and not measure, notes)
    if geographic and axes:
        _doubt_the_degrees(table, columns, notes)
    labels = None
    if identity.label is not None:
        labels = tuple(nodes.cells(identity.label)[row] or identity.names.names[row] for row in kept)
    return Nodes(
        coordinates,
        geographic and bool(axes),
        values.get("fixed_cost"),
        values.get("capacity"),
        hub_column,
        labels,
    )


def _columns(
    nodes: NodeList, identity: Identity, spec: NetworkSpec, notes: Notes, measure: bool
) -> dict[str, int]:
    table = nodes.table
    keys = {role: getattr(spec, key) for role, key in AMOUNTS.items() if getattr(spec, key) is not None}
    found: dict[str, int | None] = {"name": identity.column, "id": identity.id, "label": identity.label}
    for role in MEASURES:
        with notes.attempt():
            if role not in keys:
                found |= find_columns(table, [role])
            elif keys[role] != NONE:
                found[role] = keyed_column(table, AMOUNTS[role], keys[role])
    found["hub"] = nodes.status
    columns = {
        role: i
        for role, i in found.items()
        if i is not None and (role == "name" or any(map(clean_name, table.cells[:, i])))
    }
    _add_suggested_axes(table, columns, measure or spec.coordinates is not None, notes)
    for role in AMOUNTS:
        if role not in columns and role not in keys:
            _add_suggested_amount(table, columns, role, notes)
        elif role not in keys:
            free = (i for i in range(len(table.header)) if i not in columns.values())
            point_out_rivals(table, role, columns[role], free, notes)
    if {"lon", "lat"} <= columns.keys() and columns.keys() & {"x", "y"}:
        plane = spec.coordinates == "plane" and {"x", "y"} <= columns.keys()
        if spec.coordinates is None:
            notes.warnings.append(
                f"{table.place}: lat and lon are used, not x and y. "
                'Set coordinates = "degrees" to confirm, or "plane" for x and y.'
            )
        columns = {role: i for role, i in columns.items() if role not in AXES[not plane]}
    needed = [role for pair in AXES if columns.keys() & set(pair) for role in pair]
    accept_columns(table, columns, needed, notes)
    return columns


def _suggested(table: Table, columns: dict[str, int], role: str) -> list[int]:
    free = (
        i for i, heading in enumerate(table.header) if i not in columns.values() and suggests(heading, role)
    )
    return columns_of_numbers(table, free)


def _add_suggested_axes(table: Table, columns: dict[str, int], needed: bool, notes: Notes) -> None:
    for pair in AXES:
        if any(set(known) <= columns.keys() for known in AXES):
            return
        fits = [[columns[role]] if role in columns else _suggested(table, columns, role) for role in pair]
        if not all(fits) or fits[0] == fits[1]:
            continue
        headings = listed([table.header[i] for found in fits for i in found])
        half_known = bool(columns.keys() & set(pair))
        if len(fits[0]) == len(fits[1]) == 1 and (needed or half_known or notes.beyond_standard):
            columns.update(zip(pair, (fits[0][0], fits[1][0]), strict=True))
            notes.beyond_standard = True
            notes.warnings.append(f"{table.place}: the columns {headings} are taken as {' and '.join(pair)}.")
        else:
            notes.warnings.append(
                f"{table.place}: the columns {headings} are not read. For coordinates, head two of them "
                f'"{pair[0]}" and "{pair[1]}".'
            )


def _add_suggested_amount(table: Table, columns: dict[str, int], role: str, notes: Notes) -> None:
    """A network that is complete in the standard form is read in that form alone. Such files were read by
    earlier releases, and a new column would change their `network_id` and part them from stored runs."""
    fits = _suggested(table, columns, role)
    headings, what = [table.header[i] for i in fits], role.replace("_", " ")
    setting = choice(AMOUNTS[role], headings)
    if fits and not notes.beyond_standard:
        notes.warnings.append(
            f"{table.place}: {listed(headings)} is not read. Set {setting} to take it as the {what}, or "
            f'"{NONE}".'
        )
    elif len(fits) > 1:
        notes.faults.append(
            f"{table.place}: the columns {listed(headings)} could each be the {what}. Set {setting}, or "
            f'"{NONE}".'
        )
    elif fits:
        columns[role] = fits[0]
        notes.warnings.append(
            f"{table.place}: the column {listed(headings)} is taken as the {what}. Set {setting} to confirm."
        )


def _numbers(
    table: Table, signed: list[int], amounts: list[int], closed: Bools, spec: NetworkSpec, notes: Notes
) -> Floats:
    """NaN where a closed node has no amount."""
    columns = [*signed, *amounts]
    grid = read_numbers(table, columns, spec.decimal, notes, signed=signed, blanks=True)
    empty = np.argwhere(np.isnan(grid) & ~(closed[:, None] & (np.arange(len(columns)) >= len(signed))))
    cause = "the cell is empty. Give it a number."
    faults = (table.error(row, f"column {quoted(table.header[columns[k]])}: {cause}") for row, k in empty)
    notes.add_faults(table.place, map(str, faults), len(empty))
    return grid


def _lon_lat(table: Table, both: list[int], notes: Notes) -> Floats:
    angles = read_numbers(table, both, None, notes, signed=both, angles=True)
    for axis, (what, limit) in enumerate((("longitude", 180), ("latitude", 90))):
        for row in np.flatnonzero(np.abs(angles[:, axis]) > limit)[:1]:
            cause = (
                f"the {what} {quoted(table.cells[row, both[axis]])} is not between -{limit} and {limit}. "
                'Are lat and lon swapped? For points on a plane, set coordinates = "plane".'
            )
            notes.faults.append(str(table.error(row, cause)))
    return angles


def _doubt_the_degrees(table: Table, columns: dict[str, int], notes: Notes) -> None:
    """Warn of minutes or hemispheres in columns of their own."""
    unread = [
        heading
        for i, heading in enumerate(table.header)
        if i not in columns.values()
        and (MINUTES.fullmatch(plain(heading)) or set(states(table, i)) in HEMISPHERES)
    ]
    if unread:
        notes.warnings.append(
            f"{table.place}: {listed(unread)} is not read. If that is part of the coordinates, write them as "
            "decimal degrees, negative in the south and west."
        )


def _doubt_the_plane(table: Table, axes: list[int], points: Floats, only_drawn: bool, notes: Notes) -> bool:
    """Warn of x and y that look like degrees, and say whether to take them as such."""
    x, y = np.abs(points).T
    if not (points % 1).any() or max(x.max(), y.max()) <= 1 or plain(table.header[axes[0]]) == "easting":
        return False
    start = f"{table.place}: {' and '.join(quoted(table.header[i]) for i in axes)} look like"
    if x.max() <= 180 and y.max() <= 90:
        notes.warnings.append(
            f"{start} longitude and latitude, "
            f"{'and are drawn so' if only_drawn else 'but are read as a plane'}. "
            'Set coordinates = "degrees" for the globe, or coordinates = "plane".'
        )
        return only_drawn
    if x.max() <= 90 and y.min() > 50 and y.max() <= 180:
        notes.warnings.append(
            f'{start} latitude and longitude, but are read as a plane. Head them "lat" and "lon" for the '
            'globe, or set coordinates = "plane".'
        )
    return False
