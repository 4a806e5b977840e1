"""Cron schedules of the sweep deployment. The Prefect server keeps them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from zoneinfo import available_timezones

from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.objects import DeploymentSchedule
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.exceptions import ObjectNotFound

from hubsweep.flows.deployments import notices
from hubsweep.flows.server.connection import configured_url, use_server
from hubsweep.solvers.core.errors import InputError, suggest

DEPLOYMENT = "hubsweep"


@dataclass(frozen=True)
class Schedule:
    """`parameters` are the sweep flow's. A schedule that was paused in the UI is not `active`.

    The address of its notices is a secret, and is not here.
    """

    name: str
    cron: str
    timezone: str
    active: bool
    parameters: Mapping[str, Any]


def add(name: str, times: CronSchedule, parameters: Mapping[str, Any], notify: str | None) -> Schedule:
    with _sweep_deployment() as (client, deployment):
        if name in map(_name, deployment.schedules):
            raise InputError(f'a schedule is named "{name}" already. Remove it, or give this one a --name.')
        notices.forget_url(client, name)  # of a schedule of this name that was deleted in the UI
        if notify:
            notices.save_url(name, notify)
        new = DeploymentScheduleCreate(schedule=times, slug=name, parameters={**parameters, "schedule": name})
        return _describe(client.create_deployment_schedules(deployment.id, [new])[0])


def served_store() -> str:
    with _sweep_deployment() as (_, deployment):
        return str(deployment.parameters["store"])


def list_all() -> list[Schedule]:
    with _sweep_deployment() as (_, deployment):
        return sorted(map(_describe, deployment.schedules), key=lambda schedule: schedule.name)


def remove(name: str) -> None:
    with _sweep_deployment() as (client, deployment):
        ids = {_name(schedule): schedule.id for schedule in deployment.schedules}
        if name not in ids:
            raise InputError(f'no schedule is named "{name}". {suggest(name, ids)}')
        client.delete_deployment_schedule(deployment.id, ids[name])
        notices.forget_url(client, name)


def cron_times(cron: str, timezone: str) -> CronSchedule:
    if timezone not in (zones := available_timezones()):
        close = suggest(timezone, zones)
        hint = close if len(close) < 100 else 'Give a name such as "Europe/Berlin".'
        raise InputError(f'--timezone: unknown time zone "{timezone}". {hint}')
    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValueError:
        raise InputError(
            f'--cron "{cron}" is not valid. Give minute, hour, day, month and weekday: '
            '"0 2 * * *" is 02:00 daily.'
        ) from None


@contextmanager
def _sweep_deployment() -> Iterator[tuple[SyncPrefectClient, DeploymentResponse]]:
    missing = InputError("schedules need `hubsweep serve`. Start it, and leave it running.")
    if (url := configured_url()) is None:
        raise missing
    with use_server(url), get_client(sync_client=True) as client:
        try:
            deployment = client.read_deployment_by_name(f"sweep/{DEPLOYMENT}")
        except ObjectNotFound:
            raise missing from None
        yield client, deployment


def _name(schedule: DeploymentSchedule) -> str:
    return schedule.slug or str(schedule.id)


def _describe(schedule: DeploymentSchedule) -> Schedule:
    times = schedule.schedule  # one made in the UI need not be cron
    cron = times.cron if isinstance(times, CronSchedule) else str(times)
    return Schedule(
        _name(schedule), cron, getattr(times, "timezone", None) or "UTC", schedule.active, schedule.parameters
    )
