"""Have a worker tell the scheduler that it was asked to stop. On SIGTERM, Dask's just drop the connection."""

import os
import signal
import threading
from typing import Any

ACTION = "closing-worker"
"""The event that Dask itself logs, under the worker's address, when it closes one in good order."""

SEND_SECONDS = 0.25


def announce_sigterm(worker: Any) -> None:
    """On SIGTERM, log the event, and a moment later pass the signal on to the handler that was there."""
    previous = signal.getsignal(signal.SIGTERM)
    if threading.current_thread() is not threading.main_thread() or previous in (None, signal.SIG_IGN):
        return

    def announce(*_: object) -> None:
        signal.signal(signal.SIGTERM, previous)
        threading.Timer(SEND_SECONDS, os.kill, (os.getpid(), signal.SIGTERM)).start()
        event = {"action": ACTION, "reason": "SIGTERM"}
        worker.loop.add_callback(worker.log_event, worker.address, event)

    signal.signal(signal.SIGTERM, announce)
