"""The child process: does one run after another for the worker at the other end of a socket."""

import contextlib
import faulthandler
import gc
import os
import pickle
import random
import resource
import selectors
import sys
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection

import numpy as np

from hubsweep.grids.planning.job import MethodConfig
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.core.evaluation.verdict import Status
from hubsweep.solvers.core.problem import Problem
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.direct import call
from hubsweep.solvers.registry import get_problem
from hubsweep.solvers.timing.clock import Clock
from hubsweep.tasks.process.isolation import isolation_key
from hubsweep.tasks.process.leftovers import Baseline
from hubsweep.tasks.process.messages import Ending, Order
from hubsweep.tasks.process.own_code import load_own

IDLE_SECONDS = 30
"""A child without work ends by itself, so that a cluster which outlives a sweep gets its memory back."""

CHECKED_SECONDS = 0.2
"""A run that takes this long is always followed by the full check: beside it, the check costs little."""


def serve(connection: Connection) -> None:
    lock = threading.Lock()

    def send(message: object) -> None:
        data = pickle.dumps(message)  # outside the lock: it may import, and so pause the clock, which sends
        with lock:  # a method may report from several threads
            connection.send_bytes(data)

    runner, orders = _Runner(send), selectors.DefaultSelector()
    orders.register(connection, selectors.EVENT_READ)
    frozen_modules = 0
    while orders.select(IDLE_SECONDS):
        ending = runner.run(pickle.loads(connection.recv_bytes()))
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(Exception):
                stream.flush()
        send(ending)
        if ending.seconds > 0.5:
            gc.collect()  # a Pyomo model is full of cycles, and must not weigh on the next run
            if len(sys.modules) > frozen_modules:  # what was imported stays, so later collections skip it
                frozen_modules = len(sys.modules)
                gc.freeze()


class _Runner:
    """Each run gets a network, an instance and options of its own, so it finds nothing changed or cached."""

    _config: MethodConfig
    _network: bytes

    def __init__(self, send: Callable[[object], None]) -> None:
        self._send = send
        self._baseline: Baseline | None = None

    def run(self, order: Order) -> Ending:
        config = self._config = order.config or self._config
        self._network = order.network or self._network
        _forget_peak_memory()
        clock = Clock(self._send, paused=True)
        failure: Status
        try:
            problem = get_problem(order.problem)
            function, options = _load(problem, config)
            if isolation_key(order.problem, config) is not None:
                if self._baseline is None or self._baseline.outdated:
                    self._baseline = Baseline(_own_modules(config, function))
                # A method that draws from these, not from `run.rng`, still repeats.
                random.seed(order.seed)
                np.random.seed(order.seed)
            params = problem.params.parse(order.params, problem.name)
            run = Run(
                problem,
                problem.instance(pickle.loads(self._network), params),
                time_limit=config.time_limit,
                seed=order.seed,
                memory_limit=config.memory_limit,
                clock=clock,
                listener=self._send,
            )
            result = call(function, options, run, start=clock.resume)
            seconds, cpu_seconds, (peak, memory) = clock.seconds, clock.cpu_seconds, _memory()
            clean = self._is_clean(order.check or seconds > CHECKED_SECONDS, clock)
            return Ending(seconds, cpu_seconds, peak, result, clean=clean, memory=memory)
        except InvalidDesign as error:
            failure, text = "invalid", str(error)
        except MemoryError as error:
            failure, text = "out_of_memory", str(error) or "the method could not get the memory it asked for"
        except BaseException as error:  # also a method's sys.exit()
            failure, text = "error", traceback.format_exception_only(error)[-1].strip()
            traceback.print_exception(error, file=sys.__stderr__)
        return Ending(clock.seconds, clock.cpu_seconds, _memory()[0], failure=failure, error=text)

    def _is_clean(self, in_full: bool, clock: Clock) -> bool | None:
        if self._baseline is None:
            return True
        if not in_full and self._baseline.restore(quickly=True):
            return None
        clock.pause()  # or the worker would count the check towards the deadline
        return self._baseline.restore()


def _load(problem: Problem, config: MethodConfig) -> tuple[Callable[..., object], object]:
    if config.code is not None:
        return load_own(config.code), dict(config.options)
    method = problem.method(config.method)
    return method.load(), method.options.parse(config.options, method.name)


def _own_modules(config: MethodConfig, function: Callable[..., object]) -> set[str]:
    """The modules of the function's package, and those that came with the job."""
    package = str(getattr(function, "__module__", "")).partition(".")[0]
    shipped = {file.module for file in config.code.files[1:]} if config.code else set()
    return shipped | {name for name in list(sys.modules) if name.partition(".")[0] == package != "hubsweep"}


def _forget_peak_memory() -> None:
    with contextlib.suppress(OSError):
        file = os.open("/proc/self/clear_refs", os.O_WRONLY)
        try:
            os.write(file, b"5")
        finally:
            os.close(file)


def _memory() -> tuple[int, int]:
    """Linux's high-water mark since it was cleared, and the resident bytes. Elsewhere the worker samples."""
    try:
        with open("/proc/self/status", "rb", buffering=0) as file:
            status = file.read(1 << 14)
        peak, now = (int(status.partition(key)[2].split(None, 1)[0]) for key in (b"VmHWM:", b"VmRSS:"))
    except (OSError, IndexError):
        return 0, 0
    return 1024 * peak, 1024 * now


if __name__ == "__main__":
    faulthandler.enable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    gc.set_threshold(100_000)  # imports and model building make many objects and little garbage
    with contextlib.suppress(EOFError, ConnectionError):
        serve(Connection(int(sys.argv[1])))
