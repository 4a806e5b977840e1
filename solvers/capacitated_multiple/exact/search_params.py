"""The tuning of the search. It decides the speed, and never whether a bound is valid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParams:
    max_sets: int = 2000
    """A node is enumerated if the cuts leave fewer hub sets. Evaluating them takes as long as a few cuts."""

    heuristics: bool = True
    """Whether rounding and local search look for designs."""

    candidates: int = 30
    """How many non-hubs the local search may open."""

    start_effort: int = 24
    """Moves times hubs of the first local search. With many hubs a move is slow, and cuts do better."""

    root_rounds: int = 200
    rounds: int = 20
    """The most cuts at the root, and at any other node."""

    root_gap_share: float = 0.1
    gap_share: float = 0.5
    """Cutting also ends when it could close no more than this share of the node's gap."""

    round_every: int = 10
    enumerate_every: int = 3
    """How many cuts pass between attempts to round the relaxation, and to enumerate."""

    idle_solves: int = 30
    """A cut that was slack this many times in a row leaves the master, and waits in the pool."""

    block_hubs: int = 6
    block_candidates: int = 64
    """With this many hubs in the first design, and candidates, each block of pairs gets its own cuts."""

    regions: int = 6
    """A block holds the pairs from one region to another. More regions save rounds, and slow the master."""

    tailing_rounds: int = 4
    """Cutting by block also ends when this many rounds together closed no more than the share of the gap."""

    idle_block_solves: int = 10
    """`idle_solves` for cuts by block."""

    pooled_per_block: int = 60
    """A pool with more cuts for each block forgets the older half of those outside the master."""

    pairs_per_hub: int = 16
    """The least size, for each open hub, of the sample of pairs that chooses the multipliers."""

    pairs_per_call: int = 2048
    """How many subproblems are solved between two checks of the deadline."""


DEFAULTS = SearchParams()
