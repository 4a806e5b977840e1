"""The data files that a user's method lists under `files`. They travel with it, and count in its version."""

from collections.abc import Iterable
from dataclasses import dataclass
from os.path import abspath, relpath
from pathlib import Path

from hubsweep.solvers.core.errors import InputError, suggest

MAX_BYTES = 200 * 10**6

UNLISTED_FILES = "unlisted_files"
"""The key of a run's `details` that names the files beside its method which it read and did not list."""


@dataclass(frozen=True)
class DataFile:
    """`name` is its path from the method's folder."""

    name: str
    content: bytes


def read_data_files(listed: Iterable[str], base: Path, method_folder: Path) -> tuple[DataFile, ...]:
    """A name is a file or a folder, beside the study or else beside the method."""
    paths: set[Path] = set()
    for name in listed:
        places = [Path(abspath(folder / Path(name).expanduser())) for folder in (base, method_folder)]
        found = next((place for place in places if place.exists()), None)
        if found is None:
            beside = [path.name for path in places[0].parent.glob("*") if path.is_file()]
            raise InputError(f'files: there is no "{name}" in {base}. {suggest(Path(name).name, beside)}')
        inside = found.rglob("*") if found.is_dir() else [found]
        paths |= {path for path in inside if path.is_file() and "__pycache__" not in path.parts}
    try:
        if (size := sum(path.stat().st_size for path in paths)) > MAX_BYTES:
            raise InputError(
                f"files: they hold {size / 1e6:,.0f} MB, and at most {MAX_BYTES / 1e6:.0f} MB can travel. "
                "Put them where every worker can read them, and name their version in an option."
            )
        return tuple(DataFile(relpath(path, method_folder), path.read_bytes()) for path in sorted(paths))
    except OSError as error:
        raise InputError(f"files: {error.filename} cannot be read: {error.strerror}.") from None
