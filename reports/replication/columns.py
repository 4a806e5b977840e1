"""The kinds of column that the papers share, each with its rule for a verdict."""

from collections.abc import Callable

from hubsweep.reports.replication.layout import Case, Column, Outcome, Source, best
from hubsweep.solvers.core.evaluation.verdict import OPTIMALITY_GAP

MATCHES = "matches"
BETTER = "ours is better and checked"
DIFFERS = "differs"
NOT_COMPARABLE = "not comparable"
VERDICTS = (MATCHES, BETTER, DIFFERS, NOT_COMPARABLE)

UNKNOWN = "No known reason."
UNPROVED = "No run of this study proved the optimum."
OTHER_AP20 = "AP20's optima are about 0.003% lower on the public data: the authors' copy probably differed."
RANDOM = "The search is random, and the paper leaves some of its details open."

Verdict = tuple[str, str | None]
Reason = Callable[[Case], str | None]


def agree(published: float, ours: float, digits: int) -> bool:
    """Within a unit of the last printed digit, or the gap that counts as optimal. Counts must be equal."""
    unit = 10.0**-digits if digits else 0.0
    return abs(published - ours) <= max(unit * (1 + 1e-6), OPTIMALITY_GAP * abs(published))


def optimum(heading: str, digits: int, reason: Reason = lambda case: None, group: str = "") -> Column:
    """A least cost. `reason` is asked only if ours is what an independent solve found too."""

    def judge(case: Case, outcome: Outcome, published: float, ours: float) -> Verdict:
        if agree(published, ours, digits):
            return MATCHES, None if outcome.proved else UNPROVED
        expected = agree(case.printed.get("recomputed", ours), ours, digits)
        known = reason(case) if expected and outcome.proved else None
        if ours < published:
            return BETTER, known or (UNKNOWN if outcome.proved else UNPROVED)
        return (DIFFERS, known or UNKNOWN) if outcome.proved else (NOT_COMPARABLE, UNPROVED)

    return Column(group, heading, best, objective, digits, "optimum", judge)


def lp_gap(
    heading: str,
    figure: str,
    source: Source,
    formula: Callable[[float, float], float],
    reason: Callable[[Case, float], str | None],
) -> Column:
    """`formula(optimum, LP)` is the paper's gap, as a fraction. `reason` gets the size of a difference."""

    def value(case: Case, outcome: Outcome) -> float | None:
        if not (case.best.proved and case.best.objective and outcome.relaxed):
            return None
        return 100 * formula(case.best.objective, outcome.relaxed)

    def judge(case: Case, outcome: Outcome, published: float, ours: float) -> Verdict:
        return (
            (MATCHES, None)
            if agree(published, ours, 3)
            else (DIFFERS, reason(case, abs(ours - published)) or UNKNOWN)
        )

    return Column("LP gap (%)", heading, source, value, 3, figure, judge)


def heuristic_verdict(published: float, ours: float, digits: int, reason: str = RANDOM) -> Verdict:
    """For a figure of which less is better."""
    if agree(published, ours, digits):
        return MATCHES, None
    return (BETTER if ours < published else DIFFERS), reason


def seconds(group: str, heading: str, figure: str | None, source: Source) -> Column:
    reason = "Times are of another computer and another solver."
    return Column(group, heading, source, lambda case, run: run.seconds, 3, figure, incomparable(reason))


def incomparable(reason: str) -> Callable[..., Verdict]:
    return lambda *figures: (NOT_COMPARABLE, reason)


def objective(case: Case, outcome: Outcome) -> float | None:
    return outcome.objective


def optimum_differs(case: Case, digits: int) -> bool:
    return case.best.objective is None or not agree(case.printed["optimum"], case.best.objective, digits)
