"""What of a user's method must be on the worker's disk: data files, and modules for spawned processes."""

import contextlib
import hashlib
import os
import pickle
import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import platformdirs

from hubsweep.grids.planning.identity.own_code import OwnCode
from hubsweep.tasks.own_method.importer import modules_of

UNUSED_DAYS = 30
"""A copy that was not used for this long is deleted when another is made."""

# A spawned process gets its parent's `sys.path`, and imports a function's module by name.
_STUB = """\
import importlib, pathlib, pickle
from hubsweep.tasks.own_method.importer import install
install(pickle.loads(pathlib.Path(__file__).with_name("code.pickle").read_bytes()))
importlib.import_module(__name__)
"""


class Unpacked(NamedTuple):
    """`code` has the paths under which the method runs. `import_stubs` is a folder for `sys.path`."""

    code: OwnCode
    import_stubs: Path


def unpack(code: OwnCode) -> Unpacked:
    """A method without data files keeps its own paths. Any other runs in a copy of its folder."""
    key = hashlib.sha256(repr(code).encode()).hexdigest()[:32]
    try:
        return _unpack(code, platformdirs.user_cache_path("hubsweep") / "methods" / key)
    except OSError:  # a home that cannot be written
        return _unpack(code, Path(tempfile.mkdtemp(prefix="hubsweep-")) / key)


def _unpack(code: OwnCode, folder: Path) -> Unpacked:
    data = {Path(os.path.normpath(code.folder / file.name)): file.content for file in code.data}
    root = Path(os.path.commonpath([code.base, *(Path(file.path).parent for file in code.files), *data]))

    def copy_of(path: str | Path, under: Path = folder) -> Path:
        return under / "files" / Path(path).relative_to(root)

    here = replace(code, data=())
    if data:
        files = tuple(replace(file, path=str(copy_of(file.path))) for file in code.files)
        here = replace(here, files=files, base=str(copy_of(code.base)))
    if not folder.is_dir():
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        _prune(folder.parent)
        partial = Path(tempfile.mkdtemp(dir=folder.parent))
        contents = {partial / "stubs" / "code.pickle": pickle.dumps(here)}
        contents |= {
            partial / "stubs" / f"{name.partition('.')[0]}.py": _STUB.encode() for name in modules_of(code)
        }
        contents |= {copy_of(path, partial): content for path, content in data.items()}
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(0o400)  # or one run could change what the next reads
        for home in [Path(code.base), *(Path(file.path).parent for file in code.files)] if data else []:
            copy_of(home, partial).mkdir(parents=True, exist_ok=True)
        try:
            partial.rename(folder)
        except OSError:  # another worker was first
            shutil.rmtree(partial)
    folder.touch()
    for original in {Path(code.base), code.folder, *(path.parent for path in data)} if data else ():
        _link_the_rest(original, copy_of(original))
    return Unpacked(here, folder / "stubs")


def _prune(copies: Path) -> None:
    for copy in copies.iterdir():
        with contextlib.suppress(OSError):
            if copy.stat().st_mtime < time.time() - UNUSED_DAYS * 86400:
                shutil.rmtree(copy)


def _link_the_rest(original: Path, copy: Path) -> None:
    """A file that is not listed is still found on a machine that has it."""
    with contextlib.suppress(OSError):
        for path in original.iterdir():
            with contextlib.suppress(FileExistsError):
                (copy / path.name).symlink_to(path)
