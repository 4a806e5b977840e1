"""Finding a network's four tables among the files of a folder or the sheets of a workbook."""

import difflib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.notes import Notes, listed
from hubsweep.storage.networks.readers.code_pages import decode_all
from hubsweep.storage.networks.readers.csv_sheet import csv_sheet
from hubsweep.storage.networks.tables.headers import plain
from hubsweep.storage.networks.tables.table import Sheet

TABLES = ("nodes", "flows", "distances", "hub_costs")
TITLES = {word: table for table in TABLES for word in (plain(table), plain(table).removesuffix("s"))}
WORKBOOKS = (".xlsx", ".xlsm")
OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOKS, *OTHER_WORKBOOKS)


def table_files(folder: Path, notes: Notes) -> dict[str, Path]:
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}.") from None
    # Editors leave lock files and hidden copies beside an open file.
    names = [name for name in names if name.lower().endswith(SUFFIXES) and not name.startswith((".", "~"))]
    titles = {name: Path(name).stem.lower().removesuffix(".csv") for name in names}
    return {table: folder / name for table, name in _match(titles, str(folder), "file", notes).items()}


def folder_sheets(
    files: Mapping[str, Path], contents: Mapping[Path, bytes], encoding: str | None, notes: Notes
) -> dict[str, Sheet]:
    texts = decode_all(
        {str(path): data for path, data in contents.items() if not is_workbook(path)}, encoding, notes
    )
    return {
        table: _only_sheet(path, contents[path], table)
        if is_workbook(path)
        else csv_sheet(texts[str(path)], str(path))
        for table, path in files.items()
    }


def workbook_sheets(path: Path, data: bytes, notes: Notes) -> dict[str, Sheet]:
    from hubsweep.storage.networks.readers.workbook import Workbook

    book = Workbook(data, str(path))
    found = _match({title: title for title in book.titles}, str(path), "sheet", notes)
    return {table: book.sheet(title) for table, title in found.items()}


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in OTHER_WORKBOOKS:
        raise InputError(f"{path}: {path.suffix} workbooks are not read. Save it as .xlsx, or as CSV files.")
    return path.suffix.lower() in WORKBOOKS


def _only_sheet(path: Path, data: bytes, table: str) -> Sheet:
    from hubsweep.storage.networks.readers.workbook import Workbook

    book = Workbook(data, str(path))
    titles = [title for title in book.titles if TITLES.get(plain(title)) == table] or book.titles
    if len(titles) != 1:
        raise InputError(f'{path}: it has the sheets {listed(titles)}. Name the right one "{table}".')
    return book.sheet(titles[0])


def _match(titles: Mapping[str, str], place: str, kind: str, notes: Notes) -> dict[str, str]:
    """Which of the files or sheets holds each table. `titles` maps their names to names without a suffix."""
    suffix = ".csv" if kind == "file" else ""
    found = {}
    for table in TABLES:
        exact = [name for name, title in titles.items() if title.strip().lower() == table]
        names = exact or [name for name, title in titles.items() if TITLES.get(plain(title)) == table]
        if len(names) > 1:
            raise InputError(f"{place}: {listed(names)} could each hold the {table}. Keep one.")
        if names:
            found[table] = names[0]
    others = [name for name in titles if name not in found.values()]
    for table in TABLES:
        if table in found:
            continue
        if table in ("nodes", "flows"):
            has = f"It has {listed(list(titles))}." if titles else "It has no CSV files."
            hint = (
                " To read a workbook, give its own path."
                if any(n.lower().endswith(WORKBOOKS) for n in others)
                else ""
            )
            raise InputError(
                f'{place}: there is no {kind} "{table}{suffix}", which a network needs. {has}{hint}'
            )
        for name in _like(table, others, titles):
            notes.warnings.append(
                f'{place}: the {kind} "{name}" is not read. Did you mean "{table}{suffix}"?'
            )
    if others:
        notes.facts.append(f"{place}: ignored {listed(others)}.")
    return found


def _like(table: str, names: Iterable[str], titles: Mapping[str, str]) -> list[str]:
    word = plain(table)
    return [
        name
        for name in names
        if word[:4] in plain(titles[name])
        or difflib.get_close_matches(plain(titles[name]), [word], cutoff=0.7)
    ]
