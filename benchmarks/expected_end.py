"""The error of a sweep's expected end: on an empty store, and then with the first round's times stored.

    python benchmarks/expected_end.py [STUDY] [--workers N] [--only KEY=VALUE]...

An error is the expected end less the real one, as a share of the time that the runs took in all. It is
negative if the sweep ended later than it said. Run the study once before, so that no kernel is compiled.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from statistics import median

from hubsweep.api.sweep import request_for
from hubsweep.cli.output import print_table
from hubsweep.flows.execution.periodic import every
from hubsweep.flows.execution.request import Request
from hubsweep.flows.status.turn import taking_turn
from hubsweep.flows.sweep import dispatch_and_commit

SHARES = (0.1, 0.25, 0.5, 0.75, 0.9)


def errors_of(request: Request) -> list[str]:
    """The runs, their time, the error at each of the `SHARES` of that time, and the median absolute error."""
    shown: list[tuple[float, float | None]] = []
    with (
        taking_turn(request, print) as sweep,
        every(0.5, lambda: shown.append((time.time(), sweep.live and sweep.live.expected_end))),
    ):
        began = time.time()
        dispatch_and_commit(sweep, print)
        ended = time.time()
    whole = ended - began
    errors = {(at - began) / whole: None if end is None else (end - ended) / whole for at, end in shown}
    chosen = [errors[min(errors, key=lambda at, share=share: abs(at - share))] for share in SHARES]
    known = [abs(error) for error in errors.values() if error is not None]
    return [
        *(f"{sweep.progress.solved:,}", f"{whole:.0f}"),
        *("none" if error is None else f"{error:+.0%}" for error in chosen),
        f"{median(known):.0%}" if known else "none",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", nargs="?", default="papers-quick")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--only", action="append")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as store:
        request = request_for(
            arguments.study, store, arguments.only, None, arguments.workers, None, False, None
        )
        rows = [[label, *errors_of(replace(request, label=label))] for label in ("first", "second")]
    print_table(["round", "runs", "s", *(f"at {share:.0%}" for share in SHARES), "median size"], rows)


if __name__ == "__main__":
    main()
