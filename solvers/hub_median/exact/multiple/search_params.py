"""The tuning of the search. It decides the speed, and never whether a bound is valid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParams:
    heuristics: bool = True
    """Whether rounding and local search look for designs."""

    incumbent_weight: float = 0.5
    """At the root, cuts are taken this far on the way from the master's solution to the incumbent."""

    root_rounds: int = 100
    rounds: int = 10
    """The most rounds of cuts at the root, and at any other node."""

    gap_share: float = 0.2
    """Cutting also ends when it could close no more than this share of the node's gap."""

    idle_solves: int = 4
    """A cut that was slack this many times in a row leaves the master, and waits in the pool."""

    pooled_per_block: int = 60
    """A pool with more cuts for each block forgets the older half of those outside the master."""


DEFAULTS = SearchParams()
