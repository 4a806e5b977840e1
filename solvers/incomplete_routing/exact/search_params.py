"""The tuning of `exact`. No value here can make a bound or a proof wrong."""

import math
from dataclasses import dataclass

from hubsweep.solvers.incomplete_routing.problem_data import ProblemData


@dataclass(frozen=True)
class SearchParams:
    iterations_per_round: int = 20
    """Iterations between two attempts to fix variables and to round y."""

    patience: int = 2
    min_progress: float = 0.15
    """A node branches once `patience` rounds close less than this share of its gap."""

    potentials_from: float = 15_000
    """The root starts with potentials once pairs times candidates reach this, as at 32 nodes."""

    paths_up_to: float = 15_000
    """A node branches on its potentials while pairs times undecided hubs exceed this."""

    rooted_after: int = 6
    rooted_up_to: int = 128
    """After `rooted_after` nodes, or one for a tree, the search starts again with rooted potentials, on
    networks of at most `rooted_up_to` nodes."""

    rooted_later_from: int = 50
    """On larger networks, trees apart, `rooted_after` grows with n⁴, as the work of a rooted bound does."""

    evaluations: int = 100
    """Of the smoothed dual, in one stage of the potentials."""

    stage_progress: float = 0.15
    """The potentials have stalled once a stage closes less than this share of the gap."""

    perturb_every: int = 4
    rooted_perturb_every: int = 16
    """The local search has another try after about this many nodes; the second is for those with roots."""

    start_share: float = 0.1
    """The local search at the start may take this share of the time limit."""

    warm_start_bytes: float = 1e9
    """Open nodes keep their parents' iterates, in no more than this or a quarter of the memory limit."""

    spare_slots: int = 160
    """How many multipliers a pair may gain in one round."""

    pairs_per_call: int = 2000
    """Pairs updated between two looks at the clock."""

    def starts_with_potentials(self, data: ProblemData) -> bool:
        n = len(data.distance)
        return bool(_has_routing_cost(data) and n * (n - 1) // 2 * data.allowed.sum() >= self.potentials_from)

    def nodes_without_roots(self, data: ProblemData) -> float:
        if len(data.distance) > self.rooted_up_to or not _has_routing_cost(data):
            return math.inf
        if data.tree:
            return min(1, self.rooted_after)
        return self.rooted_after * max(1.0, len(data.distance) / self.rooted_later_from) ** 4


def _has_routing_cost(data: ProblemData) -> bool:
    """Potentials are multiplied by flows and smoothed by a share of the cost, so they need both."""
    return bool((data.weight * data.distance).any())
