"""The store at one moment, which no writer changes, for tools that list files and open them later."""

import os
import shutil
import uuid
from contextlib import suppress
from functools import partial
from pathlib import Path

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.store.errors import KeepsChanging, explained
from hubsweep.storage.store.files.local import LocalFiles
from hubsweep.storage.store.store import MARKER, Store
from hubsweep.storage.store.tables import parquet
from hubsweep.storage.store.tables.folder import Folder


def write_snapshot(store: Store, target: Path) -> None:
    """Make the folder `target`, whole or not at all. Its files are hard links where they can be."""
    draft = target.with_name(f".{target.name}-{uuid.uuid4().hex}")
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{target} exists already. Delete it, or name a new folder for the snapshot.")
        draft.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}. Choose another place.") from None
    try:
        with explained(f"write {target} as a snapshot of", store.uri):
            try:
                _fill(store, draft)
            except KeepsChanging:
                with store.writing():
                    _fill(store, draft)
            draft.replace(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _fill(store: Store, draft: Path) -> None:
    for folder in store.folders():
        (draft / folder.name).mkdir(exist_ok=True)
        names = folder.consistently(partial(_take, store, folder, draft))
        if not names and folder not in (store.networks, store.designs.index):
            (draft / folder.path("empty.parquet")).write_bytes(parquet.encode([], folder.schema))
    others = [f"{folder}/{name}" for folder, names in store.statistics().items() for name in names]
    for path in (MARKER, *others):
        (draft / path).parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            _clone(store, path, draft)


def _take(store: Store, folder: Folder, draft: Path, names: list[str]) -> list[str]:
    """An earlier attempt's files stay if they still count, since a name never gets another content."""
    for name in set(os.listdir(draft / folder.name)).difference(names):
        (draft / folder.path(name)).unlink()
    for name in names:
        _clone(store, folder.path(name), draft)
    return names


def _clone(store: Store, path: str, draft: Path) -> None:
    if (draft / path).exists():
        return
    if isinstance(store.files, LocalFiles):
        with suppress(OSError):
            os.link(store.files.root / path, draft / path)
            return
    (draft / path).write_bytes(store.files.get(path))
