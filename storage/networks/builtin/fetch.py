"""Downloading the benchmark data sets: the only use that hubsweep makes of the internet."""

import hashlib
import logging
from collections.abc import Callable
from importlib import resources
from pathlib import Path

import pooch

from hubsweep.solvers.core.errors import InputError

SOURCES = {
    "ap": "https://raw.githubusercontent.com/yassibra/HLP_Dataset/"
    "cc55b6ab33a31982a52cc0565cec202e24f72f2f/HLP-Dataset",
    "cab": "https://raw.githubusercontent.com/Institute-of-Transport-Logistics/bilevelpy/"
    "b611c2b061058d54548da28f99939c912d8be660/src/bilevelpy/data/datasets",
    "zetina": "https://raw.githubusercontent.com/czet88/Benders_4_Quadratic_Facility_Location/"
    "b9f1feb185b202fd870152468915ff3f7eecf251/Data",
    "turkish": "https://raw.githubusercontent.com/fjzs/turkey_network/"
    "566d94772b84063da7d2177a3534d73ba3d40389/src/data",
}
TIMEOUT_SECONDS = 30
CURE = "Try again, give a mirror with --source, or copy the data to a folder and set HUBSWEEP_DATA to it."


def checksums() -> dict[str, str]:
    """The SHA-256 of each file, by its path in the data folder."""
    lines = resources.files(__package__).joinpath("checksums.txt").read_text("ascii").splitlines()
    return dict(line.split() for line in lines)


def fetch_files(folder: Path, source: str | None, on_file: Callable[[str], object]) -> list[Path]:
    """Download the files that are missing or damaged, and return them. Each is checked before it is kept."""
    if source is not None and not source.startswith(("http://", "https://")):
        raise InputError(
            f'--source "{source}" must start with http:// or https://. For a folder, set HUBSWEEP_DATA.'
        )
    pooch.get_logger().setLevel(logging.WARNING)
    fetched = []
    for name, checksum in checksums().items():
        path = folder / name
        try:
            if path.exists() and hashlib.sha256(path.read_bytes()).hexdigest() == checksum:
                continue
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise _unwritable(path, error) from None
        on_file(name)
        url = f"{source.rstrip('/')}/{name}" if source else f"{SOURCES[path.parent.name]}/{path.name}"
        _download(url, checksum, path)
        fetched.append(path)
    return fetched


def _download(url: str, checksum: str, path: Path) -> None:
    downloader = pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)
    try:
        pooch.retrieve(url, f"sha256:{checksum}", path.name, path.parent, downloader=downloader)
    except OSError as error:  # the errors of Requests are among these, and name no file
        if error.filename is not None:
            raise _unwritable(path, error) from None
        response = getattr(error, "response", None)
        cause = type(error).__name__ if response is None else f"HTTP {response.status_code}"
        raise InputError(f"{url} could not be downloaded ({cause}). {CURE}") from None
    except ValueError:
        raise InputError(f"{url} does not match its checksum, and was not kept. {CURE}") from None


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be written: {error.strerror}. Set HUBSWEEP_DATA to a writable folder.")
