"""From files to sheets, by the ends of their names."""

import os
import re
from collections.abc import Mapping
from functools import partial
from pathlib import Path

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import MAX_GEOJSON_BYTES, MAX_LIST_BYTES
from hubsweep.storage.networks.notes import Notes, listed
from hubsweep.storage.networks.readers import csv_blocks
from hubsweep.storage.networks.readers.code_pages import decode_all
from hubsweep.storage.networks.readers.csv_sheet import csv_sheet
from hubsweep.storage.networks.readers.geojson import geojson_sheet
from hubsweep.storage.networks.tables.headers import plain
from hubsweep.storage.networks.tables.table import Sheet
from hubsweep.storage.text import (
    MAX_FILE_BYTES,
    NotUnicode,
    decode,
    is_packed,
    open_bytes,
    read_bytes,
    too_large,
    unpacked_size,
)

TABLES = ("nodes", "flows", "distances", "hub_costs")
TITLES = {word: table for table in TABLES for word in (plain(table), plain(table).removesuffix("s"))}
WORKBOOKS = (".xlsx", ".xlsm")
OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
TEXTS = (".csv", ".tsv", ".txt")
PARQUET = (".parquet", ".pq")
GEOJSON = (".geojson", ".json", ".geojson.gz")
STANDARD_SUFFIXES = (*TEXTS, *WORKBOOKS, *OTHER_WORKBOOKS)
SUFFIXES = (*STANDARD_SUFFIXES, *(f"{suffix}.gz" for suffix in TEXTS), *PARQUET, *GEOJSON)
SMALL_BYTES = 8 << 20  # a larger list of pairs is read in pieces


def table_names(folder: Path) -> list[str]:
    """The files that could hold a table. Editors leave lock files and hidden copies beside an open file."""
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}.") from None
    return [name for name in names if name.lower().endswith(SUFFIXES) and not name.startswith((".", "~"))]


def title_of(name: str) -> str:
    """A file's name without its suffixes."""
    return re.sub(r"(\.csv)?(\.[^.]+)?$", "", re.sub(r"\.gz$", "", name, flags=re.I), count=1, flags=re.I)


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in OTHER_WORKBOOKS:
        raise InputError(f"{path}: {path.suffix} workbooks are not read. Save it as .xlsx, or as CSV files.")
    return path.suffix.lower() in WORKBOOKS


def is_text(path: Path) -> bool:
    return not is_workbook(path) and not path.name.lower().endswith((*PARQUET, *GEOJSON))


def open_files(files: Mapping[str, Path], encoding: str | None, notes: Notes) -> dict[str, Sheet]:
    """The sheet of each table. Texts that are not Unicode must all be in one code page."""
    sizes = {path: _text_size(path) for path in files.values() if is_text(path)}
    starts = {
        str(path): read_bytes(path) if size <= SMALL_BYTES else _sample(path) for path, size in sizes.items()
    }
    texts = decode_all(starts, encoding, notes)

    def whole(path: Path) -> str:
        return decode_all({str(path): read_bytes(path)}, encoding or notes.code_page, notes)[str(path)]

    sheets = {}
    for table, path in files.items():
        if path not in sizes:
            with notes.attempt():
                sheets[table] = _other_sheet(path, table)
        elif sizes[path] <= SMALL_BYTES:
            sheets[table] = csv_sheet(texts[str(path)], str(path))
        else:
            page = encoding or notes.code_page
            sheets[table] = csv_blocks.large_sheet(
                path, sizes[path], texts[str(path)], page, partial(whole, path)
            )
    notes.stop_if_faulty()
    return sheets


def peek(path: Path, encoding: str | None) -> Sheet | None:
    """Enough of a file to tell what it holds; None if it holds no table."""
    try:
        if not path.is_file():
            return None
        sheet = csv_sheet(first_lines(path, encoding), str(path)) if is_text(path) else _other_sheet(path, "")
        return sheet if any(sheet.heads.values()) else None
    except InputError:
        return None


def first_lines(path: Path, encoding: str | None) -> str:
    data = _sample(path)
    try:
        return decode_all({"": data}, encoding, Notes())[""]
    except NotUnicode:
        return decode(data, str(path), "latin-1")


def _sample(path: Path) -> bytes:
    with open_bytes(path) as file:
        start = file.read(csv_blocks.SAMPLE_BYTES)
    return start if len(start) < csv_blocks.SAMPLE_BYTES else csv_blocks.sample_of(start)


def _text_size(path: Path) -> int:
    size = unpacked_size(path)
    if size > MAX_FILE_BYTES and (is_packed(path) or size > MAX_LIST_BYTES or b"\n" not in _sample(path)):
        raise too_large(path)
    return size


def _other_sheet(path: Path, table: str) -> Sheet:
    if path.name.lower().endswith(GEOJSON):
        return geojson_sheet(decode(read_bytes(path, MAX_GEOJSON_BYTES), str(path)), str(path))
    if path.name.lower().endswith(PARQUET):
        from hubsweep.storage.networks.readers.arrow_tables import parquet_sheet

        return parquet_sheet(path)
    from hubsweep.storage.networks.readers.workbook import Workbook

    book = Workbook(read_bytes(path), str(path))
    titles = [title for title in book.titles if TITLES.get(plain(title)) == table] or book.titles
    if len(titles) != 1:
        raise InputError(f'{path}: it has the sheets {listed(titles)}. Name the right one "{table}".')
    return book.sheet(titles[0])
