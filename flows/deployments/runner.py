"""Serve the flows as deployments: `python -m` this, with the default store. Each flow run gets a process."""

import asyncio
import sys
from typing import Any

from prefect import Flow
from prefect.client.orchestration import PrefectClient, get_client
from prefect.client.schemas.actions import DeploymentScheduleUpdate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.states import Crashed, State
from prefect.types.entrypoint import EntrypointType

from hubsweep.flows.aggregate import aggregate_flow
from hubsweep.flows.compact import compact_flow
from hubsweep.flows.deployments.schedules import DEPLOYMENT
from hubsweep.flows.deployments.upkeep import UPKEEP_SECONDS, Upkeep
from hubsweep.flows.execution.periodic import every
from hubsweep.flows.server.state_dir import served_url
from hubsweep.flows.sweep import sweep_flow

POLL_SECONDS = 5


async def serve_flows(store: str) -> None:
    runner = Runner("hubsweep", query_seconds=POLL_SECONDS, prefetch_seconds=0, pause_on_shutdown=False)
    flows: list[Flow[..., Any]] = [aggregate_flow, compact_flow, sweep_flow]
    async with get_client() as client:
        ids = [await runner.aadd_deployment(await _deployment(client, flow, store)) for flow in flows]
        unfinished = {"type": {"any_": ["PENDING", "RUNNING", "PAUSED", "CANCELLING"]}}
        orphans = FlowRunFilter.model_validate({"deployment_id": {"any_": ids}, "state": unfinished})
        for run in await client.read_flow_runs(flow_run_filter=orphans):
            if run.state and run.state.state_details.pause_reschedule:
                continue  # suspended before it began, so it has no process
            state: State[None] = Crashed(message="`hubsweep serve` died. The runs that had ended are stored.")
            await client.set_flow_run_state(run.id, state, force=True)
    print("Serving the flows sweep, aggregate and compact. Stop with Ctrl-C.", file=sys.stderr, flush=True)
    with get_client(sync_client=True) as plain_client:
        api = served_url()
        upkeep = Upkeep(plain_client, ids[-1], api and api.removesuffix("/api"))
        with every(UPKEEP_SECONDS, upkeep.name_coming_runs), every(UPKEEP_SECONDS, upkeep.send_notices):
            await runner.start()


async def _deployment(client: PrefectClient, flow: Flow[..., Any], store: str) -> RunnerDeployment:
    """Registering a deployment again replaces its schedules, so it is given those that it has."""
    deployment = await flow.ato_deployment(
        DEPLOYMENT, parameters={"store": store}, entrypoint_type=EntrypointType.MODULE_PATH
    )
    try:
        known = await client.read_deployment_by_name(f"{flow.name}/{DEPLOYMENT}")
    except ObjectNotFound:
        return deployment
    schedules = [
        DeploymentScheduleUpdate(
            schedule=old.schedule, active=old.active, slug=old.slug, parameters=old.parameters
        )
        for old in known.schedules
    ]
    return deployment.model_copy(update={"schedules": schedules, "paused": known.paused})


if __name__ == "__main__":
    asyncio.run(serve_flows(sys.argv[1]))
