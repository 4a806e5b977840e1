"""`hubsweep status`."""

import sys
import time
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hubsweep.api.results import StudyStatus
    from hubsweep.flows.execution.live_status import LiveStatus

WATCH_SECONDS = 3.0
LOG_SECONDS = 10.0
COUNT_SECONDS = 30.0
"""Counting reads the whole store, so a watch does it less often than it shows the running sweeps."""

_CLEAR_SCREEN = "\x1b[H\x1b[2J"


def status(study: str | None = None, /, *, store: str = "results", watch: bool = False) -> None:
    """Show each study's runs: planned, done, failed and left; and what the running sweeps are doing.

    Parameters
    ----------
    study
        The name of one study to show.
    store
        A folder, or s3://BUCKET/PREFIX.
    watch
        Show it again every few seconds, until Ctrl-C.
    """
    from hubsweep.api import results

    studies, counted_at, before = results.status(study, store), time.monotonic(), None
    while True:
        sweeps = results.running_sweeps(study, store)
        if before not in (None, len(sweeps)) or time.monotonic() > counted_at + COUNT_SECONDS:
            studies, counted_at = results.status(study, store), time.monotonic()
        if watch:
            print(_CLEAR_SCREEN if sys.stdout.isatty() else "\n", end="")
        _print_studies(studies)
        for sweep in sweeps:
            _print_sweep(sweep)
        if not watch:
            return
        print("" if sweeps else "\nNo sweep is running.\n", end="", flush=True)
        before = len(sweeps)
        time.sleep(WATCH_SECONDS if sys.stdout.isatty() else LOG_SECONDS)


def _print_studies(studies: "list[StudyStatus]") -> None:
    from hubsweep.cli.output import print_table

    counts = ("planned", "done", "failed", "left")
    if not studies:
        print("The store holds no study yet. Start one with `hubsweep run`.")
        return
    rows = [[entry.study, *(f"{getattr(entry, count):,}" for count in counts)] for entry in studies]
    print_table(["study", *counts], rows)


def _print_sweep(sweep: "LiveStatus") -> None:
    from hubsweep.cli.output import print_table
    from hubsweep.reports.formats import shorten

    name = f"{sweep.study} · {sweep.label}" if sweep.label else sweep.study
    print(f"\n{shorten(name, 200)}: {'; '.join(sweep.phrases())}.")
    if sweep.dashboard:
        print(f"Dask dashboard: {sweep.dashboard}")
    if sweep.running:
        print_table(*sweep.running_rows())
