"""The settings of `exact`. They change its speed, never its optimum."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchParams:
    """Effort is an estimate of the inner loops' steps, not a time, so that runs repeat."""

    slice_effort: int = 10_000_000
    """The kernels return to Python after this effort, which takes about 10 ms."""

    lns_delay: float = 20_000_000
    """The effort that the branch and bound gets before the large neighbourhood search has any."""

    initial_active_nodes: int = 6

    allocation_node_limit: int = 64
    """The first node limit of the single allocation search. It doubles whenever it proves too low."""

    full_network_effort: int = 16
    """How many times that limit the first test for infeasibility gets, on all candidates and links."""

    route_bytes: float = 100e6
    """Past this size no more pairs get routes. The link search still sees every active node."""
