"""A running sweep in the UI: tags at the top of its page, lines in its log, and two artifacts."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from uuid import UUID

from prefect import get_run_logger
from prefect.client.schemas.actions import ArtifactCreate, ArtifactUpdate
from prefect.client.schemas.objects import FlowRun
from prefect.context import FlowRunContext

from hubsweep.flows.execution.live_status import LiveStatus, Running, span
from hubsweep.flows.execution.periodic import every
from hubsweep.flows.execution.request import SweepState
from hubsweep.flows.ui import markdown
from hubsweep.reports.formats import percent, shorten

SHOW_SECONDS = (3.0, 30.0)
"""The least and the largest time between renewals: a twentieth of the sweep's age, in between.

The server keeps an event of each renewal, and the page's graph draws them all.
"""

LOG_SECONDS = (10.0, 900.0)
"""The log has a line at this least and this largest distance: half the sweep's age, in between."""

RUNS_LOGGED = 8
TAG_MARK = "▸ "
TAGS_SHOWN = 3
"""With more tags than this, the top of the page shows only their number."""

_SCHEDULED = "auto-scheduled"
"""Prefect's tag on a schedule's runs. It makes room for the sweep's own while those are shown."""


def lasting_tags(run: FlowRun) -> list[str]:
    """Those that a flow run has when no sweep is on show."""
    tags = [tag for tag in run.tags if not tag.startswith(TAG_MARK)]
    return [_SCHEDULED, *tags] if run.auto_scheduled and _SCHEDULED not in tags else tags


@contextmanager
def showing_live(sweep: SweepState) -> Iterator[None]:
    """In a flow run. None of this may stop a sweep, so a failed call is let go."""
    context = FlowRunContext.get()
    assert context is not None and context.flow_run is not None
    screen = _Screen(sweep, context.client, context.flow_run.id, lasting_tags(context.flow_run))
    try:
        with every(SHOW_SECONDS[0], screen.renew):
            yield
    finally:
        with suppress(Exception):
            screen.close()


class _Screen:
    def __init__(self, sweep: SweepState, client: Any, flow_run_id: UUID, tags: list[str]) -> None:
        self._sweep, self._client, self._id, self._tags = sweep, client, flow_run_id, tags
        self._artifacts: dict[str, tuple[UUID, object]] = {}
        self._tagged = tags
        self._began = self._log_at = self._show_at = time.monotonic()
        self._paused = False

    def renew(self) -> None:
        live, now = self._sweep.live, time.monotonic()
        if live and live.paused == self._paused and now < self._show_at:
            return
        self._show_progress()
        if live is None:
            return
        self._show_at, self._paused = now + min((now - self._began) / 20, SHOW_SECONDS[1]), live.paused
        typed = [tag for tag in self._tags if tag != _SCHEDULED]
        self._tag(typed + [TAG_MARK + tag for tag in live.tags()[: max(1, TAGS_SHOWN - len(typed))]])
        self._show("status", "markdown", _page(live), "What the sweep is doing now")
        if now >= self._log_at and live.workers and not live.paused:
            self._log_at = now + min(max((now - self._began) / 2, LOG_SECONDS[0]), LOG_SECONDS[1])
            lines = ["; ".join(live.phrases()) + "."]
            lines += [
                f"  {_brief(r)}, on worker {r.worker}: {r.instance}" for r in live.running[:RUNS_LOGGED]
            ]
            lines += [f"  Dask dashboard: {live.dashboard}"] if live.dashboard else []
            get_run_logger().info("%s", "\n".join(lines))

    def close(self) -> None:
        self._show_progress()
        self._tag(self._tags)
        if "status" in self._artifacts:
            self._client.delete_artifact(self._artifacts.pop("status")[0])

    def _show_progress(self) -> None:
        count = self._sweep.progress.all
        whole_percent = 100 * (count.total - count.left) // count.total if count.total else 100
        text = f"{count.done:,} done, {count.failed:,} failed, {count.left:,} left"
        self._show("progress", "progress", float(whole_percent), text)

    def _tag(self, tags: list[str]) -> None:
        if tags != self._tagged:
            self._client.update_flow_run(self._id, tags=tags)
            self._tagged = tags

    def _show(self, key: str, kind: str, data: object, description: str) -> None:
        artifact, shown = self._artifacts.get(key, (None, None))
        if artifact is None:
            new = ArtifactCreate(key=key, type=kind, data=data, description=description, flow_run_id=self._id)
            artifact = self._client.create_artifact(new).id
        elif (data, description) != shown:
            self._client.update_artifact(artifact, ArtifactUpdate(data=data, description=description))
        self._artifacts[key] = artifact, (data, description)


def _brief(run: Running) -> str:
    gap = "" if run.gap is None else f", gap {percent(run.gap)}"
    return f"{run.problem} · {shorten(run.method, 30)} for {span(run.seconds)}{gap}"


def _page(live: LiveStatus) -> str:
    parts = [markdown.text(" · ".join(live.phrases()))]
    if live.running:
        parts.append(markdown.table(*live.running_rows()))
    if live.dashboard:
        parts.append(markdown.link("Dask dashboard", live.dashboard))
    return "\n\n".join(parts)
