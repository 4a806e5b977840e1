"""Import a user's modules from the text that came with the job."""

import importlib.abc
import importlib.util
import linecache
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

from hubsweep.grids.planning.identity.hashing import digest
from hubsweep.grids.planning.identity.own_code import OwnCode, SourceFile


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


def modules_of(code: OwnCode) -> dict[str, SourceFile]:
    """By module name, the main file last. It may be called random.py, so it gets a name of its own."""
    main, *imported = code.files
    folders = [SourceFile(folder, f"{folder.replace('.', '/')}/__init__.py", "") for folder in code.folders]
    name = f"{main.package}.hubsweep_own_method".lstrip(".")
    return {file.module: file for file in (*folders, *imported)} | {name: main}


def install(code: OwnCode) -> str:
    """Have `import` find the modules of `code`, and give the name of the main one."""
    if _shipped not in sys.meta_path:
        sys.meta_path.insert(0, _shipped)
    modules = modules_of(code)
    for name in (*_shipped.files, *(name for name in modules if _is_stub(name))):
        sys.modules.pop(name, None)
    _shipped.files = modules
    if any("numba" in file.text for file in code.files):
        from hubsweep.solvers.search.jit.kernel_cache import separate_numba_cache  # loads Numba

        separate_numba_cache(digest(*(part for file in code.files for part in (file.path, file.text))))
    return [*modules][-1]


def _is_stub(name: str) -> bool:
    return getattr(sys.modules.get(name), "install", None) is install
