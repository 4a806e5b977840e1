"""What a run of a user's or a plug-in's method leaves in its process, where its next run would meet it."""

import contextlib
import gc
import hashlib
import operator
import os
import pickle
import resource
import signal
import sys
import threading
import warnings
from collections.abc import Collection, Iterator
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np
import psutil

_CODE = (FunctionType, BuiltinFunctionType, type, property, classmethod, staticmethod, np.ufunc)
_DATA = (int, float, str, tuple, dict, list, set)


class Baseline:
    """The process as it is once a method is imported. `own` names the modules of that method."""

    def __init__(self, own: Collection[str]) -> None:
        self._own = own
        self._folder = os.open(".", getattr(os, "O_PATH", os.O_RDONLY))
        self._numpy_errors: Any = np.geterr()
        self._recursion_limit = sys.getrecursionlimit()
        self._settings = _settings()
        self._data = self._read_data()
        self._threads = set(threading.enumerate())
        self._processes = _processes()
        self._bindings = [_bindings(space) for space in self._namespaces()]

    def restore(self) -> bool:
        """Undo what is safe to undo. False if anything else has changed, so that the process must end."""
        try:
            os.fchdir(self._folder)
            os.close(self._folder)
            np.seterr(**self._numpy_errors)
            sys.setrecursionlimit(self._recursion_limit)
            return (
                self._threads.issuperset(threading.enumerate())
                and self._processes.issuperset(_processes())
                and self._settings == _settings()
                and all(
                    all(map(operator.is_, map(now.get, names), old)) for now, names, old in self._bindings
                )
                and self._data.items() <= self._read_data().items()
            )
        except Exception:  # the method broke something that is used here
            return False

    def _namespaces(self) -> Iterator[Any]:
        """Those of all modules, and those of the classes of the method, hubsweep and HiGHS."""
        for name, space in _modules():
            yield space
            if name in self._own or name.startswith(("hubsweep.", "highspy")):
                yield from (vars(cls) for cls in _classes(name, space))

    def _read_data(self) -> dict[tuple[str, ...], bytes | None]:
        """A hash of each variable of the method's modules and classes, and of each constant of ours."""
        data: dict[tuple[str, ...], bytes | None] = {}
        for name, space in _modules():
            if name in self._own:
                owners = {"": space} | {cls.__name__: vars(cls) for cls in _classes(name, space)}
                for owner, variables in owners.items():
                    for key, value in list(variables.items()):
                        if isinstance(value, FunctionType):
                            data[name, owner, key] = _hash((value.__defaults__, vars(value)))
                        elif not (key.startswith("__") or callable(value) or isinstance(value, ModuleType)):
                            data[name, owner, key] = _hash(value)
            elif name.startswith("hubsweep."):
                for key, value in list(space.items()):
                    if key.isupper() and type(value) in _DATA:
                        data[name, key] = _hash(value)
        return data


def _modules() -> list[tuple[str, dict[str, Any]]]:
    return [(name, vars(module)) for name, module in list(sys.modules.items()) if type(module) is ModuleType]


def _classes(module: str, space: dict[str, Any]) -> list[type]:
    return [cls for cls in list(space.values()) if issubclass(type(cls), type) and cls.__module__ == module]


def _bindings(space: Any) -> tuple[Any, list[str], list[object]]:
    """The functions and classes of a namespace. Libraries rebind their other variables in normal use."""
    code = {name: value for name, value in list(space.items()) if type(value) in _CODE}
    return space, list(code), list(code.values())


def _hash(value: object) -> bytes | None:
    try:
        return hashlib.sha256(pickle.dumps(value)).digest()
    except Exception:  # such as an open file
        return None


def _settings() -> tuple[object, ...]:
    return (
        dict(os.environ),
        list(sys.path),
        (sys.stdout, sys.stderr, sys.stdout.closed, sys.stderr.closed, sys.gettrace(), sys.getprofile()),
        (gc.isenabled(), gc.get_threshold()),
        [rule for rule in warnings.filters if rule[0] == "error"],
        [signal.getsignal(number) for number in (signal.SIGALRM, signal.SIGINT, signal.SIGTERM)],
        signal.getitimer(signal.ITIMER_REAL)[0] > 0,
        os.getpriority(os.PRIO_PROCESS, 0),
        [
            resource.getrlimit(kind)
            for kind in (resource.RLIMIT_AS, resource.RLIMIT_CPU, resource.RLIMIT_DATA)
        ],
    )


def _processes() -> set[int]:
    """The processes that this one started. Listing them scans every process, so first ask if there is any."""
    with contextlib.suppress(ChildProcessError):
        if hasattr(os, "waitid"):
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        return {child.pid for child in psutil.Process().children()}
    return set()
