"""What can go wrong with a store."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.schema import FORMAT_VERSION

_NETWORK_ERRNOS = (
    errno.ESTALE,
    errno.ENOTCONN,
    errno.ENETDOWN,
    errno.ENETUNREACH,
    errno.EHOSTDOWN,
    errno.EHOSTUNREACH,
)
# PyArrow gives S3's errors no number. Waiting cures neither a bad certificate (curl's 60 and 77), nor
# HTTP 501 (not implemented), nor 507 (full).
_S3_OUTAGE = re.compile(
    r"AWS Error (NETWORK_CONNECTION(?!.*curlCode: (60|77)\b)|INTERNAL_FAILURE|SERVICE_UNAVAILABLE|SLOW_DOWN"
    r"|THROTTLING|REQUEST_TIMEOUT|\w+ \(HTTP status (408|429|(?!501|507)5\d\d)\))"
)


class StoreError(InputError):
    """The store cannot be read or written. What it held before is unharmed."""


class NoStore(StoreError):
    """Nothing has been stored at that location."""


class KeepsChanging(StoreError):
    """A reader without the lock never found a table's files at rest."""


class StoreUnavailable(StoreError):
    """The store does not answer now, and may later. `fault` is the message without its advice."""

    def __init__(self, fault: str) -> None:
        super().__init__(fault)
        self.fault = fault

    def __str__(self) -> str:
        return f"{self.fault}. Check its address and that its server is up, then run the command again."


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


def is_outage(error: Exception) -> bool:
    """Whether the same request may succeed later with nothing changed on this side."""
    return isinstance(error, ConnectionError | TimeoutError) or (
        isinstance(error, OSError) and (error.errno in _NETWORK_ERRNOS or bool(_S3_OUTAGE.search(str(error))))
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
            if is_outage(error):
                raise StoreUnavailable(f"cannot {action} the store {uri}: {cause}") from error
            cure = "Check the location and your access to it, or choose another with --store."
        raise StoreError(f"cannot {action} the store {uri}: {cause}. {cure}") from error
