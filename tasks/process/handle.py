"""A warm child process, as its worker sees it. Light to import, so that the child can start early."""

import contextlib
import os
import selectors
import socket
import subprocess
import sys
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

from hubsweep.tasks.process.guard import Guarded

LOG_TAIL_BYTES = 4000

_THREAD_COUNTS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
_ENVIRONMENT = {f"{name}_NUM_THREADS": "1" for name in _THREAD_COUNTS} | {
    "PYTHONHASHSEED": "0",  # the same seed must give the same design, even through a set of strings
    "PYTHONUNBUFFERED": "1",
    "PYTHONIOENCODING": "utf-8:backslashreplace",
}


class Child:
    """What the child prints goes to `log`, never to our output or into `connection`.

    `config` and `network` are those that it was sent last.
    """

    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self._guarded = Guarded(
                [sys.executable, "-P", "-m", "hubsweep.tasks.process.child", str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env=os.environ | _ENVIRONMENT,
            )
        ours.setblocking(True)
        self.connection = Connection(ours.detach())
        assert self._guarded.process.stdout is not None
        self.output = self._guarded.process.stdout
        os.set_blocking(self.output.fileno(), False)
        self._process = psutil.Process(self._guarded.process.pid)
        self.log = b""
        self.config: object = None
        self.network: object = None
        self._sources = selectors.DefaultSelector()
        for source in (self.connection.fileno(), self.output.fileno()):
            self._sources.register(source, selectors.EVENT_READ)

    @property
    def exit_code(self) -> int | None:
        return self._guarded.process.poll()

    def has_message(self, seconds: float) -> bool:
        """Wait this long at most for a message or for output, which is added to the log."""
        found = False
        for source, _ in self._sources.select(seconds):
            if source.fd == self.connection.fileno():
                found = True
            elif not self.read_log():
                self._sources.unregister(source.fd)
        return found

    def read_log(self) -> bool:
        """Add what was printed to the log's tail. False once nothing more can come."""
        try:
            text = os.read(self.output.fileno(), 1 << 16)
        except BlockingIOError:
            return True
        self.log = (self.log + text)[-LOG_TAIL_BYTES:]
        return bool(text)

    def memory(self, descendants: bool = False) -> int:
        """Resident bytes. Finding `descendants` scans every process, so it is done sparingly."""
        total, descendants = 0, descendants and _may_have_children(self._process.pid)
        with contextlib.suppress(psutil.Error):
            for process in [self._process, *(self._process.children(recursive=True) if descendants else ())]:
                total += process.memory_info().rss
        return total

    def wait(self, seconds: float) -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._guarded.process.wait(seconds)

    def kill(self) -> None:
        self._guarded.kill()
        if not self.output.closed:
            self.read_log()
        self._sources.close()
        self.output.close()
        self.connection.close()


def _may_have_children(pid: int) -> bool:
    """Linux lists the children of each thread. Where that cannot be read, there may be some."""
    try:
        return any((thread / "children").read_bytes() for thread in Path(f"/proc/{pid}/task").iterdir())
    except OSError:
        return True
