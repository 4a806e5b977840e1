"""A sweep's progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from hubsweep.flows.execution.request import SweepState

LOG_SECONDS = 10.0


def show_message(message: str) -> None:
    print(message, file=sys.stderr)


@contextmanager
def show_progress(sweep: SweepState) -> Iterator[None]:
    console, count, stop = Console(stderr=True), sweep.progress.all, threading.Event()
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    bar = Progress(*columns, console=console, disable=not console.is_terminal, redirect_stdout=False)
    task = bar.add_task("")

    def text() -> str:
        return f"{sweep.study}: {count.done:,} done, {count.failed:,} failed, {count.left:,} left"

    def follow() -> None:
        logged, log_at, stopping = "", 0.0, False
        while True:
            bar.update(task, description=text(), completed=count.total - count.left, total=count.total)
            if not console.is_terminal and text() != logged and (stopping or time.monotonic() >= log_at):
                logged, log_at = text(), time.monotonic() + LOG_SECONDS
                print(logged, file=sys.stderr)
            if stopping:
                return
            stopping = stop.wait(0.2)

    thread = threading.Thread(target=follow, daemon=True)
    with bar if console.is_terminal else nullcontext():
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
