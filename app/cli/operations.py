"""`hubsweep serve` and `hubsweep schedule`."""

from cyclopts import App

from hubsweep.cli.run import Assignments

schedule = App(name="schedule", help="Add, list and remove the cron schedules of hubsweep serve.")


def serve(
    *, store: str = "results", host: str | None = None, port: int | None = None, database: str | None = None
) -> None:
    """Start the Prefect UI, or use PREFECT_API_URL, and run the scheduled sweeps.

    Sign in to the UI with the line in ~/.hubsweep/password, or with PREFECT_SERVER_API_AUTH_STRING if set.

    Parameters
    ----------
    store
        The store of schedules and of flow runs that name none.
    host
        By default 127.0.0.1. Any address but loopback needs PREFECT_SERVER_API_AUTH_STRING.
    port
        By default 4200.
    database
        postgresql://USER@HOST/NAME. By default, SQLite in HUBSWEEP_HOME or ~/.hubsweep.
    """
    from hubsweep.api import operations

    operations.serve(store, host=host, port=port, database=database)


@schedule.command
def add(
    study: str,
    /,
    *,
    cron: str,
    timezone: str = "UTC",
    name: str | None = None,
    fresh: bool = False,
    only: Assignments = None,
    set: Assignments = None,
    store: str | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    retry_failed: bool = False,
    keep: int | None = None,
    notify: str | None = None,
) -> None:
    """Run a study at set times. The options not described here are those of hubsweep run.

    Parameters
    ----------
    study
        A built-in name or a TOML file.
    cron
        Minute, hour, day, month and weekday: "0 2 * * *" is 02:00 every day.
    timezone
        Such as Europe/Berlin.
    name
        The schedule's name. By default, the study's.
    fresh
        Measure every run again each time, labelled with the time at which it was due, and compare it with
        the time before.
    store
        By default, that of hubsweep serve.
    keep
        Remove all but this many of the rounds that this schedule made. Needs --fresh.
    notify
        Where to report a sweep that fails, crashes or regresses: a webhook's https:// address, or a URL of
        Apprise, such as mailtos://USER:PASSWORD@HOST or slack://TOKEN/CHANNEL.
    """
    from hubsweep.api.operations import add_schedule

    added = add_schedule(
        study, store, cron=cron, timezone=timezone, name=name, fresh=fresh,
        only=only, set=set, workers=workers, cluster=cluster, retry_failed=retry_failed,
        keep=keep, notify=notify,
    )  # fmt: skip
    print(f'Added the schedule "{added.name}": {added.cron} ({added.timezone}).')
    print(f"Store: {added.parameters['store']}")


@schedule.command(name="list")
def list_() -> None:
    """Show the schedules."""
    from hubsweep.api.operations import list_schedules
    from hubsweep.cli.output import print_table

    rows = [
        [
            *(entry.name, entry.cron, entry.timezone, "active" if entry.active else "paused"),
            "yes" if entry.parameters.get("fresh") else "no",
            *(entry.parameters.get(key) for key in ("keep", "study", "store")),
        ]
        for entry in list_schedules()
    ]
    if rows:
        print_table(["name", "cron", "time zone", "state", "fresh", "keep", "study", "store"], rows)
    else:
        print('There are no schedules. Add one: hubsweep schedule add STUDY --cron "0 2 * * *"')


@schedule.command
def remove(name: str, /) -> None:
    """Remove a schedule. A sweep that it has begun goes on."""
    from hubsweep.api.operations import remove_schedule

    remove_schedule(name)
    print(f'Removed the schedule "{name}".')
