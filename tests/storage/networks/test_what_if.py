"""Scales, scenarios of flows, the column `hub`, and networks in memory."""

import numpy as np
import pytest

import hubsweep
from hubsweep.solvers.core.network import HubColumn
from hubsweep.storage.networks import NetworkSpec, load_network, name_in_memory
from tests.storage.networks.samples import FLOW, FLOWS, NODES, as_text, load, refusal, save_folder, with_cell

SCALES = {"flow": "flows", "cost": "fixed_cost", "capacity": "capacity", "distance": "distance"}


def with_hubs(*states, heading="hub"):
    return [[*row, state] for row, state in zip(NODES, [heading, *states], strict=True)]


@pytest.mark.parametrize("what", SCALES)
def test_a_scale_multiplies_its_array_only(what):
    plain, scaled = load("demo", n=4), load("demo", n=4, **{f"{what}_scale": 1.5})
    for field in SCALES.values():
        assert np.array_equal(
            getattr(scaled, field), getattr(plain, field) * (1.5 if field == SCALES[what] else 1)
        )
    assert load("demo", n=4, **{f"{what}_scale": 1}).digest == plain.digest


def test_the_hub_column_follows_its_nodes(tmp_path, caplog):
    nodes = with_cell(with_hubs("", "closed", " Open", "closed"), 5, 3, "")
    path = save_folder(tmp_path, nodes=nodes)
    assert load(path, cost_scale=2).hub_column == HubColumn((2,), (1, 3), (3,))
    assert load(path, n=2).hub_column == HubColumn((), (1,), ()) and 'n = 2 drops "Łódź"' in caplog.text
    assert load(path, top=2).names == ("NA", "Bad Tölz")
    assert load(path, top=2).hub_column == hubsweep.load_network(load(path), top=2).hub_column
    assert load(path, top=2).hub_column == HubColumn((), (0, 1), (1,))
    path = save_folder(tmp_path, nodes=nodes, flows=FLOWS[:2])
    assert load(path, keep="with-flow").names == ("007", "NA", "Łódź")
    assert "the cell is empty" in refusal(save_folder(tmp_path, nodes=with_cell(nodes, 5, 5, "open")))


@pytest.mark.parametrize(
    "states", [("open", "", "closed", ""), ("open", "opne", "", ""), ("yes", "no", "no", "no")]
)
def test_the_hub_column_is_no_part_of_the_id(tmp_path, caplog, states):
    network = load(save_folder(tmp_path / "marked", nodes=with_hubs(*states)))
    assert network.digest == load(save_folder(tmp_path)).digest
    assert (network.hub_column is None) == ('"hub" is not read' in caplog.text) == ("closed" not in states)


def test_scenarios_are_found_with_the_network_and_then_beside_the_study(tmp_path):
    path = save_folder(tmp_path, **{"2027": with_cell(FLOWS, 2, 2, 27)})
    for year in (2027, 2030):
        (tmp_path / f"{year}.csv").write_text(as_text(with_cell(FLOWS, 2, 2, 30)), "utf-8")
    flows = [
        load_network(NetworkSpec(network="net", flows=f"{year}.csv"), tmp_path).flow for year in (2027, 2030)
    ]
    assert [flow[0, 1] for flow in flows] == [27, 30] and load(path).flow.tolist() == FLOW


def test_a_scenario_for_a_built_in_network(tmp_path):
    (tmp_path / "later.csv").write_text("from,to,flow\nBerlin,Paris,7\nParis,Oslo,1\n")
    network = load("demo", n=2, flows=str(tmp_path / "later.csv"))
    assert network.flow.tolist() == [[0, 0], [7, 0]]
    assert np.array_equal(network.capacity, load("demo", n=2).capacity)
    assert 'no node named "Berlin"' in refusal("random", flows=str(tmp_path / "later.csv"))


def test_a_network_in_memory():
    network = load("random", n=5)
    assert load(name_in_memory(network)).digest == network.digest
    assert hubsweep.load_network(network, n=2, flow_scale=2).flow[0, 1] == 2 * network.flow[0, 1]
    assert "another Python process" in refusal("memory:0123456789ab")


def test_an_own_folder_with_a_newer_built_in_name(tmp_path, caplog):
    save_folder(tmp_path).rename(tmp_path / "turkish")
    assert load_network(NetworkSpec(network="turkish"), tmp_path).n == 4 and "not the built-in" in caplog.text
