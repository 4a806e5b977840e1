"""The settings of the search. They change its speed, never the optimum."""

from dataclasses import dataclass

from hubsweep.solvers.multimodal_cover.exact.allocation import WORK_PER_CALL


@dataclass(frozen=True)
class SearchParams:
    few_sets: int = 2000
    """Up to this many hub sets are taken in one interval, with no local search before it."""

    batch: int = 1 << 18
    """The most hub sets that are held, and sorted, at once."""

    first_try: int = 2_000_000
    """A set that needs more work than this, and more than 50 sweeps, is deferred until its bound is least."""

    first_step: float = 1 / 64
    """A deferred set is first searched up to this share of its gap above its bound. The steps then double."""

    core_sizes: tuple[int, ...] = (15, 30, 60)
    """How many second choices stay open in each quick search for a good design of a hard set."""

    work_per_call: int = WORK_PER_CALL
    """The enumeration's work between two checks of the time limit. A first try gets at most five times it."""

    local_search: bool = True
    """Whether to look for an incumbent before the enumeration."""
