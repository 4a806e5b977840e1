import pytest

import hubsweep
from hubsweep.grids.planning.plan import Plan
from hubsweep.grids.spec.study import read_study


def test_the_demo_has_every_problem(tmp_path):
    planned = {m.problem for m in hubsweep.dry_run("demo", tmp_path).methods}
    assert planned == set(hubsweep.catalog().problems)


@pytest.mark.parametrize(
    ("study", "runs"),
    [
        ("almeida-2013", 20 * (10 + 10 + 4)),
        ("karimi-2016", 32 * (1 + 1 + 7 + 3 * 10 + 1)),
        ("setak-2013", 2 * 21 * (8 + 8 + 1 + 10)),
        ("kalaycilar-2006", 80 * 2 * 5),
    ],
)
def test_a_paper_has_its_whole_grid(study, runs, benchmark_data, tmp_path):
    assert hubsweep.dry_run(study, tmp_path).to_do == runs


def test_papers_quick_has_every_method_of_the_papers_on_their_instances(benchmark_data):
    def methods(jobs):
        return {(job.case.problem_name, job.config.method, str(job.config.options)) for job in jobs}

    papers = ("almeida-2013", "karimi-2016", "setak-2013", "kalaycilar-2006", "khosravian-2019")
    whole = [job for study in papers for job in Plan(read_study(study)).jobs()]
    quick = list(Plan(read_study("papers-quick")).jobs())
    assert methods(quick) == methods(job for job in whole if job.config.method != "local-search")
    theirs = {job.case.instance_id for job in whole}
    others = {
        (job.case.problem_name, job.case.network.n) for job in quick if job.case.instance_id not in theirs
    }
    assert others == {("multiperiod-cover", 5)}


def test_only_sees_the_default_variant(benchmark_data, tmp_path):
    assert hubsweep.dry_run("setak-2013", tmp_path, only={"variant": "LL", "method": "exact"}).to_do == 2 * 6


@pytest.mark.parametrize("study", ["khosravian-2019", "bench", "large"])
def test_the_other_studies_are_valid(study, benchmark_data, tmp_path):
    assert hubsweep.dry_run(study, tmp_path).to_do > 0
