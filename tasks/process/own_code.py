"""Import a user's method from the text that came with the job, so that a worker needs no copy of the file."""

import importlib.abc
import importlib.util
import linecache
import sys
from collections.abc import Callable
from functools import lru_cache
from importlib.machinery import ModuleSpec
from types import ModuleType

from hubsweep.grids.planning.hashing import digest
from hubsweep.grids.planning.own_code import OwnCode, SourceFile


class _Shipped(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self) -> None:
        self.files: dict[str, SourceFile] = {}

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in self.files:
            return None
        spec = ModuleSpec(name, self, origin=self.files[name].path)
        spec.has_location = True
        if self.files[name].path.endswith("__init__.py"):
            spec.submodule_search_locations = []
        return spec

    def exec_module(self, module: ModuleType) -> None:
        file = self.files[module.__name__]
        linecache.cache[file.path] = (len(file.text), None, file.text.splitlines(True), file.path)
        exec(compile(file.text, file.path, "exec"), module.__dict__)


_shipped = _Shipped()


@lru_cache(maxsize=1)
def load_own(code: OwnCode) -> Callable[..., object]:
    """The function. Its module stays loaded for the next run, with whatever Numba compiled for it."""
    if _shipped not in sys.meta_path:
        sys.meta_path.insert(0, _shipped)
    for name in _shipped.files:
        sys.modules.pop(name, None)
    main, *imported = code.files
    # The main file may be called random.py or my.method.py, so it gets a name that nothing else has.
    name = f"{main.package}.hubsweep_own_method".lstrip(".")
    folders = [SourceFile(folder, f"{folder.replace('.', '/')}/__init__.py", "") for folder in code.folders]
    _shipped.files = {file.module: file for file in (*folders, *imported)} | {name: main}
    if any("numba" in file.text for file in code.files):
        from hubsweep.solvers.search.kernel_cache import separate_numba_cache  # loads Numba

        separate_numba_cache(digest(*(file.text for file in code.files)))
    function: Callable[..., object] = getattr(importlib.import_module(name), code.function)
    return function
