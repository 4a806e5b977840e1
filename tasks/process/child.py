"""The child process: runs one job after another for the worker at the other end of a socket."""

import contextlib
import faulthandler
import gc
import pickle
import random
import resource
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from hubsweep.grids.planning.job import Job
from hubsweep.solvers.core.errors import InvalidDesign
from hubsweep.solvers.core.run import Run
from hubsweep.solvers.core.verdict import Status
from hubsweep.solvers.direct import call
from hubsweep.solvers.timing.clock import Clock
from hubsweep.tasks.process.isolation import isolation_key
from hubsweep.tasks.process.leftovers import Baseline
from hubsweep.tasks.process.messages import ACCEPTED, STARTED, Ending
from hubsweep.tasks.process.own_code import load_own

IDLE_SECONDS = 30
"""A child without work ends by itself, so that a cluster which outlives a sweep gets its memory back."""


def serve(connection: Connection) -> None:
    lock = threading.Lock()

    def send(message: object) -> None:
        data = pickle.dumps(message)  # outside the lock: it may import, and so pause the clock, which sends
        with lock:  # a method may report from several threads
            connection.send_bytes(data)

    while connection.poll(IDLE_SECONDS):
        job: Job = connection.recv()
        send(ACCEPTED)
        ending = _run(job, send)
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(Exception):
                stream.flush()
        send(ending)
        if ending.seconds > 0.5:
            gc.collect()  # a Pyomo model is full of cycles, and must not weigh on the next run


def _run(job: Job, send: Callable[[object], None]) -> Ending:
    _forget_peak_memory()
    clock = Clock()
    failure: Status
    try:
        function, options = _load(job)
        baseline = None
        if isolation_key(job) is not None:
            # A method that draws from these, not from `run.rng`, still repeats.
            random.seed(job.seed)
            np.random.seed(job.seed)
            baseline = Baseline(_own_modules(job, function))
        instance = job.case.instance()
        run = Run(
            job.case.problem,
            instance,
            time_limit=job.config.time_limit,
            seed=job.seed,
            memory_limit=job.config.memory_limit,
            listener=send,
        )
        send(STARTED)
        run.clock = clock = Clock(send)
        result = call(function, options, run)
        ending = Ending(clock.seconds, clock.cpu_seconds, _peak_memory(), result)
        clock.pause()  # or the worker would count the check below towards the deadline
        return replace(ending, reusable=baseline is None or baseline.restore())
    except InvalidDesign as error:
        failure, text = "invalid", str(error)
    except MemoryError as error:
        failure, text = "out_of_memory", str(error) or "the method could not get the memory it asked for"
    except BaseException as error:  # also a method's sys.exit()
        failure, text = "error", traceback.format_exception_only(error)[-1].strip()
        traceback.print_exception(error, file=sys.__stderr__)
    return Ending(clock.seconds, clock.cpu_seconds, _peak_memory(), failure=failure, error=text)


def _load(job: Job) -> tuple[Callable[..., object], object]:
    config = job.config
    if config.code is not None:
        return load_own(config.code), dict(config.options)
    method = job.case.problem.method(config.method)
    return method.load(), method.options.parse(config.options, method.name)


def _own_modules(job: Job, function: Callable[..., object]) -> set[str]:
    """The modules of the function's package, and those that came with the job."""
    package = str(getattr(function, "__module__", "")).partition(".")[0]
    shipped = {file.module for file in job.config.code.files[1:]} if job.config.code else set()
    return shipped | {name for name in list(sys.modules) if name.partition(".")[0] == package != "hubsweep"}


def _forget_peak_memory() -> None:
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def _peak_memory() -> int:
    """Linux's high-water mark since it was cleared. Elsewhere the worker's samples have to do."""
    try:
        return 1024 * int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
    except (OSError, IndexError):
        return 0


if __name__ == "__main__":
    faulthandler.enable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    gc.set_threshold(100_000)  # imports and model building make many objects and little garbage
    with contextlib.suppress(EOFError, ConnectionError):
        serve(Connection(int(sys.argv[1])))
