"""The settings of the search. They change its speed, never the optimum."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParams:
    local_search: bool = True
    """Whether to look for designs anywhere but at the leaves of the tree."""

    perturbations: int = 5
    """The first local search stops after this many in a row without a better design."""

    rounds: int = 200
    """The most rounds of bounding at a node; at least 1."""

    progress: float = 0.07
    """A round that closes less than this share of a node's gap has stalled. Two in a row end its rounds."""

    fixing: bool = True
    """Whether reduced costs exclude sites and allocations."""

    evaluations: int = 100
    """The most evaluations of the smoothed dual in a round."""

    temperature: float = 0.15
    """The smoothing of the choice of sites, as a share of the gap for each hub."""

    softness: float = 0.7
    """The smoothing of a group's least slack, as a share of the gap for each unit of flow."""

    over_relaxation: float = 1.75
    """Groups give up this multiple of their slack. The bound may then fall in a round, but rises sooner."""

    momentum: float = 0.6
    """The potentials start a round this much further in the direction of their last change."""

    cheap_balance: float = 300.0
    """Groups are split at once while balancing them takes at most this many steps for each node and site."""

    stalled_balance: float = 4000.0
    """After a stall they are split up to this many steps, and more as the tree grows."""

    max_floats: float = 1e7
    """The most numbers in one set of potentials, or in the stack of the compiled search."""

    allocation_work: float = 2e7
    """The steps that the compiled search may take on one node, before the node is split instead."""

    queue_bytes: float = 3e8
    """The search goes depth-first while its open nodes hold more memory than this."""
