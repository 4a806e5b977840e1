"""What `hubsweep serve` does between its sweeps: name the coming ones, and send notices of the bad ones."""

import time
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.logging.loggers import flow_run_logger

from hubsweep.flows.deployments import notices
from hubsweep.flows.ui.live import lasting_tags
from hubsweep.flows.ui.names import wanted_name

UPKEEP_SECONDS = 10.0

RETRY_SECONDS = (60, 600, 3600)
"""The pauses between the attempts at one notice."""

_NOTIFIED = "hubsweep.notified"
"""A flow run's label, with the id of the state of which a notice was sent. A Retry ends in a new state."""


class Upkeep:
    """`address` is the UI's, if it is known."""

    def __init__(self, client: SyncPrefectClient, deployment: UUID, address: str | None) -> None:
        self._client, self._deployment, self._address = client, deployment, address
        self._attempts: dict[UUID, tuple[int, float]] = {}  # by state: how many, and when the next is due
        self._settled: set[UUID] = set()

    def name_coming_runs(self) -> None:
        for run in self._runs(["SCHEDULED"], FlowRunSort.EXPECTED_START_TIME_ASC, 100):
            if (name := wanted_name(run)) != run.name:
                self._client.set_flow_run_name(run.id, name)

    def send_notices(self) -> None:
        for run in self._runs(["FAILED", "CRASHED"], FlowRunSort.EXPECTED_START_TIME_DESC, 20):
            if run.state is None or run.state.id in self._settled:
                continue
            if lasting_tags(run) != run.tags:  # it died with its progress on show
                self._client.update_flow_run(run.id, tags=lasting_tags(run))
            if self._settle(run, run.state):
                self._settled.add(run.state.id)

    def _settle(self, run: FlowRun, state: Any) -> bool:
        """Whether nothing is left to do for this state."""
        attempts, due = self._attempts.get(state.id, (0, 0.0))
        if time.monotonic() < due:
            return False
        schedule = run.parameters.get("schedule")
        if not schedule or run.labels.get(_NOTIFIED) == str(state.id):
            return True
        block = notices.saved_url(self._client, schedule)
        if block is None or (block.created and state.timestamp < block.created):
            return True
        link = f"\n{self._address}/runs/flow-run/{run.id}" if self._address else ""
        title, logger = f"hubsweep: {run.name}: {state.name}", flow_run_logger(run)
        if notices.send(block.data["value"], title, f"{state.message or state.name}{link}"):
            self._settled.add(state.id)
            self._client.update_flow_run_labels(run.id, {_NOTIFIED: str(state.id)})
            logger.info("Sent a notice to the address of --notify.")
            return True
        if attempts == len(RETRY_SECONDS):
            logger.error("The notice could not be sent. Check the address of --notify.")
            return True
        logger.warning("The notice could not be sent. Trying again in %d s.", RETRY_SECONDS[attempts])
        self._attempts[state.id] = attempts + 1, time.monotonic() + RETRY_SECONDS[attempts]
        return False

    def _runs(self, states: list[str], sort: FlowRunSort, limit: int) -> list[FlowRun]:
        wanted = {"deployment_id": {"any_": [self._deployment]}, "state": {"type": {"any_": states}}}
        chosen = FlowRunFilter.model_validate(wanted)
        return self._client.read_flow_runs(flow_run_filter=chosen, sort=sort, limit=limit)
