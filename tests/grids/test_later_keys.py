"""An earlier study may give a user's method an option whose name has since become a key of grids."""

import pytest

from hubsweep.grids.planning.plan import Plan
from hubsweep.grids.spec.overrides import with_values
from hubsweep.grids.spec.study import build_study

METHOD = (
    'def solve(instance, opts, run):\n    return opts["candidates"], opts.get("top"), opts.get("robust")\n'
)


@pytest.fixture
def read(tmp_path):
    (tmp_path / "grasp.py").write_text(METHOD)
    grid = {"problem": "capacitated-multiple", "network": "random", "n": 6, "methods": ["grasp.py:solve"]}
    return lambda **keys: build_study({"name": "s", "grid": [grid | keys]}, "", tmp_path)


@pytest.mark.parametrize("key", ["candidates", "top", "robust"])
def test_it_stays_an_option(read, caplog, key):
    [free] = Plan(read()).jobs()
    study = read(**{key: [4, 5]})
    assert f'"{key}" is taken as an option of grasp.py:solve' in caplog.text
    for plan in (Plan(study, {key: 5}), Plan(with_values(study, {key: 5}))):
        [job] = plan.jobs()
        assert (job.config.options, job.case.instance_id) == ({key: 5}, free.case.instance_id)


def test_the_grid_keeps_a_key_that_the_method_sets_or_never_reads(read, caplog):
    [job] = Plan(read(top=6, n=4, open_hubs="2", methods=[{"name": "grasp.py:solve", "top": 9}])).jobs()
    assert (job.case.network_keys["top"], job.config.options) == (6, {"top": 9}) and job.case.params[
        "open_hubs"
    ]
    assert not caplog.text


def test_files_stays_an_axis_of_a_method_that_reads_it(read, tmp_path):
    (tmp_path / "grasp.py").write_text(METHOD.replace("top", "files"))
    assert [job.config.options for job in Plan(read(files=["a", "b"])).jobs()] == [
        {"files": "a"},
        {"files": "b"},
    ]
