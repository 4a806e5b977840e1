"""Run the sweep flow from this process."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict

from hubsweep.flows.execution.outcome import SweepResult
from hubsweep.flows.execution.session import Session
from hubsweep.reports.summarise import summarise


def launch(session: Session) -> SweepResult:
    """Prefect shows a sweep but holds none of its state, so losing the server costs only the display."""
    from hubsweep.flows.server.connection import configured_url  # loads Prefect

    if session.progress.all.left or configured_url():
        _run_flow(session)
    else:  # nothing to solve and nobody to show it to: a temporary server would only cost time
        session.solve()
    return session.result or session.conclude(*summarise(session.prepared.store, session.study, True))


def _run_flow(session: Session) -> None:
    from hubsweep.flows.server.connection import abandon_queued, prefect_server
    from hubsweep.flows.sweep import given_session, sweep_flow

    token = given_session.set(session)
    try:
        with prefect_server(), _quiet_console():
            try:
                state = sweep_flow(**asdict(session.prepared.request), return_state=True)
            except Exception as error:  # with `return_state`, the flow's own errors are in its state
                abandon_queued()
                session.notify(f"Lost the Prefect server ({type(error).__name__}). No run is lost.")
                if session.error is None and not session.solving_done:
                    session.solve()
            else:
                if session.error is None and not session.solving_done:
                    state.result()  # raises what stopped the flow
    finally:
        given_session.reset(token)
    if session.error is not None:
        raise session.error


@contextmanager
def _quiet_console() -> Iterator[None]:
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
