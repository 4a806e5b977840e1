"""A run's clock, which stands still during work that a process does only once."""

import time
from collections.abc import Callable
from typing import Literal, NamedTuple


class Compiled(NamedTuple):
    """A kernel was compiled. Of the `known` kernels of the modules loaded so far, `ready` now are."""

    ready: int
    known: int


ClockEvent = Literal["paused", "compiling", "resumed"] | Compiled


class Clock:
    def __init__(
        self, notify: Callable[[ClockEvent], None] = lambda event: None, paused: bool = False
    ) -> None:
        self.notify = notify
        self._wall, self._cpu = self._paused_at = (time.monotonic(), time.process_time())
        self._depth = int(paused)

    @property
    def started(self) -> float:
        """When the run would have begun, by `time.monotonic`, had it never paused."""
        return self._wall

    @property
    def seconds(self) -> float:
        return (self._paused_at[0] if self._depth else time.monotonic()) - self._wall

    @property
    def cpu_seconds(self) -> float:
        return (self._paused_at[1] if self._depth else time.process_time()) - self._cpu

    def pause(self) -> None:
        self._depth += 1
        if self._depth == 1:
            self._paused_at = (time.monotonic(), time.process_time())
            self.notify("paused")

    def resume(self) -> None:
        self._depth -= 1
        if self._depth == 0:
            self.notify("resumed")  # first, so that telling the worker is not timed
            self._wall += time.monotonic() - self._paused_at[0]
            self._cpu += time.process_time() - self._paused_at[1]


running: list[Clock] = []
"""The clocks of the runs under way in this process."""
