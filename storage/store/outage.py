"""Wait for a store that does not answer."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from hubsweep.storage.store.errors import StoreError, StoreUnavailable

T = TypeVar("T")

PATIENCE_SECONDS = 30 * 60.0
REMINDER_SECONDS = 5 * 60.0
PAUSE_SECONDS = 1.0

log = logging.getLogger(__name__)


class Outage:
    """Times a series of failed attempts. `notify` hears of its start and end, and now and then between."""

    def __init__(self, notify: Callable[[str], object]) -> None:
        self._notify = notify
        self._began: float | None = None
        self._remind_at = 0.0

    def note(self, error: StoreUnavailable) -> None:
        """Count a failed attempt. Raises `StoreError` once the outage has lasted too long."""
        now = time.monotonic()
        if self._began is None:
            self._began = self._remind_at = now
        left = self._began + PATIENCE_SECONDS - now
        if left <= 0:
            raise StoreError(f"gave up after {PATIENCE_SECONDS / 60:.0f} minutes: {error}") from error
        if now >= self._remind_at:
            self._remind_at = now + REMINDER_SECONDS
            self._notify(f"Waiting up to {left / 60:.0f} minutes for the store: {error.fault}.")

    def end(self) -> None:
        """Count an attempt that succeeded."""
        if self._began is not None:
            self._notify(f"The store answers again, after {time.monotonic() - self._began:.0f} s.")
            self._began = None


def patiently(
    step: Callable[[], T],
    notify: Callable[[str], object] = log.warning,
    check: Callable[[], object] = lambda: None,
) -> T:
    """`step()`, repeated through an outage, so it must be safe to repeat. `check` may raise to end it."""
    outage = Outage(notify)
    while True:
        try:
            result = step()
        except StoreUnavailable as error:
            outage.note(error)
            check()
            time.sleep(PAUSE_SECONDS)
        else:
            outage.end()
            return result
