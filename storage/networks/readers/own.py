"""A network from a user's path: a folder, a workbook, TNTP files, a list of pairs or a benchmark format."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.assemble import assemble, with_tables
from hubsweep.storage.networks.notes import Notes, choice, quoted
from hubsweep.storage.networks.pairs.layout import list_header
from hubsweep.storage.networks.readers import sheets as files
from hubsweep.storage.networks.readers.benchmark_formats import (
    ORDINALS,
    is_cab,
    parse_benchmark,
    with_variant,
)
from hubsweep.storage.networks.readers.code_pages import decode_all
from hubsweep.storage.networks.readers.discovery import Shelf, find_tables
from hubsweep.storage.networks.readers.tntp import is_tntp, tntp_files, tntp_sheets
from hubsweep.storage.networks.spec import NODE_KEYS, NONE, PAIR_KEYS, READING_KEYS, NetworkSpec
from hubsweep.storage.networks.tables.headers import plain
from hubsweep.storage.networks.tables.table import Sheet
from hubsweep.storage.text import read_bytes, unpacked_size

KEPT_READINGS = 4
LONGEST_CAB_BYTES = 100_000_000
TABLE_KEYS = ("nodes", "flows", "distances")


@dataclass(frozen=True)
class Reading:
    """`selected` says that `keep` and `top` have been applied."""

    network: Network
    notes: Notes
    selected: bool = False
    is_ap: bool = False


_readings: dict[object, Reading] = {}
"""The latest readings, by the state of the files."""


def read_path(path: Path, spec: NetworkSpec, base: Path) -> Reading:
    """A file that a key names is looked for with the network, and then in `base`."""
    key = (_state(path, spec, base), *(getattr(spec, name) for name in READING_KEYS))
    reading = _readings.pop(key, None) or _parse(path, spec, base)
    if path.is_dir() or path.is_file():  # a pipe gives something else each time
        _readings[key] = reading
    for old in list(_readings)[:-KEPT_READINGS]:
        _readings.pop(old, None)
    if spec.variant is not None and not reading.is_ap:
        raise InputError(f'{path}: "variant" is a key of AP networks only. Remove it.')
    n = reading.network.n
    beside = reading.is_ap and all(
        os.path.isfile(path.with_name(f"{kind}L.{n}")) for kind in ("Fcost", "Cap")
    )
    if spec.variant is None and (not beside or reading.network.fixed_cost is not None):
        return reading
    variant = spec.variant or "LL"
    notes = reading.notes.extended([f"{path.parent}: read Fcost{variant[0]}.{n} and Cap{variant[1]}.{n}."])
    return Reading(with_variant(reading.network, variant, path.with_name), notes, is_ap=True)


def with_keyed_tables(
    network: Network, spec: NetworkSpec, folders: Sequence[Path], notes: Notes, later: Sequence[str] = ()
) -> Network:
    """A network that has no tables of its own, with those that the keys `flows` and `distances` name."""
    keys = [key for key in TABLE_KEYS[1:] if getattr(spec, key) not in (None, NONE)]
    spec.refuse([*NODE_KEYS, *(() if keys else PAIR_KEYS)], "is not read from tables")
    if "distances" not in keys:
        spec.refuse(["paths", "distance_column"], "has no table of distances")
    sheets = files.open_files({key: _locate(key, spec, folders) for key in keys}, spec.encoding, notes)
    return with_tables(network, sheets, spec, notes, later)


def _state(path: Path, spec: NetworkSpec, base: Path) -> tuple[object, ...]:
    """Changes with any file that reading may look at. A small one counts by its content, as a clock is too
    coarse to show every edit; a large one takes many ticks to write."""
    folder = path if path.is_dir() else path.parent
    paths = [path]
    if path.is_dir() or is_tntp(path.name):
        tables = files.table_names(folder) if path.is_dir() else []
        paths += [folder / name for name in sorted({*tables, *filter(is_tntp, os.listdir(folder))})]
    for value in filter(None, (getattr(spec, key) for key in TABLE_KEYS)):
        paths += [start / os.path.expanduser(value) for start in (folder, base)]
    state: list[object] = [path]
    for file in filter(os.path.isfile, paths):
        about = file.stat()
        mark: object = (about.st_size, about.st_mtime_ns, about.st_ctime_ns, about.st_ino)
        if about.st_size <= files.SMALL_BYTES:
            with suppress(OSError):
                mark = hashlib.sha256(file.read_bytes()).digest()
        state.append((file, mark))
    return tuple(state)


def _parse(path: Path, spec: NetworkSpec, base: Path) -> Reading:
    notes = Notes()
    folders = [path if path.is_dir() else path.parent, base]
    with notes.collecting():
        if _is_tntp_network(path):
            keyed = {
                key: _locate(key, spec, folders)
                for key in TABLE_KEYS
                if getattr(spec, key) not in (None, NONE)
            }
            found = {key: file for key, file in tntp_files(path, keyed).items() if getattr(spec, key) != NONE}
            return _from_files(found, {}, spec, notes)
        if path.is_dir() or files.is_workbook(path):
            return _from_shelf(path, spec, folders, notes)
        reading = _from_one_file(path, spec, folders, notes)
    return reading


def _is_tntp_network(path: Path) -> bool:
    if not path.is_dir():
        return is_tntp(path.name)
    titles = {
        files.TITLES.get(plain(files.title_of(name))) for name in files.table_names(path) if not is_tntp(name)
    }
    return "flows" not in titles and any(map(is_tntp, os.listdir(path)))


def _from_files(
    paths: Mapping[str, Path], sheets: Mapping[str, Sheet], spec: NetworkSpec, notes: Notes
) -> Reading:
    in_tntp = {table: path for table, path in paths.items() if is_tntp(path.name)}
    from_tntp, first_thru = tntp_sheets(in_tntp, notes) if in_tntp else ({}, None)
    others = files.open_files(
        {table: paths[table] for table in paths if table not in in_tntp}, spec.encoding, notes
    )
    if "flows" not in (sheets := {**from_tntp, **others, **sheets}):
        raise InputError(f'flows = "{NONE}" is not possible: a network needs flows.')
    return Reading(assemble(sheets, spec, notes, first_thru), notes, selected=True)


def _from_shelf(path: Path, spec: NetworkSpec, folders: Sequence[Path], notes: Notes) -> Reading:
    if path.is_dir():
        titles = {name: files.title_of(name) for name in files.table_names(path)}
        shelf = Shelf(str(path), "file", titles, cache(lambda name: files.peek(path / name, spec.encoding)))
    else:
        from hubsweep.storage.networks.readers.workbook import Workbook

        book = Workbook(read_bytes(path), str(path))
        sheet = cache(book.sheet)

        def peek(title: str) -> Sheet | None:
            with suppress(InputError):
                return sheet(title)
            return None

        shelf = Shelf(str(path), "sheet", {title: title for title in book.titles}, peek)
    keyed: dict[str, str | Sheet | None] = {}
    paths = {}
    for key in TABLE_KEYS:
        if (value := getattr(spec, key)) is not None:
            keyed[key] = None if value == NONE else shelf.named(value)
            if value != NONE and keyed[key] is None:
                with notes.attempt():
                    paths[key] = _locate(key, spec, folders, list(shelf.titles))
                    keyed[key] = files.peek(paths[key], spec.encoding)
    names = {key: name for key, name in keyed.items() if isinstance(name, str)}
    names |= find_tables(shelf, keyed, spec, notes)
    notes.stop_if_faulty()
    if path.is_dir():
        return _from_files(paths | {table: path / name for table, name in names.items()}, {}, spec, notes)
    return _from_files(paths, {table: sheet(title) for table, title in names.items()}, spec, notes)


def _from_one_file(path: Path, spec: NetworkSpec, folders: Sequence[Path], notes: Notes) -> Reading:
    table = files.TITLES.get(plain(files.title_of(path.name)))
    if table is not None and path.name.lower().endswith(
        (".csv", ".tsv", ".gz", *files.PARQUET, *files.GEOJSON)
    ):
        beside = {files.TITLES.get(plain(files.title_of(name))) for name in files.table_names(path.parent)}
        if table != "flows" or (beside - {None, table} and spec.nodes is None and spec.distances is None):
            raise InputError(
                f'{path}: this is one table of a network. Give its folder instead: "{path.parent}".'
            )
    sheet = files.peek(path, spec.encoding)
    is_list = sheet is not None and list_header(sheet, spec) is not None
    # A CAB file may have headings too. It stays one unless keys name its columns, or it is too long to hold.
    if files.is_text(path) and (not is_list or _may_be_cab(path, spec)):
        [text] = decode_all({str(path): read_bytes(path)}, spec.encoding, notes).values()
        tried = notes.extended()
        with suppress(*([InputError] if is_list else [])), tried.collecting():
            network, is_ap = parse_benchmark(text, str(path), spec, tried)
            tried.stop_if_faulty()
            if spec.distances in ORDINALS:
                spec = spec.model_copy(update={"distances": None})
            return Reading(with_keyed_tables(network, spec, folders, tried), tried, is_ap=is_ap)
    keyed = {key: _locate(key, spec, folders) for key in TABLE_KEYS if getattr(spec, key) not in (None, NONE)}
    notes.beyond_standard = True
    if "flows" not in keyed:
        return _from_files({"flows": path, **keyed}, {}, spec, notes)
    # A scenario: the list still gives the nodes and the distances.
    scenario = files.open_files({"flows": keyed.pop("flows")}, spec.encoding, notes)
    whole = spec.model_copy(update={"keep": None, "top": None})
    network = _from_files({"flows": path, **keyed}, {}, whole, notes).network
    return Reading(with_tables(network, scenario, spec, notes), notes)


def _may_be_cab(path: Path, spec: NetworkSpec) -> bool:
    if any(getattr(spec, key) for key in (*PAIR_KEYS, "nodes")) or unpacked_size(path) > LONGEST_CAB_BYTES:
        return False
    return is_cab(files.first_lines(path, spec.encoding))


def _locate(key: str, spec: NetworkSpec, folders: Sequence[Path], known: Sequence[str] = ()) -> Path:
    value = getattr(spec, key)
    for folder in folders:
        if os.path.isfile(path := folder / os.path.expanduser(value)):
            return path
    places = " or ".join(dict.fromkeys(map(os.path.abspath, folders)))
    cure = f" Set {choice(key, list(known))}." if known else ""
    raise InputError(
        f"{key} = {quoted(value)}: the network has no such table, and there is no such file in "
        f"{places}.{cure}"
    )
