"""The folder `HUBSWEEP_HOME`. Its locks die with their processes, so a crash leaves nothing to clear."""

import fcntl
import hashlib
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from hubsweep.solvers.core.errors import InputError


def state_dir() -> Path:
    return Path(os.environ.get("HUBSWEEP_HOME") or "~/.hubsweep").expanduser().absolute()


@contextmanager
def serving() -> Iterator[IO[str]]:
    """Be the one `serve` of this folder. What is written to the file is what `served_url` gives."""
    with _open("serve.lock") as file:
        if not _lock(file, fcntl.LOCK_EX):
            time.sleep(0.5)  # `served_url` may have held it for a moment
            if not _lock(file, fcntl.LOCK_EX):
                raise InputError(
                    f"`hubsweep serve` is running already for {state_dir()}. Stop it, or set HUBSWEEP_HOME."
                )
        file.truncate(0)
        yield file


def served_url() -> str | None:
    """The API of the `hubsweep serve` that is running, if one is."""
    try:
        with open(state_dir() / "serve.lock") as file:
            return None if _lock(file, fcntl.LOCK_SH) else file.read().strip() or None
    except OSError:
        return None


@contextmanager
def schedule_lock(schedule: str | None) -> Iterator[bool]:
    """Whether no other run of this schedule is going. None will begin until this is left.

    Prefect's own limits hold for a whole deployment, and can stay taken when its server restarts.
    """
    if schedule is None:
        yield True
        return
    with _open(f"schedule-{hashlib.sha256(schedule.encode()).hexdigest()[:16]}.lock") as file:
        yield _lock(file, fcntl.LOCK_EX)


def _open(name: str) -> IO[str]:
    try:
        state_dir().mkdir(mode=0o700, parents=True, exist_ok=True)
        return open(state_dir() / name, "a", buffering=1)
    except OSError as error:
        raise InputError(f"cannot write to {state_dir()}: {error.strerror}. Set HUBSWEEP_HOME.") from None


def _lock(file: IO[str], kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
