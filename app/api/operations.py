"""Serve the flows, and run studies on a schedule."""

import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

from hubsweep.api.sweep import Keys, request_for
from hubsweep.flows.clusters.cluster_file import is_file
from hubsweep.flows.deployments import notices, schedules
from hubsweep.flows.deployments.schedules import Schedule
from hubsweep.flows.deployments.serve import serve_until_stopped
from hubsweep.flows.execution.request import Request
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks import BUILT_IN
from hubsweep.storage.store import Store
from hubsweep.storage.store.files.location import has_keys, public_uri


def serve(
    store: str | os.PathLike[str] = "results",
    *,
    host: str | None = None,
    port: int | None = None,
    database: str | None = None,
) -> None:
    """Serve the sweep, aggregate and compact flows until SIGINT or SIGTERM. `store` is their default.

    Unless `PREFECT_API_URL` names a server, one is started with its UI: on 127.0.0.1:4200, with SQLite.
    It asks for `PREFECT_SERVER_API_AUTH_STRING`, or else for a password that it generates and keeps in the
    file `password` of `HUBSWEEP_HOME`, where `run` and the schedule functions find it.
    """
    serve_until_stopped(_without_keys(public_uri(store)), host, port, database)


def add_schedule(
    study: str | os.PathLike[str],
    store: str | os.PathLike[str] | None = None,
    *,
    cron: str,
    timezone: str = "UTC",
    name: str | None = None,
    fresh: bool = False,
    only: Keys = None,
    set: Keys = None,
    workers: int | None = None,
    cluster: str | None = None,
    retry_failed: bool = False,
    keep: int | None = None,
    notify: str | None = None,
) -> Schedule:
    """Have `serve` run a study at the times of `cron`. With `fresh`, each time measures every run again.

    The study is checked now, and read anew each time. `name` defaults to the study's, and `store` to that of
    `serve`. Of the rounds that the schedule makes, the last `keep` stay. A sweep that fails, crashes or
    regresses is reported to `notify`: a webhook's address, or a URL of Apprise.
    """
    request = _absolute(
        request_for(
            study, "results" if store is None else store, only, set, workers, cluster, retry_failed, None
        )
    )
    plan = request.plan()
    name = plan.study.name if name is None else name
    if not name.strip():
        raise InputError("--name must not be empty.")
    times = schedules.cron_times(cron, timezone)
    if keep is not None and keep < 1:
        raise InputError(f"--keep {keep} is not valid: give a whole number from 1.")
    if keep and not fresh:
        raise InputError(
            "--keep drops old rounds, and only a schedule with --fresh makes rounds. Add --fresh."
        )
    if notify is not None:
        notices.require_valid(notify)
    request = replace(request, store=schedules.served_store() if store is None else request.store)
    if store is not None:
        Store(_without_keys(request.store), create=True)
    parameters = asdict(request) | {"fresh": fresh} | ({"keep": keep} if keep else {})
    return schedules.add(name, times, parameters, notify)


def list_schedules() -> list[Schedule]:
    """The schedules of the running `serve`, by name."""
    return schedules.list_all()


def remove_schedule(name: str) -> None:
    """Remove a schedule. A sweep that it has begun goes on."""
    schedules.remove(name)


def _without_keys(store: str) -> str:
    if has_keys(store):
        raise InputError(
            "--store: Prefect keeps and shows this address, so it cannot hold keys. Give `hubsweep serve` "
            "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY in its environment."
        )
    return store


def _absolute(request: Request) -> Request:
    """`serve` has another working folder than the shell in which a schedule is added."""
    return replace(
        request,
        study=os.path.abspath(request.study) if os.path.isfile(request.study) else request.study,
        cluster=os.path.abspath(request.cluster)
        if request.cluster and is_file(request.cluster)
        else request.cluster,
        values=_with_absolute_networks(request.values),
    )


def _with_absolute_networks(values: Mapping[str, Any]) -> Mapping[str, Any]:
    if "network" not in values:
        return values
    networks = values["network"] if isinstance(values["network"], list) else [values["network"]]
    paths = [
        name for name in networks if isinstance(name, str) and name not in BUILT_IN and os.path.exists(name)
    ]
    return {**values, "network": [os.path.abspath(name) if name in paths else name for name in networks]}
