"""Say where in a study an error arose."""

from collections.abc import Iterator
from contextlib import contextmanager

from hubsweep.solvers.errors import InputError


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put `place` before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}" if place else str(error)) from None
