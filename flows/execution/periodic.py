"""Work that is repeated beside a sweep, and that must never stop it."""

import contextvars
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

REST = 10
"""A pause is at least this many times the CPU time of the call before it."""

JOIN_SECONDS = 10.0

log = logging.getLogger(__name__)


@contextmanager
def every(seconds: float, call: Callable[[], object]) -> Iterator[None]:
    """Within this, `call` is made in a thread of its own, first after `seconds`. A failed call is let go."""
    stop = threading.Event()

    def repeat() -> None:
        pause = seconds
        while not stop.wait(pause):
            began = time.thread_time()
            try:
                call()
            except Exception:
                log.debug("A call beside the sweep failed.", exc_info=True)
            pause = max(seconds, REST * (time.thread_time() - began))

    thread = threading.Thread(target=contextvars.copy_context().run, args=[repeat], daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(JOIN_SECONDS)
