"""The optima of OR-Library and of Zetina, Contreras and Jayaswal, and the studies that reach them."""

import pytest

from hubsweep import load_network, solve_network
from hubsweep.grids.planning.plan import Plan
from hubsweep.grids.spec.study import read_study
from hubsweep.reports.papers import or_library, zetina
from hubsweep.tasks.execute import failed_rows
from tests.reports.rows import analysed

pytestmark = pytest.mark.usefixtures("benchmark_data")


def solve(paper, row, method, **options):
    keys = {key: value for key, value in paper.keys(row).items() if value is not None}
    network = load_network(
        keys.pop("network"), **{key: keys.pop(key) for key in ("n", "variant") if key in keys}
    )
    return solve_network("hub-median", network, method, **keys, **options).verdict


def each_row(paper, is_quick):
    return [
        pytest.param(
            paper,
            row,
            id=f"{row['model']}-{paper.name(row)}-{row['p']}",
            marks=[] if is_quick(row) else pytest.mark.slow,
        )
        for row in paper.rows()
    ]


@pytest.mark.parametrize(
    ("paper", "row"),
    each_row(or_library.PAPER, lambda row: True) + each_row(zetina.PAPER, lambda row: row["n"] in (100, 250)),
)
def test_exact_proves_the_published_optimum(paper, row):
    verdict = solve(paper, row, "exact")
    assert verdict.status == "optimal"
    assert verdict.objective == pytest.approx(row["optimum"], abs=0.0101)


def test_local_search_comes_close_to_every_optimum_of_or_library():
    paper = or_library.PAPER
    gaps = [
        solve(paper, row, "local-search", iterations=10).objective / row["optimum"] - 1
        for row in paper.rows()
    ]
    assert max(gaps) < 0.02
    assert sum(gap < 1e-6 for gap in gaps) >= 0.9 * len(gaps)


@pytest.mark.parametrize(("study", "optima"), [("or-library", 59), ("zetina", 47)])
def test_the_study_reaches_every_published_optimum(tmp_path, study, optima):
    jobs = [job for job in Plan(read_study(study)).jobs() if job.config.method == "exact"]
    found = analysed(tmp_path, [failed_rows(job, "crashed", "not run")[0] for job in jobs])["replication"]
    assert sum(row["figure"] == "optimum" for row in found) == optima


def test_a_size_without_a_published_optimum_is_proved():
    """Its first transportation problem has paths that only rounding tells apart."""
    network = load_network("zetina", n=125, variant="LT")
    assert solve_network("hub-median", network, capacitated=True).verdict.status == "optimal"
