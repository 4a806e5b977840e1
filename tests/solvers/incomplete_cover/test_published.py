import pytest

from hubsweep.grids.published import read_published
from hubsweep.storage.networks import NetworkSpec, load_network
from tests.solvers.incomplete_cover.cases import solve

# Where the thesis's design is not optimal, or breaks its own (15): see docs/problems/incomplete-cover.md.
CORRECTIONS = {
    ("single", 0.6, 1148): (4, 4),
    ("single", 0.8, 1457): (4, 5),
    ("single", 0.8, 1413): (5, 6),
    ("single", 1.0, 1766): (4, 5),
    ("multiple", 0.6, 1148): (4, 3),
    ("multiple", 0.6, 1079): (5, 6),
    ("multiple", 0.8, 1457): (4, 4),
    ("multiple", 0.8, 1413): (4, 5),
}


def published(method):
    return [row for row in read_published("incomplete-cover") if row["method"] == method]


@pytest.fixture(scope="module")
def verdict_on(benchmark_data):
    cab = {n: load_network(NetworkSpec(network="cab", n=n, rounding="floor")) for n in (10, 15, 20, 25)}
    return lambda row, method="exact": (
        solve(cab[row["n"]], method, **{key: row[key] for key in ("alpha", "beta", "allocation")}).verdict
    )


def test_the_optima_for_ten_cities(verdict_on):
    rows = published("cplex")
    assert len(rows) == 40
    for row in rows:
        score = verdict_on(row).score
        expected = CORRECTIONS.get(
            (row["allocation"], row["alpha"], row["beta"]), (row["hubs"], row["hub_links"])
        )
        assert (len(score.hubs), score.hub_links) == expected, row


def test_all_160_are_proved_and_the_quick_heuristics_solve_them(verdict_on):
    optimum = {}
    for row in published("heur1"):
        proved = verdict_on(row)
        assert proved.status == "optimal", row
        optimum[row["allocation"], row["n"], row["alpha"], row["beta"]] = proved.objective
        for method in ("heur1", "heur2"):
            verdict = verdict_on(row, method)
            assert verdict.status == "feasible" and verdict.objective >= proved.objective, row
    assert len(optimum) == 160
    assert all(optimum["multiple", *key[1:]] <= cost for key, cost in optimum.items())
