"""A cached copy of Prefect's empty database, which spares a temporary server all migrations."""

import sqlite3
import uuid
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

import platformdirs


def _cached() -> Path:
    return platformdirs.user_cache_path("hubsweep") / f"prefect-{version('prefect')}.sqlite"


def restore(database: Path) -> bool:
    """Create `database` from the cache, and say whether it held a sound copy."""
    with suppress(OSError, sqlite3.Error):
        database.write_bytes(_cached().read_bytes())
        with closing(sqlite3.connect(database)) as copy:
            migrated = copy.execute("SELECT * FROM alembic_version").fetchall()
            if migrated and copy.execute("PRAGMA quick_check").fetchall() == [("ok",)]:
                return True
    database.unlink(missing_ok=True)
    return False


def save(database: Path) -> None:
    """Cache the database of a server that has had no flow run. A cache that cannot be written is no error."""
    partial = _cached().with_suffix(f".{uuid.uuid4().hex}")
    with suppress(OSError, sqlite3.Error):
        partial.parent.mkdir(parents=True, exist_ok=True)
        try:
            with closing(sqlite3.connect(database)) as source:
                source.execute("VACUUM INTO ?", [str(partial)])
            partial.replace(_cached())
        finally:
            partial.unlink(missing_ok=True)
