"""Follow one run in a child, until it ends or passes its deadline or its memory limit."""

import contextlib
import pickle
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from hubsweep.grids.planning.job import Job
from hubsweep.solvers.core.run import Progress, Update
from hubsweep.solvers.timing.clock import Clock, Compiled
from hubsweep.tasks.process.handle import Child
from hubsweep.tasks.process.messages import Ending, Order

POLL_SECONDS = 0.05
PREPARATION_SECONDS = 600.0
"""The most that starting, importing and compiling may take together, off the run's clock."""


class Cancelled(Exception):
    """Nobody waits for the run any more."""


@dataclass(frozen=True)
class Caller:
    """Whether the runs are still wanted, and whom to tell that compiling has begun and how far it is."""

    cancelled: Callable[[], bool] = lambda: False
    on_compile: Callable[[], object] = lambda: None
    on_compiled: Callable[[Job, Compiled], object] = lambda job, compiled: None


def deadline(time_limit: float) -> float:
    return 1.1 * time_limit + 2


class Watch:
    """`clock` mirrors the child's: it starts paused, and pauses with it. `progress` is what the method has
    reported so far, and `heard` whether the child has said anything about this run."""

    def __init__(self, child: Child, job: Job, caller: Caller) -> None:
        self.child, self.job, self.caller = child, job, caller
        self.progress = Progress()
        self.heard = False
        self.began = time.monotonic()
        self.clock = Clock(paused=True)
        self.peak = self.polls = 0
        self._first = child.config is None

    def follow(self, check: bool) -> Ending:
        child = self.child
        child.log = b""
        next_poll = self.began + POLL_SECONDS
        try:
            child.connection.send_bytes(pickle.dumps(self._order(check)))
            while True:
                if child.has_message(max(0.0, next_poll - time.monotonic())):
                    if ending := self._hear(pickle.loads(child.connection.recv_bytes())):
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

    def _order(self, check: bool) -> Order:
        """The config, with a user's code, and the network are sent only when they change."""
        child, case, config = self.child, self.job.case, self.job.config
        new_config = None if config is child.config else config
        new_network = None if case.network is child.network else pickle.dumps(case.network)
        child.config, child.network = config, case.network
        return Order(case.problem_name, case.params, self.job.seed, new_config, new_network, check)

    def _hear(self, message: object) -> Ending | None:
        self.heard = True
        if isinstance(message, Ending):
            self.child.read_log()
            self.peak = max(self.peak, message.peak_memory or self.child.memory())
            if self.peak > self.job.config.memory_limit:
                return self._out_of_memory()
            return message if self.peak == message.peak_memory else replace(message, peak_memory=self.peak)
        if isinstance(message, Update):
            self.progress.apply(message)
        elif isinstance(message, Compiled):
            self.caller.on_compiled(self.job, message)
        elif message == "resumed":
            self.clock.resume()
        elif message == "paused":
            self.clock.pause()
        elif message == "compiling":
            self.caller.on_compile()
        return None

    def _enforce(self) -> Ending | None:
        if self.caller.cancelled():
            raise Cancelled
        self.polls += 1
        if self.heard or self._first:  # else it may still be freeing what the run before it held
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
