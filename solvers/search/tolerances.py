"""How close a bound must come to the incumbent for a search to prune. All are relative.

Each is below `OPTIMALITY_GAP`, so a search that has pruned everything has a bound that proves its incumbent.
They differ since a bound's rounding error depends on how it is computed.
"""

from hubsweep.solvers.core.evaluation.verdict import OPTIMALITY_GAP

ITERATIVE_BOUND_GAP = OPTIMALITY_GAP / 4
"""For a bound from a first-order method, which reaches its limit only slowly."""

LP_BOUND_GAP = 1e-9
"""For a bound from the duals of a linear program."""

SUM_BOUND_GAP = 1e-10
"""For a bound that is a sum of many costs."""

ROUNDING_NOISE = 1e-12
"""How far the order of its terms may move one sum."""

CANCELLATION = 1e-14
"""The rounding error of a sum whose terms cancel, as a share of the size of those terms."""


def cutoff(upper_bound: float, gap: float) -> float:
    """A node whose lower bound reaches this holds no design that is better by more than `gap`."""
    return upper_bound * (1 - gap)
