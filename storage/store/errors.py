"""What can go wrong with a store."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from hubsweep.solvers.errors import InputError
from hubsweep.storage.schema import FORMAT_VERSION


class StoreError(InputError):
    """The store cannot be read or written. What it held before is unharmed."""


class NoStore(StoreError):
    """Nothing has been stored at that location."""


class DamagedFile(StoreError):
    """A file of the store is cut short or corrupt. `path` is its path inside the store."""

    def __init__(self, uri: str, path: str) -> None:
        super().__init__(uri, path)
        self.uri, self.path = uri, path

    def __str__(self) -> str:
        return (
            f"{self.uri}/{self.path} is damaged. `hubsweep compact` sets it aside; so does "
            "`hubsweep run`, which then does its runs again."
        )


def require_known_format(version: int, place: str) -> None:
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{place} has the newer format {version}, and this hubsweep knows formats up to "
            f"{FORMAT_VERSION}. Nothing was changed. Upgrade hubsweep, or use another store."
        )


@contextmanager
def explained(action: str, uri: str) -> Iterator[None]:
    """Turn the operating system's errors into a `StoreError` that says what could not be done."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            cause = f"the disk is full ({error.strerror})"
            cure = "What was stored is safe: free some space and run the command again."
        else:
            cause = (error.strerror or str(error)).rstrip(".")
            cure = "Check the location and your access to it, or choose another with --store."
        raise StoreError(f"cannot {action} the store {uri}: {cause}. {cure}") from error
