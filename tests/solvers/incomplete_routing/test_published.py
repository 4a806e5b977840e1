"""The 21 instances of Setak, Karimi and Rastani (2013)."""

import csv
from importlib.resources import files
from statistics import mean

import pytest

from hubsweep.solvers.direct import solve_network
from hubsweep.storage.networks import NetworkSpec, load_network

TABLE = files("hubsweep.grids.published") / "incomplete-routing.csv"
ROWS = {
    f"{row['network']}.{row['n']}.{row['alpha'][-1]}": row
    for row in csv.DictReader(TABLE.read_text().splitlines())
}
COSTS = {
    "cab": {"hub_cost": 2e7, "hub_link_rate": 5000, "link_rate": 3000},
    "ap": {"hub_cost": 5000, "hub_link_rate": 200, "link_rate": 100},
}
BEATEN = {f"cab.{n}.{alpha}" for n in (10, 15, 20) for alpha in (5, 7, 9)} - {"cab.10.9"}
MISPRINTS = {
    "cab.20.5": {"hub_links": 36, "spokes": 18},  # printed the other way round
    "cab.20.7": {"optimum": 4094611807.218},  # printed with 708 for 807
}

pytestmark = pytest.mark.usefixtures("benchmark_data")


def solve(row, method, **options):
    network = load_network(NetworkSpec(network=row["network"], n=int(row["n"])))
    keys = COSTS[row["network"]] | options
    return solve_network("incomplete-routing", network, method, alpha=float(row["alpha"]), **keys).verdict


@pytest.mark.parametrize("name", ROWS)
def test_exact_proves_the_recomputed_optimum(name):
    row = ROWS[name]
    verdict = solve(row, "exact")
    assert verdict.status == "optimal"
    assert verdict.objective == pytest.approx(float(row["recomputed"]), abs=0.002)
    assert (verdict.objective < float(row["optimum"]) * (1 - 1e-4)) == (name in BEATEN)
    if name not in BEATEN:
        score = verdict.score
        counts = {**score.parts, "hubs": len(score.hubs), "hub_links": score.hub_links}
        assert all(counts[key] == int(row[key]) for key in ("hubs", "hub_links", "spokes", "direct_links"))


def test_one_descent_of_local_search_averages_within_half_a_percent():
    ratios = [
        solve(row, "local-search", iterations=0).objective / float(row["recomputed"]) for row in ROWS.values()
    ]
    assert mean(ratios) < 1.005


@pytest.mark.parametrize(("cuts", "column"), [("none", "lp_gap_1"), ("all", "lp_gap_8")])
def test_lp_gaps_of_the_smallest_instance(cuts, column):
    row = ROWS["cab.5.5"]
    gap = float(row["recomputed"]) / solve(row, "lp", cuts=cuts).bound - 1
    assert 100 * gap == pytest.approx(float(row[column]), abs=0.001)


@pytest.mark.parametrize("name", sorted(BEATEN))
def test_a_spoke_at_every_node_gives_the_published_optimum(name):
    row = ROWS[name] | MISPRINTS.get(name, {})
    verdict = solve(row, "exact", spoke_at_every_node=True)
    assert verdict.status == "optimal"
    assert verdict.objective == pytest.approx(float(row["optimum"]), abs=0.002)
    counts = {**verdict.score.parts, "hubs": len(verdict.score.hubs), "hub_links": verdict.score.hub_links}
    assert all(counts[key] == int(row[key]) for key in ("hubs", "hub_links", "spokes", "direct_links"))
