"""Deployments that a release saved in a user's Prefect database must still run."""

import inspect

import pytest
from prefect.flows import load_flow_from_entrypoint

SWEEP = {
    "study": inspect.Parameter.empty, "store": "results", "only": None, "values": None, "workers": None,
    "cluster": None, "retry_failed": False, "label": None, "fresh": False, "schedule": None,
}  # fmt: skip
AGGREGATE = {"study": inspect.Parameter.empty, "store": "results", "compact": False}


@pytest.mark.parametrize(
    ("entrypoint", "name", "saved"),
    [
        ("hubsweep.flows.sweep.sweep_flow", "sweep", SWEEP),
        ("hubsweep.flows.aggregate.aggregate_flow", "aggregate", AGGREGATE),
        ("hubsweep.flows.compact.compact_flow", "compact", {"store": "results"}),
    ],
)
def test_a_saved_deployment_finds_its_flow_and_parameters(entrypoint, name, saved):
    flow = load_flow_from_entrypoint(entrypoint, use_placeholder_flow=False)
    defaults = {key: value.default for key, value in inspect.signature(flow.fn).parameters.items()}
    assert flow.name == name
    assert saved.items() <= defaults.items()
    assert inspect.Parameter.empty not in [defaults[key] for key in defaults.keys() - saved.keys()]
