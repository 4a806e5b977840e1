"""Say where in a study an error arose."""

from collections.abc import Iterator
from contextlib import contextmanager

from hubsweep.solvers.core.errors import InputError


@contextmanager
def error_context(place: str) -> Iterator[None]:
    """Put `place` before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None
