"""Compiled kernels on disk, each under a hash of all that was compiled into it.

Numba's own cache renews a kernel only when the kernel's file changes, so it misses a change in a function,
a constant or a tuple's fields in another file. Here such a change gives another file name. Installs and
workers can therefore share one folder, and an upgrade compiles only what it changed.
"""

import hashlib
import os
import pickle
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import caching, compiler, serialize, sigutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types.containers import BaseTuple, List, ListType
from numba.extending import is_jitted

from hubsweep.solvers.search.jit.compile_lock import compile_lock
from hubsweep.solvers.timing import clock

UNUSED_DAYS = 90
"""A kernel that was not loaded for this long is deleted when another is saved."""

FOLDERS = (
    (Path(numba.config.CACHE_DIR, "hubsweep"),)
    if numba.config.CACHE_DIR
    else (platformdirs.user_cache_path("hubsweep") / "kernels", Path(__file__).with_name("__pycache__"))
)
"""A kernel is loaded from any of these, and saved in the first that is writable."""

_kernels: list[Any] = []


class KernelCache(caching.NullCache):
    """Takes the place of a Numba dispatcher's cache. A file that cannot be read or written is no error."""

    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self._compile = kernel.compile
        self._locks: list[ExitStack] = []
        _kernels.append(kernel)

    def compile(self, signature: Any) -> Any:
        """The dispatcher's `compile`, which frees the lock of `load_overload` however it ends."""
        with global_compiler_lock, ExitStack() as locks:
            self._locks.append(locks)
            locks.callback(self._locks.pop)
            return self._compile(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The kernel, if it is on disk or another process is compiling it. Else this one is to compile it."""
        context.refresh()
        name = self._file_name(signature, context.codegen())
        if (loaded := self._load(name, context)) is not None or not self._locks:
            return loaded
        with suppress(OSError):
            _prepare(FOLDERS[0])
        self._locks[-1].enter_context(compile_lock(FOLDERS[0] / f"{name}.lock"))
        return self._load(name, context)

    def _load(self, name: str, context: Any) -> Any:
        for path in (folder / name for folder in FOLDERS):
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                payload = pickle.loads(path.read_bytes())
                with suppress(OSError):
                    os.utime(path)
                return compiler.CompileResult._rebuild(context, *payload)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        for running in clock.running:
            running.notify(clock.Compiled(sum(bool(kernel.overloads) for kernel in _kernels), len(_kernels)))
        if compiled.lifted or compiled.library.has_dynamic_globals:  # it holds addresses of this process
            return
        name, content = self._file_name(signature, compiled.codegen), serialize.dumps(compiled._reduce())
        for folder in FOLDERS:
            with suppress(OSError):
                _prepare(folder)
                partial = folder / f"{uuid.uuid4().hex}.kernel"
                partial.write_bytes(content)
                partial.replace(folder / name)
                return

    def _file_name(self, signature: Any, codegen: Any) -> str:
        arguments, _ = sigutils.normalize_signature(signature)
        tools = (sys.implementation.cache_tag, numba.__version__, np.__version__, codegen.magic_tuple())
        key = (_code_hash(self._kernel), [*map(_describe_type, arguments)], tools, numba.config.BOUNDSCHECK)
        return f"{self._kernel.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}.kernel"


def separate_numba_cache(key: str) -> None:
    """Give a user's `cache=True` functions a folder for each `key`, a hash of all the user's files."""
    numba.config.CACHE_DIR = str(FOLDERS[0] / "own" / key)


@cache
def _prepare(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.glob("*.kernel"):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - UNUSED_DAYS * 86400:
                path.unlink()


@cache
def _code_hash(kernel: Any) -> str:
    """A hash of a kernel and of every kernel, constant and class that it names, directly or not."""
    state = hashlib.sha256()
    kernels = [kernel]
    for current in kernels:  # grows as kernels are met
        function = current.py_func
        constants = tuple(
            None if value is function.__doc__ else value for value in function.__code__.co_consts
        )
        code = function.__code__.replace(co_consts=constants)
        parts = [function, current.targetoptions, code, function.__defaults__]
        parts += [cell.cell_contents for cell in function.__closure__ or ()]
        parts += _named_values(function.__globals__, list(_names(function.__code__)))
        kernels += dict.fromkeys(part for part in parts if is_jitted(part) and part not in kernels)
        state.update(repr([_describe(part) for part in parts]).encode())
    return state.hexdigest()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _named_values(scope: dict[str, Any], names: list[str]) -> list[Any]:
    """The values of `names` in `scope`, and in the modules among those values, as for `bitsets.count`."""
    values, scopes = [], [scope]
    for current in scopes:  # grows as modules are met
        for value in (current[name] for name in names if name in current):
            values.append(value)
            ours = isinstance(value, ModuleType) and value.__name__.partition(".")[0] not in (
                "numpy",
                "numba",
            )
            if ours and not any(vars(value) is known for known in scopes):
                scopes.append(vars(value))
    return values


def _describe(value: Any) -> object:
    """What Numba takes from `value`, in a form whose `repr` is the same in every process."""
    if isinstance(value, CodeType):
        return value.co_argcount, value.co_code, value.co_names, _describe(value.co_consts)
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, np.ndarray):
        return str(value.dtype), value.shape, value.tobytes()
    if isinstance(value, tuple):
        return getattr(value, "_fields", ()), [_describe(item) for item in value]
    if isinstance(value, dict):
        return _describe(tuple(sorted(value.items())))
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if hasattr(value, "_defn"):  # an intrinsic
        return _describe(value._defn.__code__)
    if hasattr(value, "__qualname__"):
        fields = getattr(value, "_fields", ()), _describe(getattr(value, "_field_defaults", None))
        return getattr(value, "__module__", None), value.__qualname__, fields
    return repr(value)


def _describe_type(kind: Any) -> object:
    """Numba's name for a named tuple's type leaves out its fields, whose order the machine code relies on."""
    if isinstance(kind, BaseTuple):
        return _describe(getattr(kind, "instance_class", None)), [_describe_type(item) for item in kind]
    if isinstance(kind, List | ListType):
        return str(kind), _describe_type(kind.dtype)
    return str(kind)
