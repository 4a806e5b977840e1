"""Files as they are published give the network of their clean twins."""

from pathlib import Path

import numpy as np
import pytest

import hubsweep
from tests.storage.networks.samples import load, refusal

CASES = Path(__file__).parent / "cases"

TWINS = [
    ("ap-trailing-costs/6lt.txt", {}),
    ("cab-two-matrices/CAB6.txt", {}),
    ("degrees-as-xy/net", {"coordinates": "degrees"}),
    ("existing-hubs/net", {}),
    ("geojson-nodes/net", {}),
    ("master-list-codes/airports", {"keep": "with-flow"}),
    ("master-list-codes/airports", {"top": 6}),
    ("od-list-only/market.csv", {"duplicate_flows": "sum"}),
    ("road-links/net", {"paths": "shortest"}),
    ("tntp/Mill", {}),
    ("tntp/Mill/Mill_trips.tntp", {}),
    ("tntp/Mill/Mill_net.tntp", {}),
    ("tntp/Mill/Mill_node.tntp", {}),
    ("workbook-two-headings/data.xlsx", {"flows": "flow_original"}),
    ("workbook-two-headings/renamed.xlsx", {}),
    ("workbook-two-headings/one-heading.xlsx", {"cost_column": "Fixed Hub Cost"}),
]


def said(path, **keys):
    found = hubsweep.check_network(path, **keys)
    return "\n".join([*found.facts, *found.warnings])


@pytest.mark.parametrize(("path", "keys"), TWINS, ids=[path for path, _ in TWINS])
def test_a_case_is_its_clean_twin(path, keys):
    network, clean = load(CASES / path, **keys), load(CASES / path.partition("/")[0] / "clean")
    assert (network.names, network.geographic) == (clean.names, clean.geographic)
    for field in ("flows", "coordinates", "fixed_cost", "capacity"):
        assert np.array_equal(getattr(network, field), getattr(clean, field)), field
    # Great circles are rounded to the millimetre, and the twins' are not.
    np.testing.assert_allclose(network.distance, clean.distance, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("cab-two-matrices/CAB6.txt", "the first is taken as the flows and the second as the distances"),
        (
            "degrees-as-xy/net",
            'look like longitude and latitude, but are read as a plane. Set coordinates = "deg',
        ),
        ("existing-hubs/net", '"existing" is not read, though it marks "Fenwyr". To obey it, set open_hubs'),
        ("workbook-two-headings/one-heading.xlsx", 'is not read. Set cost_column = "Fixed Hub Cost"'),
        ("workbook-two-headings/renamed.xlsx", '"Fixed Hub Cost" is taken as the fixed cost'),
    ],
)
def test_what_is_said(path, words):
    assert words in said(CASES / path)


def test_what_needs_a_key_names_it():
    assert 'flows = "flow_original" or "flow_normalized"' in refusal(
        CASES / "workbook-two-headings/data.xlsx"
    )
    assert 'paths = "shortest"' in refusal(CASES / "road-links/net")
    assert "duplicate_flows" in refusal(CASES / "od-list-only/market.csv")


def test_a_master_list_is_identified_by_codes_and_keeps_its_labels():
    network = load(CASES / "master-list-codes/airports")
    assert network.names[:2] == ("Q01", "QAV") and network.labels[:2] == ("County Field", "Ardvale Regional")
    assert load(CASES / "master-list-codes/airports", keep="with-flow", n=1).labels == ("Ardvale Regional",)


def test_turkish(benchmark_data):
    network = load("turkish")
    assert network.n == 81 and network.flow.sum() == pytest.approx(67_803_927)
    assert network.distance[0, 1] == 329 and network.fixed_cost[0] == 478.957924
    assert load(Path(benchmark_data, "turkish/data.xlsx"), flows="flow_original").digest == network.digest
    assert load("turkish", flows="flow_normalized").flow.sum() == pytest.approx(1)


def test_zetina(benchmark_data):
    small, large = load("zetina", n=100, variant="LT"), load("zetina", n=250)
    assert (
        small.digest == load(Path(benchmark_data, "zetina/100lt.txt")).digest != load("zetina", n=100).digest
    )
    assert small.fixed_cost[0] == 22920.181229 and small.capacity is not None
    assert large.distance[0, 1] == pytest.approx(5 * np.hypot(709.27 - 53.80, 303.91 - 132.06) / 1000)
    assert large.fixed_cost[0] == 457365.09 and large.capacity is None
    assert "one of 100, 125" in refusal("zetina", n=99) and "up to 200" in refusal(
        "zetina", n=250, variant="LL"
    )


def test_cab_as_two_matrices(benchmark_data):
    network, cab = load(Path(benchmark_data, "samples/CAB25.txt")), load("cab")
    assert np.array_equal(network.flow, cab.flow)
    np.testing.assert_allclose(network.distance / 10_000, cab.distance, rtol=1e-5)


def test_sioux_falls(benchmark_data):
    network = load(Path(benchmark_data, "samples/SiouxFalls"))
    assert (network.n, network.flow.sum(), network.geographic) == (24, 360_600, True)
    assert network.distance[0, :4].tolist() == [0, 6, 4, 8]
    network.require_symmetric("a problem")


def test_us_flights(benchmark_data):
    network = load(Path(benchmark_data, "samples/us-flights"), top=100)
    atlanta = network.names.index("ATL")
    assert network.n == 100 and network.flow.sum(axis=1).argmax() == atlanta
    assert "Hartsfield" in network.labels[atlanta]
    assert network.distance[atlanta, network.names.index("ORD")] == pytest.approx(976, abs=3)
