"""Notes of work that need not be repeated. Losing one costs time and nothing else."""

import json
from contextlib import suppress
from typing import Any

from hubsweep.storage.store.files.base import WORK, Files


def read_ledger(files: Files, name: str) -> dict[str, Any]:
    try:
        found = json.loads(files.get(f"{WORK}/{name}.json"))
    except (FileNotFoundError, NotADirectoryError, PermissionError, ValueError):
        return {}
    return found if isinstance(found, dict) else {}


def write_ledger(files: Files, name: str, content: dict[str, Any]) -> None:
    """Needs the store's lock."""
    with suppress(OSError):
        files.put(f"{WORK}/{name}.json", json.dumps(content).encode())
