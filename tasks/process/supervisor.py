"""Hand jobs to a warm child, and kill it past the deadline or the memory limit."""

import contextlib
import signal
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from multiprocessing.connection import wait
from typing import Any, Self

from hubsweep.grids.planning.job import Job
from hubsweep.solvers.core.run import Progress, Update
from hubsweep.solvers.timing.clock import Clock
from hubsweep.tasks.process.handle import Child
from hubsweep.tasks.process.isolation import isolation_key
from hubsweep.tasks.process.messages import ACCEPTED, STARTED, Ending

POLL_SECONDS = 0.05
PREPARATION_SECONDS = 600.0
"""The most that starting, importing and compiling may take together, off the run's clock."""

WARM_BYTES = 500 * 10**6
"""A child that holds more than this after a run is replaced, so that the next has its whole limit.

It is also the most that the idle children may hold together during a run."""

IDLE_CHILDREN = 5


class Cancelled(Exception):
    """Nobody waits for the run any more."""


@dataclass(frozen=True)
class Attempt:
    ending: Ending
    progress: Progress
    log: str = ""


def deadline(time_limit: float) -> float:
    return 1.1 * time_limit + 2


class Supervisor:
    """Runs one job at a time, with a warm child for each recent isolation key. Not thread-safe."""

    def __init__(self, child: Child | None = None) -> None:
        self._unused = child
        self._warm: dict[Hashable, Child] = {}

    def run(
        self,
        job: Job,
        cancelled: Callable[[], bool] = lambda: False,
        on_compile: Callable[[], object] = lambda: None,
    ) -> Attempt:
        key = isolation_key(job)
        child = self._take(key, job.config.memory_limit)
        reused = child is not None
        child = child or Child()
        watch = _Watch(child, job, cancelled, on_compile)
        try:
            ending = watch.follow()
        except BaseException:
            child.kill()
            raise
        if ending.result is None or not ending.reusable or child.memory() > WARM_BYTES:
            child.kill()
        else:
            self._warm[key] = child
        if reused and not watch.accepted:  # it had ended while idle, so the run never began
            return self.run(job, cancelled, on_compile)
        return Attempt(ending, watch.progress, child.log.decode(errors="replace"))

    def _take(self, key: Hashable, memory_limit: int) -> Child | None:
        """The key's child, or the unused one. Others end, oldest first, until those that wait are few."""
        child = self._warm.pop(key, None)
        if child is not None and child.memory() > memory_limit / 2:
            child.kill()
            child = None
        while len(self._warm) > IDLE_CHILDREN or sum(map(Child.memory, self._warm.values())) > WARM_BYTES:
            self._warm.pop(next(iter(self._warm))).kill()
        if child is None:
            child, self._unused = self._unused, None
        return child

    def close(self) -> None:
        while self._warm:
            self._warm.popitem()[1].kill()
        if self._unused is not None:
            self._unused.kill()
            self._unused = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Watch:
    """One run in a child. `clock` mirrors the child's: it starts paused, and pauses with it."""

    def __init__(
        self, child: Child, job: Job, cancelled: Callable[[], bool], on_compile: Callable[[], object]
    ) -> None:
        self.child, self.job, self.cancelled, self.on_compile = child, job, cancelled, on_compile
        self.progress = Progress()
        self.accepted = False
        self.began = time.monotonic()
        self.clock = Clock()
        self.clock.pause()
        self.peak = self.polls = 0

    def follow(self) -> Ending:
        child = self.child
        child.log = b""
        sources: list[Any] = [child.connection, child.output]
        next_poll = self.began + POLL_SECONDS
        try:
            child.connection.send(self.job)
            while True:
                ready = wait(sources, max(0.0, next_poll - time.monotonic()))
                if child.output in ready and not child.read_log():
                    sources.remove(child.output)
                if child.connection in ready:
                    if ending := self._hear(child.connection.recv()):
                        return ending
                elif child.exit_code is not None and not child.connection.poll():
                    return self._crashed()  # something that it forked still holds the socket
                if time.monotonic() >= next_poll:
                    next_poll = time.monotonic() + POLL_SECONDS
                    if ending := self._enforce():
                        return ending
        except (EOFError, OSError):
            return self._crashed()
        except (ImportError, AttributeError) as error:
            text = f"the method's answer holds an object of a class of its own: {error}"
            return Ending(self.clock.seconds, None, self.peak, failure="invalid", error=text)

    def _hear(self, message: object) -> Ending | None:
        if isinstance(message, Ending):
            self.child.read_log()
            self.peak = max(self.peak, message.peak_memory or self.child.memory())
            over = self.peak > self.job.config.memory_limit
            return self._out_of_memory() if over else replace(message, peak_memory=self.peak)
        if isinstance(message, Update):
            self.progress.apply(message)
        elif message == ACCEPTED:
            self.accepted = True
        elif message in (STARTED, "resumed"):
            self.clock.resume()
        elif message == "paused":
            self.clock.pause()
        elif message == "compiling":
            self.on_compile()
        return None

    def _enforce(self) -> Ending | None:
        if self.cancelled():
            raise Cancelled
        self.polls += 1
        if self.accepted:
            self.peak = max(self.peak, self.child.memory(descendants=self.polls % 10 == 0))
        if self.peak > self.job.config.memory_limit:
            return self._out_of_memory()
        seconds = self.clock.seconds
        if seconds > deadline(self.job.config.time_limit):
            return Ending(seconds, None, self.peak)
        if time.monotonic() - self.began - seconds > PREPARATION_SECONDS:
            text = f"importing and compiling the method took more than {PREPARATION_SECONDS:.0f} s"
            return Ending(seconds, None, self.peak, failure="error", error=text)
        return None

    def _out_of_memory(self) -> Ending:
        limit = self.job.config.memory_limit
        text = f"stopped at {self.peak / 1e6:,.0f} MB; memory_limit is {limit / 1e6:,.0f} MB"
        return Ending(self.clock.seconds, None, self.peak, failure="out_of_memory", error=text)

    def _crashed(self) -> Ending:
        seconds = self.clock.seconds
        self.child.wait(2)
        code = self.child.exit_code
        cause = "closed its connection" if code is None else f"exited with code {code}"
        if code is not None and code < 0:
            with contextlib.suppress(ValueError):
                cause = f"was ended by {signal.Signals(-code).name}"
        return Ending(seconds, None, self.peak, failure="crashed", error=f"the run's process {cause}")
