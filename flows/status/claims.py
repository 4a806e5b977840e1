"""Each running sweep keeps a small file in its store. It holds the sweep's status, and tells a second sweep
of the same runs to wait.

A claim lapses when it is not renewed, or at once if its process is known to be dead. One that lapses wrongly
costs only time, since the store keeps each run once.
"""

import json
import os
import socket
import time
import uuid
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import psutil

from hubsweep.flows.execution.live_status import LiveStatus
from hubsweep.flows.execution.request import Request
from hubsweep.storage.store import Store
from hubsweep.storage.store.errors import explained
from hubsweep.storage.store.files.base import WORK

FOLDER = f"{WORK}/sweeps"
LAPSE_SECONDS = 120.0


class Claim:
    def __init__(self, store: Store, study: str, request: Request) -> None:
        self._store, self._path, self._held = store, f"{FOLDER}/{uuid.uuid4().hex}.json", False
        keys = {f"only {key}": value for key, value in request.only.items()}
        keys |= {f"set {key}": value for key, value in request.values.items()}
        self._facts: dict[str, Any] = {
            "study": study,
            "label": request.label or None,
            "keys": {key: [*map(str, v if isinstance(v, list) else [v])] for key, v in keys.items()},
            "host": socket.gethostname(),
            "pid": os.getpid(),
        }

    def take(self) -> str | None:
        """Take the claim, or say which process is in the way."""
        files = self._store.files
        with explained("write to", self._store.uri), files.lock():
            for path, other in _read(self._store).items():
                if not _is_live(other):
                    files.delete(path)
                elif self._overlaps(other):
                    return f"process {other['pid']} on {other['host']}"
            self._held = True
            self._write(None)
        return None

    def renew(self, status: LiveStatus | None) -> None:
        with self._store.files.lock():
            if self._held:
                self._write(status)

    def release(self) -> None:
        held, self._held = self._held, False
        if held:
            with suppress(OSError), self._store.files.lock():
                self._store.files.delete(self._path)

    def _write(self, status: LiveStatus | None) -> None:
        content = self._facts | {"renewed": time.time(), "status": status and asdict(status)}
        self._store.files.put(self._path, json.dumps(content).encode())

    def _overlaps(self, other: dict[str, Any]) -> bool:
        """Sweeps that give one key of `--only` or `--set` different values share no run."""
        own, theirs = self._facts["keys"], other["keys"]
        return all(other[key] == self._facts[key] for key in ("study", "label")) and not any(
            set(own[key]).isdisjoint(theirs[key]) for key in own.keys() & theirs.keys()
        )


def live_statuses(store: Store) -> list[LiveStatus]:
    """Of the sweeps that are running in a store, on any machine."""
    with explained("read", store.uri):
        claims = [claim for claim in _read(store).values() if _is_live(claim) and claim["status"]]
    statuses = [LiveStatus.from_json(claim["status"]) for claim in claims]
    return sorted(statuses, key=lambda status: (status.study, status.label or ""))


def _read(store: Store) -> dict[str, dict[str, Any]]:
    claims = {}
    for name in store.files.sizes(FOLDER):
        with suppress(FileNotFoundError, ValueError):
            claims[f"{FOLDER}/{name}"] = json.loads(store.files.get(f"{FOLDER}/{name}"))
    return claims


def _is_live(claim: dict[str, Any]) -> bool:
    if time.time() - claim["renewed"] > LAPSE_SECONDS:
        return False
    try:
        return claim["host"] != socket.gethostname() or psutil.Process(claim["pid"]).status() != "zombie"
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)
