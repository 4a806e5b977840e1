"""Join, split, prune and snapshot stores. Each may be killed at any moment, and called again to finish."""

import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from hubsweep.reports.folder import default_folder
from hubsweep.reports.rounds.labels import old_rounds
from hubsweep.solvers.core.errors import InputError, suggest
from hubsweep.storage.store import NoStore, Store, public_uri
from hubsweep.storage.store.removal import Removal, remove_rounds, rounds_of
from hubsweep.storage.store.snapshot import write_snapshot
from hubsweep.storage.store.transfer import Transfer, transfer, transfer_tables


def merge(source: str | os.PathLike[str], store: str | os.PathLike[str] = "results") -> Transfer:
    """Add the runs, studies and networks of `source`, which is only read, to `store`, which may be new."""
    opened = Store(source)
    if opened.uri == (uri := public_uri(store)) or os.path.realpath(opened.uri) == os.path.realpath(uri):
        raise InputError(f"{uri} cannot be merged into itself. Name the other store with --store.")
    return _copy(opened, Store(store, create=True), None)


def export(study: str, to: str | os.PathLike[str], store: str | os.PathLike[str] = "results") -> Transfer:
    """Make `to` a whole store of one study. It must be new or empty, or an earlier export of that study."""
    opened = Store(store)
    require_study(opened, study)
    uri = public_uri(to)
    try:
        taken = bool(set(Store(to).studies()) - {study})
    except NoStore:
        taken = os.path.isdir(uri) and bool(set(os.listdir(uri)) - {".hubsweep"})
    if taken or os.path.realpath(opened.uri) == os.path.realpath(uri):
        raise InputError(f"{uri} is in use. Export to a new folder; `hubsweep merge` adds to a store.")
    return _copy(opened, Store(to, create=True), study)


def _copy(source: Store, target: Store, study: str | None) -> Transfer:
    from hubsweep.reports.summarise import refresh
    from hubsweep.storage.store.designs.backfill import backfill

    target.repair()
    copied = transfer(source, target, study)
    for name in copied.studies:
        transfer_tables(source, target, name)
    target.compact()
    backfill(target)
    for name in target.studies():  # another study may have been waiting for one of the runs
        draw = default_folder(source, name).is_dir()
        refresh(target, name, always=name in copied.studies, draw=draw)
    return copied


def remove(
    study: str, label: str | None = None, store: str | os.PathLike[str] = "results", *, yes: bool = False
) -> Removal:
    """Remove a study, or its round `label`. Runs that another study uses stay. Without `yes`, only count."""
    opened = Store(store)
    require_study(opened, study)
    labels = rounds_of(opened, study)
    if label is not None and label not in labels:
        known = [name for name in labels if name is not None]
        cure = suggest(label, known) if known else "It has no labelled round."
        raise InputError(f'the study "{study}" has no round "{label}". {cure}')
    return _remove(opened, study, labels if label is None else [label], yes)


def keep_last_rounds(
    study: str,
    keep: int,
    store: str | os.PathLike[str] = "results",
    *,
    among: Callable[[str], object] = lambda label: True,
) -> Removal:
    """Remove all but the `keep` latest of a study's labelled rounds, or of those that `among` accepts."""
    if keep < 1:
        raise InputError(f"cannot keep {keep} rounds. Keep 1 or more; `hubsweep remove` removes them all.")
    opened = Store(store)
    require_study(opened, study)
    old = old_rounds(opened, study, keep, among)
    return _remove(opened, study, old, True) if old else Removal(study, (), 0, 0, True)


def _remove(store: Store, study: str, labels: Collection[str | None], really: bool) -> Removal:
    if not really:
        return remove_rounds(store, study, labels, False)
    from hubsweep.reports.summarise import refresh
    from hubsweep.storage.store.designs.backfill import backfill

    whole = set(labels) >= set(rounds_of(store, study))
    if whole and (report := default_folder(store, study)).is_relative_to(store.uri):
        shutil.rmtree(report, ignore_errors=True)
    removal = remove_rounds(store, study, labels, True)
    backfill(store)
    if not whole:
        refresh(store, study, always=True)
    return removal


def require_study(store: Store, study: str) -> None:
    if study not in (studies := store.studies()):
        cure = suggest(study, studies) if studies else "It holds no study."
        raise InputError(f'the store {store.uri} has no study "{study}". {cure}')


@contextmanager
def snapshot(store: str | os.PathLike[str] = "results") -> Iterator[Path]:
    """A temporary folder with the store's tables as they are now, which any tool can read during a sweep."""
    with tempfile.TemporaryDirectory(prefix="hubsweep-") as folder:
        yield save_snapshot(Path(folder, "snapshot"), store)


def save_snapshot(to: str | os.PathLike[str], store: str | os.PathLike[str] = "results") -> Path:
    """A `snapshot` in the new folder `to`, which stays until you delete it."""
    if "://" in os.fspath(to):
        raise InputError("a snapshot is a local folder. For a copy on S3, use `hubsweep merge`.")
    target = Path(os.path.abspath(os.path.expanduser(to)))
    write_snapshot(Store(store), target)
    return target
