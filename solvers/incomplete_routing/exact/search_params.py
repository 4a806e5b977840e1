"""The tuning of `exact`. No value here can make a bound or a proof wrong."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParams:
    iterations_per_round: int = 20
    """Iterations between two attempts to fix variables and to round y."""

    patience: int = 2
    min_progress: float = 0.15
    """A node branches once `patience` rounds close less than this share of its gap."""

    perturb_every: int = 4
    """The local search has another try after about this many nodes."""

    start_share: float = 0.2
    """The local search at the start may take this share of the time limit."""

    warm_start_bytes: float = 1e9
    """Open nodes keep their parents' iterates, in no more than this or a quarter of the memory limit."""

    spare_slots: int = 160
    """How many multipliers a pair may gain in one round."""

    pairs_per_call: int = 2000
    """Pairs updated between two looks at the clock."""
