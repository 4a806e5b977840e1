"""The runs that a worker is doing now. Workers import this, so it must not import Prefect."""

import math
import weakref
from collections.abc import Mapping
from typing import Any, NamedTuple

from hubsweep.tasks.process.supervisor import Supervisor

batch_of: weakref.WeakKeyDictionary[Supervisor, tuple[str, str]] = weakref.WeakKeyDictionary()
"""For the supervisor of each of this process's threads: its worker's address, and its last batch's key."""


class UnderWay(NamedTuple):
    """`seconds` and `gap` are what the method has reported, and no checker has seen."""

    worker: str
    group: tuple[str, str]
    options: str
    n: int
    instance_id: str
    keys: Mapping[str, Any]
    time_limit: float
    seconds: float
    gap: float | None


def runs_under_way(sweep: str, dask_worker: Any) -> list[UnderWay]:
    """Those of the batches whose keys hold `sweep`."""
    found = []
    for supervisor, (address, key) in list(batch_of.items()):
        if (watch := supervisor.running) is None or sweep not in key or address != dask_worker.address:
            continue
        job, case, config = watch.job, watch.job.case, watch.job.config
        last = watch.progress.trace[-1:]
        gap = _gap(last[0].objective, last[0].bound) if last else None
        name = str(dask_worker.name).rpartition("//")[2]
        instance = len(case.network.names), case.instance_id, {**case.network_keys, **case.params}
        found.append(
            UnderWay(name, job.group, config.shown, *instance, config.time_limit, watch.clock.seconds, gap)
        )
    return found


def _gap(objective: float | None, bound: float | None) -> float | None:
    if not objective or bound is None or not math.isfinite(objective - bound):
        return None
    return abs(objective - bound) / abs(objective)
