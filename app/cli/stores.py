"""The commands that join, split, prune and snapshot stores."""

import sys


def merge(source: str, /, *, store: str = "results") -> None:
    """Add another store's runs and studies to this one.

    Parameters
    ----------
    source
        The store to copy from. It is only read.
    store
        The store to add to: a folder, or s3://BUCKET/PREFIX.
    """
    from hubsweep.api import stores

    done = stores.merge(source, store)
    print(f"Runs: {done.runs:,}, of which new: {done.new:,}. Studies: {', '.join(done.studies) or 'none'}.")


def export(study: str, /, *, to: str, store: str = "results") -> None:
    """Make a whole store of one study.

    Parameters
    ----------
    study
        The study's name.
    to
        A new folder, or s3://BUCKET/PREFIX.
    store
        The store that holds the study.
    """
    from hubsweep.api import stores
    from hubsweep.storage.store import public_uri

    done = stores.export(study, to, store)
    print(f"Exported {study} to {public_uri(to)}. Runs: {done.runs:,}.")


def remove(*, study: str, label: str | None = None, yes: bool = False, store: str = "results") -> int:
    """Remove a study or one of its rounds. Runs that another study uses stay.

    Parameters
    ----------
    study
        The study's name.
    label
        Remove only the round with this label.
    yes
        Remove it. Without this, say what would go and exit 2.
    store
        A folder, or s3://BUCKET/PREFIX.
    """
    from hubsweep.api import stores

    found = stores.remove(study, label, store, yes=yes)
    rounds = ", ".join("the unlabelled one" if name is None else f'"{name}"' for name in found.labels)
    print(f"{'Removed' if yes else 'Would remove'} these rounds of {study}: {rounds}.")
    print(f"Runs that {'went' if yes else 'would go'}: {found.runs:,}. Other studies keep {found.shared:,}.")
    if not yes:
        print("Nothing was removed. Add --yes to remove it.", file=sys.stderr)
    return 0 if yes else 2


def snapshot(folder: str, /, *, store: str = "results") -> None:
    """Freeze the store's tables in a folder, for DuckDB, pandas or Polars to read during a sweep.

    Parameters
    ----------
    folder
        A new folder. On the store's file system it holds hard links, which take no room.
    store
        A folder, or s3://BUCKET/PREFIX.
    """
    from hubsweep.api import stores

    print(stores.save_snapshot(folder, store))
