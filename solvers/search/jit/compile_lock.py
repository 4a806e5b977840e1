"""Let one process compile a kernel while the others that need it wait, and then load it."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

PATIENCE_SECONDS = 120.0
"""After waiting this long a process compiles the kernel itself: the holder of the lock may be suspended."""

_held: set[Path] = set()


@contextmanager
def compile_lock(path: Path) -> Iterator[None]:
    """Hold the file `path`. This only saves work, so where a file cannot be locked it goes on without.

    The system frees the lock of a process that dies. Waiting cannot form a circle, because the holder of a
    kernel's lock asks only for those of the kernels that it calls.
    """
    with ExitStack() as stack:
        if sys.platform != "win32" and path not in _held:
            with suppress(OSError):
                _acquire(stack.enter_context(open(path, "ab")).fileno())
                _held.add(path)
                stack.callback(_release, path)
        yield


def _acquire(file: int) -> None:
    import fcntl

    until = time.monotonic() + PATIENCE_SECONDS
    while True:
        try:
            return fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > until:
                raise
            time.sleep(0.02)


def _release(path: Path) -> None:
    """Those that wait have the file open already, and any that come later find the kernel."""
    _held.discard(path)
    with suppress(OSError):
        path.unlink()
