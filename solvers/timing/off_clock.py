"""Stop a run's clock for work that a process does only once: imports, and Numba's first call of a kernel."""

import functools
import importlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from hubsweep.solvers.timing.clock import Clock, running


class _OfThread(threading.local):
    """Only its own thread's work stops a clock: while another thread imports, the method goes on."""

    def __init__(self) -> None:
        self.clocks: list[Clock] = []
        self.importing = False


_thread = _OfThread()
_lock = threading.Lock()
# Both `import` and `importlib.import_module` look up `_find_and_load` here for a module that is not loaded.
_machinery: Any = sys.modules["_frozen_importlib"]
_find_and_load = _machinery._find_and_load


@contextmanager
def ticking(clock: Clock) -> Iterator[None]:
    """While a method runs: let imports and Numba pause `clock`."""
    with _lock:
        running.append(clock)
        _machinery._find_and_load = _import_off_the_clock
    _thread.clocks.append(clock)
    try:
        if "numba" in sys.modules:
            with off_the_clock():
                _watch_numba()
        yield
    finally:
        with _lock:
            if clock in running:  # not so in a forked process
                _thread.clocks.remove(clock)
                running.remove(clock)
            if not running:
                _machinery._find_and_load = _find_and_load


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Pause the clocks of this thread's runs."""
    paused = []
    try:
        for clock in tuple(_thread.clocks):
            clock.pause()
            paused.append(clock)
        yield
    finally:
        for clock in reversed(paused):
            clock.resume()


def _import_off_the_clock(name: str, *rest: object) -> object:
    if name in sys.modules or _thread.importing or not _thread.clocks:
        return _find_and_load(name, *rest)
    _thread.importing = True
    try:
        with off_the_clock():
            module = _find_and_load(name, *rest)
            if "numba" in sys.modules:
                _watch_numba()
            return module
    finally:
        _thread.importing = False


@functools.cache
def _watch_numba() -> None:
    """Numba is slow to import, so it is watched only once a method has loaded it.

    `numba_events` pauses for the compiler. Before that, a first call works out its arguments' types.
    """
    importlib.import_module("hubsweep.solvers.timing.numba_events")
    dispatcher = importlib.import_module("numba.core.dispatcher").Dispatcher
    dispatcher._compile_for_args = _paused(dispatcher._compile_for_args)


def _paused(function: Callable[..., object]) -> Callable[..., object]:
    @functools.wraps(function)
    def wrapper(*args: object, **keys: object) -> object:
        with off_the_clock():
            return function(*args, **keys)

    return wrapper


def _forget_clocks() -> None:
    """A process that a method forks must not pause the run, which goes on in its parent."""
    global _lock
    _lock = threading.Lock()
    running.clear()
    _thread.clocks.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_clocks)
