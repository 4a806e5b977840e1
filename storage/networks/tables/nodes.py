"""The table of nodes."""

import unicodedata
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from hubsweep.solvers.core.arrays import Floats
from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import HubColumn
from hubsweep.storage.networks.limits import MAX_NODES
from hubsweep.storage.networks.notes import Notes, quoted
from hubsweep.storage.networks.tables.headers import TOTALS, accept_columns, find_columns, plain, roles_in
from hubsweep.storage.networks.tables.hub_status import point_out_unread, states, status_column
from hubsweep.storage.networks.tables.names import NodeNames, clean_name
from hubsweep.storage.networks.tables.numerals import read_numbers
from hubsweep.storage.networks.tables.table import Sheet, Table, read_table

ROLES = ("name", "id", "lon", "lat", "x", "y", "fixed_cost", "capacity")
WANTED = 'a row with the heading "name", and any of "lat", "lon", "x", "y", "fixed_cost", "capacity"'


@dataclass(frozen=True)
class Nodes:
    names: NodeNames
    coordinates: Floats | None
    geographic: bool
    fixed_cost: Floats | None
    capacity: Floats | None
    hub_column: HubColumn | None


def read_nodes(sheet: Sheet, decimal: str | None, notes: Notes) -> Nodes:
    table = read_table(sheet, lambda row: len(roles_in(row, ROLES)), WANTED, MAX_NODES + 2)
    status = status_column(table)
    header = ["" if i == status else heading for i, heading in enumerate(table.header)]
    columns = find_columns(replace(table, header=header), ROLES)
    if status is not None:
        columns["hub"] = status
    if "name" not in columns and "id" in columns:
        columns["name"] = columns.pop("id")
    if "name" in columns:
        table = _without_total(table.without_units(columns["name"]), columns["name"], notes)
    if len(table) > MAX_NODES:
        raise InputError(
            f"{table.place}: there are more nodes than the limit of {MAX_NODES:,}. Merge or drop some."
        )
    columns = {
        role: i for role, i in columns.items() if role == "name" or any(map(clean_name, table.cells[:, i]))
    }
    if {"lon", "lat"} <= columns.keys() and columns.keys() & {"x", "y"}:
        notes.warnings.append(f"{table.place}: lat and lon are used, not x and y. Remove one pair to choose.")
        columns = {role: i for role, i in columns.items() if role not in ("x", "y")}
    pairs = [role for pair in (("lon", "lat"), ("x", "y")) if columns.keys() & set(pair) for role in pair]
    accept_columns(table, columns, ["name", *pairs], notes)

    names = _names(table, columns)
    amounts = [role for role in ("x", "y", "fixed_cost", "capacity") if role in columns]
    signed = [columns[role] for role in ("x", "y") if role in columns]
    grid = read_numbers(
        table, [columns[role] for role in amounts], decimal, notes, signed=signed, blanks=True
    )
    state = np.array(states(table, columns["hub"]) if "hub" in columns else [""] * len(table))
    excused = (state == "closed")[:, None] & np.isin(amounts, ("fixed_cost", "capacity"))
    for row, place in np.argwhere(np.isnan(grid) & ~excused)[:1]:
        heading = quoted(table.header[columns[amounts[place]]])
        raise table.error(row, f"column {heading}: the cell is empty. Give it a number.")
    marks = (state == "open", state == "closed", np.isnan(grid).any(axis=1))
    hub_column = HubColumn(*(tuple(np.flatnonzero(mark).tolist()) for mark in marks)).among(range(len(table)))
    grid = np.nan_to_num(grid)
    point_out_unread(table, columns.values(), names.names, notes)
    values = dict(zip(amounts, grid.T, strict=True))
    geographic = "lat" in columns
    coordinates = _lon_lat(table, columns, notes) if geographic else grid[:, :2] if signed else None
    return Nodes(names, coordinates, geographic, values.get("fixed_cost"), values.get("capacity"), hub_column)


def _without_total(table: Table, column: int, notes: Notes) -> Table:
    last = table.cells[-1, column]
    if plain(last) not in TOTALS:
        return table
    notes.warnings.append(
        f"{table.place}, row {table.row_numbers[-1]}: {quoted(last)} is skipped as a row of totals. "
        "If it is a node, move it up from the last row."
    )
    return table.only(np.arange(len(table)) < len(table) - 1)


def _names(table: Table, columns: dict[str, int]) -> NodeNames:
    row_of: dict[str, int] = {}
    for row, name in enumerate(map(clean_name, table.cells[:, columns["name"]])):
        if not name:
            raise table.error(row, "the node has no name. Give it one, or delete the row.")
        if any(unicodedata.category(letter) == "Cc" for letter in name):
            raise table.error(row, f"the name {quoted(name)} holds a control character. Remove it.")
        if row_of.setdefault(name, row) != row:
            first = table.row_numbers[row_of[name]]
            raise table.error(
                row, f"the name {quoted(name)} is given twice, first in row {first}. Rename one."
            )
    ids = list(map(clean_name, table.cells[:, columns["id"]])) if "id" in columns else []
    return NodeNames(list(row_of), PurePath(table.place).name, ids)


def _lon_lat(table: Table, columns: dict[str, int], notes: Notes) -> Floats:
    both = [columns["lon"], columns["lat"]]
    angles = read_numbers(table, both, None, notes, signed=both, angles=True)
    for axis, (what, limit) in enumerate((("longitude", 180), ("latitude", 90))):
        for row in np.flatnonzero(np.abs(angles[:, axis]) > limit)[:1]:
            raise table.error(
                row,
                f"the {what} {quoted(table.cells[row, both[axis]])} is not between -{limit} and {limit}. "
                'Are lat and lon swapped? For points on a plane, head the columns "x" and "y".',
            )
    return angles
