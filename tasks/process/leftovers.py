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
from collections.abc import Collection, Iterable, Iterator
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np
import psutil

_CODE = (FunctionType, BuiltinFunctionType, type, property, classmethod, staticmethod, np.ufunc)
_DATA = (int, float, str, tuple, dict, list, set)


class Baseline:
    """The process as it is once a method is imported. `own` names the modules of that method.

    It is `outdated` once a run has added modules or names, which a new baseline must watch too.
    """

    def __init__(self, own: Collection[str]) -> None:
        self._own = own
        self._folder = os.open(".", getattr(os, "O_PATH", os.O_RDONLY))
        self._numpy_errors: Any = np.geterr()
        self._recursion_limit = sys.getrecursionlimit()
        self._settings = _settings()
        self._threads = set(threading.enumerate())
        self._processes = _processes()
        modules = _modules()
        self._own_modules = [(name, space) for name, space in modules if name in own]
        self._variables = self._read_variables()
        self._constants = _Constants(space for name, space in modules if name.startswith("hubsweep."))
        self._own_bindings = _Bindings(self._namespaces(self._own_modules))
        self._bindings = _Bindings(self._namespaces(modules))
        self._module_count = len(sys.modules)
        self.outdated = False

    def restore(self, quickly: bool = False) -> bool:
        """Undo what is safe to undo. False if anything else has changed, so that the process must end.

        Done `quickly`, it does not look for functions and classes that were replaced outside the method's own
        modules, and False only means that the full check is due.
        """
        try:
            os.fchdir(self._folder)
            np.seterr(**self._numpy_errors)
            sys.setrecursionlimit(self._recursion_limit)
            variables = self._read_variables()
            grown = len(sys.modules) != self._module_count or len(variables) != len(self._variables)
            unchanged = (
                self._threads.issuperset(threading.enumerate())
                and self._processes.issuperset(_processes())
                and self._settings == _settings()
                and self._variables.items() <= variables.items()
                and self._constants.hold(quickly)
                and (self._own_bindings if quickly else self._bindings).hold()
            )
            if quickly:
                return unchanged and not grown
            if grown or self._bindings.have_grown():
                self.outdated = True
                os.close(self._folder)
            return unchanged
        except Exception:  # the method broke something that is used here
            return False

    def _namespaces(self, modules: Iterable[tuple[str, dict[str, Any]]]) -> Iterator[Any]:
        """Those of `modules`, and those of the classes of the method, hubsweep and HiGHS among them."""
        for name, space in modules:
            yield space
            if name in self._own or name.startswith(("hubsweep.", "highspy")):
                yield from (vars(cls) for cls in _classes(name, space))

    def _read_variables(self) -> dict[tuple[str, ...], bytes | None]:
        """A hash of each variable of the method's modules and classes."""
        data: dict[tuple[str, ...], bytes | None] = {}
        for name, space in self._own_modules:
            owners = {"": space} | {cls.__name__: vars(cls) for cls in _classes(name, space)}
            for owner, variables in owners.items():
                for key, value in list(variables.items()):
                    if isinstance(value, FunctionType):
                        state = (value.__defaults__, vars(value))
                        data[name, owner, key] = _hash(state) if any(state) else b""
                    elif not (key.startswith("__") or callable(value) or isinstance(value, ModuleType)):
                        data[name, owner, key] = _hash(value)
        return data


class _Bindings:
    """The functions and classes of some namespaces. Libraries rebind their other variables in normal use."""

    def __init__(self, spaces: Iterable[Any]) -> None:
        self._spaces = list(spaces)
        self._size = sum(map(len, self._spaces))
        self._bound = []
        for space in self._spaces:
            if code := {name: value for name, value in list(space.items()) if type(value) in _CODE}:
                self._bound.append((space.get, list(code), list(code.values())))

    def hold(self) -> bool:
        return all(all(map(operator.is_, map(get, names), old)) for get, names, old in self._bound)

    def have_grown(self) -> bool:
        return sum(map(len, self._spaces)) != self._size


class _Constants:
    """The constants of some modules. Each must stay the same object, with the same content."""

    def __init__(self, spaces: Iterable[dict[str, Any]]) -> None:
        found: list[tuple[Any, ...]] = [
            (space, key, value)
            for space in spaces
            for key, value in list(space.items())
            if key.isupper() and type(value) in _DATA
        ]
        self._spaces, self._keys, self._values = ([entry[k] for entry in found] for k in range(3))
        self._mutable = [value for value in self._values if _is_mutable(value) and _hash(value)]
        self._content = pickle.dumps(self._mutable)
        self._containers = list(_containers(self._mutable))
        self._copies = [container.copy() for container in self._containers]

    def hold(self, quickly: bool) -> bool:
        """Done `quickly`, it compares the entries of containers and not what is inside other objects."""
        if not all(map(operator.is_, map(dict.get, self._spaces, self._keys), self._values)):
            return False
        return self._containers == self._copies if quickly else pickle.dumps(self._mutable) == self._content


def _containers(values: Iterable[Any]) -> Iterator[Any]:
    """The dictionaries, lists and sets among `values`, at any depth."""
    for value in values:
        if type(value) in (dict, list, set):
            yield value
        if type(value) in (dict, list, tuple):
            yield from _containers(value.values() if type(value) is dict else value)


def _is_mutable(value: object) -> bool:
    if type(value) is tuple:
        return any(map(_is_mutable, value))
    return not isinstance(value, int | float | str | type | None)


def _modules() -> list[tuple[str, dict[str, Any]]]:
    return [(name, vars(module)) for name, module in list(sys.modules.items()) if type(module) is ModuleType]


def _classes(module: str, space: dict[str, Any]) -> list[type]:
    return [cls for cls in list(space.values()) if issubclass(type(cls), type) and cls.__module__ == module]


def _hash(value: object) -> bytes | None:
    try:
        return hashlib.sha256(pickle.dumps(value)).digest()
    except Exception:  # such as an open file
        return None


def _settings() -> tuple[object, ...]:
    return (
        dict(getattr(os.environ, "_data", os.environ)),  # as bytes: decoding would take most of the check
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
