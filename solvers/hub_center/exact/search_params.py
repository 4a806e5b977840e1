"""The tuning of the search. It decides the speed, and never whether a bound is valid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParams:
    bisection_gap: float = 0.15
    descents: int = 10
    """A test that fails near the optimum is the slowest kind, and one is enough. So within this gap, only
    one test halves it after this many that just ask for a better design."""

    swaps_per_node: float = 0.01
    """The iterations of the tabu search for each node of the exact searches."""

    remote_nodes: int = 48
    """Single allocation: how many nodes, far from each other, rule out spokes before the search."""

    first_restart: int = 200
    """Single allocation: a test starts anew after this many nodes, then after twice as many, and so on."""

    placement_steps: int = 2000
    """Single allocation: after this many tries to place the clusters' hubs, a domain is split instead."""

    rows_per_round: int = 20
    """Multiple allocation: the most covering rows that one failed hub set adds."""

    repair_steps: int = 300
    """Multiple allocation: the swaps of the master's local search, before branch and bound takes over."""

    subgradient_steps: int = 60
    """Multiple allocation: the steps towards the Lagrangian bound at a node."""


DEFAULTS = SearchParams()
