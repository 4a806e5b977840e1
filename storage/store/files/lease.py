"""A lock made of objects, for stores that have no file locks.

A writer puts a claim and then lists the claims. It holds the lock if its own is the only live one, and
otherwise withdraws and tries again. S3 lists every finished put, so the later of two sees the earlier.
"""

import hashlib
import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from pyarrow import fs

RENEW_SECONDS = 5.0
EXPIRY_SECONDS = 60.0

_abandoned: set[str] = set()
"""Claims that this process gave up and could not delete, as in an outage. It need not wait for them."""


class Lease:
    """A claim lapses when it is not renewed, or at once if its process is known to be dead."""

    def __init__(self, system: fs.FileSystem, folder: str) -> None:
        self.system, self.folder = system, folder
        self._machine = _machine()
        self._renewed = 0.0

    @contextmanager
    def held(self) -> Iterator[None]:
        claim = f"{self.folder}/{self._machine}-{os.getpid()}-{uuid.uuid4().hex}"
        done = threading.Event()
        keeper = threading.Thread(target=self._keep, args=(claim, done), daemon=True)
        try:
            self._acquire(claim)
            keeper.start()
            yield
        finally:
            done.set()
            if keeper.is_alive():
                keeper.join()
            try:
                self.system.delete_file(claim)
            except OSError:  # for other processes it lapses by itself
                _abandoned.add(claim)

    def require(self) -> None:
        """Stop a writer that stood still so long, as on a sleeping laptop, that another may have begun."""
        if time.time() - self._renewed > EXPIRY_SECONDS / 2:
            raise TimeoutError("its lock could not be renewed in time")

    def _acquire(self, claim: str) -> None:
        pause = 0.05
        while True:
            self._renew(claim)
            claims = {entry.path: entry for entry in self.system.get_file_info(fs.FileSelector(self.folder))}
            own = claims.pop(claim, None)
            if own is not None and all(self._cleared(other, own.mtime_ns) for other in claims.values()):
                return
            with suppress(FileNotFoundError):
                self.system.delete_file(claim)
            time.sleep(random.uniform(0, pause))
            pause = min(2 * pause, 2.0)

    def _cleared(self, claim: fs.FileInfo, now_ns: int) -> bool:
        """Delete `claim` if it has lapsed. Both times are the server's, so the writers' clocks may differ."""
        machine, _, rest = claim.base_name.partition("-")
        dead = machine == self._machine and not psutil.pid_exists(int(rest.partition("-")[0]))
        if not dead and claim.path not in _abandoned and now_ns - claim.mtime_ns < EXPIRY_SECONDS * 1e9:
            return False
        with suppress(FileNotFoundError):
            self.system.delete_file(claim.path)
        _abandoned.discard(claim.path)
        return True

    def _renew(self, claim: str) -> None:
        started = time.time()
        self.system.open_output_stream(claim).close()
        self._renewed = started

    def _keep(self, claim: str, done: threading.Event) -> None:
        while not done.wait(RENEW_SECONDS):
            with suppress(OSError):
                self.require()
                self._renew(claim)


def _machine() -> str:
    """The same for processes that can see each other's ids. Without /proc, for this process alone."""
    try:
        scope = Path("/proc/sys/kernel/random/boot_id").read_text() + os.readlink("/proc/self/ns/pid")
    except OSError:
        scope = uuid.uuid4().hex
    return hashlib.sha256((socket.gethostname() + scope).encode()).hexdigest()[:16]
