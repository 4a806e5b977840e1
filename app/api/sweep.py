"""Run a study."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from logging import getLogger
from typing import Any

from hubsweep.flows.execution.outcome import SweepResult
from hubsweep.flows.execution.request import Notify, Request, SweepState, count_runs
from hubsweep.flows.status.turn import taking_turn
from hubsweep.grids.spec.axes import plain, read_assignments
from hubsweep.solvers.core.network import Network
from hubsweep.storage.store import public_uri

log = getLogger("hubsweep")

Keys = Mapping[str, Any] | Iterable[str] | None
"""`{"n": [10, 20]}`, or the command line's `["n=10,20"]`."""


@dataclass(frozen=True)
class Forecast:
    """One problem and method of a dry run. `core_hours` is the worst case: each run takes its limit.

    `reasons` splits `to_do` into "new", "method changed", "limit raised", "limit lowered" and "failed".
    `later` is the most runs that can follow from others' results, as with `robust`; `core_hours` has them.
    """

    problem: str
    method: str
    to_do: int
    stored: int
    core_hours: float
    reasons: Mapping[str, int] = field(default_factory=dict, hash=False)
    later: int = 0


@dataclass(frozen=True)
class DryRun:
    """`open_fronts` counts steps of fronts that lead to an unknown number of further runs."""

    methods: tuple[Forecast, ...]
    to_do: int
    stored: int
    core_hours: float
    open_fronts: int
    later: int = 0


def run(
    study: str | os.PathLike[str],
    store: str | os.PathLike[str] = "results",
    *,
    only: Keys = None,
    set: Keys = None,
    workers: int | None = None,
    cluster: str | None = None,
    retry_failed: bool = False,
    label: str | None = None,
    network: Network | None = None,
) -> SweepResult:
    """Do the runs of a study that the store lacks, then write its statistics and report.

    `study` is a built-in name or a TOML file. `only` filters its grid and `set` replaces values in it.
    A `network` takes the place of the study's own. A new `label` measures every run afresh.
    Bad input raises `InputError` before anything runs; failed runs are rows, and make the result's
    `ok` false.
    """
    if network is not None:
        set = read_keys(set, "--set") | {"network": network}
    return run_watched(request_for(study, store, only, set, workers, cluster, retry_failed, label))


def dry_run(
    study: str | os.PathLike[str],
    store: str | os.PathLike[str] = "results",
    *,
    only: Keys = None,
    set: Keys = None,
    retry_failed: bool = False,
    label: str | None = None,
) -> DryRun:
    """Validate a study and count what `run` would do. Writes nothing."""
    counts = count_runs(request_for(study, store, only, set, None, None, retry_failed, label))
    methods = tuple(
        Forecast(
            *group,
            counts.to_do[group],
            counts.stored[group],
            counts.worst_seconds[group] / 3600,
            {str(reason): count for reason, count in counts.reasons[group].most_common()},
            counts.later[group],
        )
        for group in sorted(counts.to_do + counts.stored + counts.later)
    )
    hours = sum(method.core_hours for method in methods)
    return DryRun(
        methods, counts.to_do.total(), counts.stored.total(), hours, counts.open_fronts, counts.later.total()
    )


def run_watched(
    request: Request,
    notify: Notify = log.warning,
    watch: Callable[[SweepState], AbstractContextManager[object]] = nullcontext,
) -> SweepResult:
    """`watch` is entered once the request is known to be valid, for as long as the sweep lasts."""
    with taking_turn(request, notify) as sweep, watch(sweep):
        from hubsweep.flows.sweep import run_sweep  # loads Prefect, which bad input need not wait for

        result = run_sweep(sweep, notify)
    sweep.warn_of_unlisted_files(notify)
    return result


def request_for(
    study: str | os.PathLike[str],
    store: str | os.PathLike[str],
    only: Keys,
    values: Keys,
    workers: int | None,
    cluster: str | None,
    retry_failed: bool,
    label: str | None,
) -> Request:
    keys = read_keys(only, "--only"), read_keys(values, "--set")
    return Request(os.fspath(study), public_uri(store), *keys, workers, cluster, retry_failed, label)


def read_keys(keys: Keys, flag: str) -> dict[str, Any]:
    if isinstance(keys, Mapping):
        return {key: plain(value) for key, value in keys.items()}
    return read_assignments([keys] if isinstance(keys, str) else keys or (), flag)
