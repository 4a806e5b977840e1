"""Keep Prefect's and Dask's logs off the terminal during `hubsweep run`."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quiet_console() -> Iterator[None]:
    """Prefect's logs still reach its server. The terminal has the progress bar, unless asked for them."""
    loggers = [logging.getLogger(name) for name in ("", "prefect", "prefect._internal", "distributed")]
    consoles = [h for logger in loggers for h in logger.handlers if isinstance(h, logging.StreamHandler)]

    def from_hubsweep(record: logging.LogRecord) -> bool:
        return record.name.startswith("hubsweep") or "PREFECT_LOGGING_LEVEL" in os.environ

    for handler in consoles:
        handler.addFilter(from_hubsweep)
    complaining, logging.raiseExceptions = logging.raiseExceptions, False  # of each log that it cannot send
    try:
        yield
    finally:
        logging.raiseExceptions = complaining
        for handler in consoles:
            handler.removeFilter(from_hubsweep)
