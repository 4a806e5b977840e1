"""The batch sizes and memory limits of `exact`. No value of them makes a bound invalid."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class SearchParams:
    local_search: bool = True
    """Whether to improve plans by swapping hubs, and allocations by moving nodes."""

    steps_per_restart: int = 40
    """Steps of stage 1 between two restarts of the local search."""

    queue_bytes: float = 1e9
    """Beyond this size of all periods' queues, the search on hub sets goes depth first."""

    bundle_size: int = 128
    """Families are queued in bundles of this many, of like bounds, so that Python handles few objects."""

    bounds_per_step: int | None = None
    """Families that are bounded in one dive. By default, as many as take about a tenth of a second."""

    bounds_per_call: int = 300
    """Families that are bounded with the same shares, and between two looks at the clock."""

    max_depth: int = 48
    """Of one call. Deeper families are left to the next."""

    samples_per_step: int = 8
    """The fewest families whose misses make one subgradient step on the shares."""

    sweeps_per_node: int = 2**40
    """The most sweeps of dual descent before an allocation branches. By default, until the bound stalls."""

    max_hub_sets: int = 4_000_000
    """For all periods of stage 2."""

    max_edges: int = 12_000_000
    """Between two periods. With `max_labels`, for all periods, it keeps the labelling within about 2 GB."""

    max_labels: int = 20_000_000
    edges_per_call: int = 200_000
    """Edges along which labels are extended between two looks at the clock."""

    transitions: Literal["auto", "subsets", "pairs"] = "auto"
    """The states between two periods: see `label_dp.py`. By default, the kind that has fewer edges."""
