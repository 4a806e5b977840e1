"""A run's clock, which stands still while Numba compiles or loads a kernel."""

import importlib
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

ClockEvent = Literal["paused", "compiling", "resumed"]


class Clock:
    def __init__(self, notify: Callable[[ClockEvent], None] = lambda event: None) -> None:
        self.notify = notify
        self._wall, self._cpu = time.monotonic(), time.process_time()
        self._depth = 0
        self._paused_at = (0.0, 0.0)

    @property
    def started(self) -> float:
        """When the run would have begun, by `time.monotonic`, had it never paused."""
        return self._wall

    @property
    def seconds(self) -> float:
        return (self._paused_at[0] if self._depth else time.monotonic()) - self._wall

    @property
    def cpu_seconds(self) -> float:
        return time.process_time() - self._cpu

    def pause(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self._paused_at = (time.monotonic(), time.process_time())
            self.notify("paused")

    def resume(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._wall += time.monotonic() - self._paused_at[0]
            self._cpu += time.process_time() - self._paused_at[1]
            self.notify("resumed")


running: list[Clock] = []
"""The clocks of the runs under way in this process."""


@contextmanager
def ticking(clock: Clock) -> Iterator[None]:
    """Let Numba pause `clock`. Numba is slow to import, so it is watched only once a method has loaded it."""
    if "numba" in sys.modules:
        importlib.import_module("hubsweep.solvers.jit")
    running.append(clock)
    try:
        yield
    finally:
        running.remove(clock)
