"""Leave a search at its time limit from any depth."""

from hubsweep.solvers.core.run import Run


class OutOfTime(Exception):
    """Unwinds a search. The method catches it, and returns its incumbent and its bound."""


def check_deadline(run: Run) -> None:
    if run.expired:
        raise OutOfTime
