"""What an upgrade or an edit runs again, and what it must not."""

from dataclasses import replace

import pytest
from pydantic import create_model

import hubsweep
from hubsweep.grids.planning.identity.own_code import read_own_method
from hubsweep.grids.planning.identity.versions import own_version
from hubsweep.grids.planning.plan import Plan
from hubsweep.grids.spec import study
from hubsweep.solvers.registry import get_problem


def identities(tmp_path, **keys):
    grid = {"problem": "capacitated-multiple", "n": 5, "methods": ["exact", "hill-climb", "milp"], **keys}
    jobs = Plan(study.build_study({"name": "s", "grid": [grid]}, "", tmp_path)).jobs()
    return {(job.run_id, job.slot, job.seed, job.config.shown, str(job.case.params)) for job in jobs}


def test_a_later_key_counts_only_where_it_differs_from_its_default(tmp_path, monkeypatch):
    before = identities(tmp_path)
    old = get_problem("capacitated-multiple")
    methods = [
        replace(m, options=create_model("O", __base__=m.options, effort=(int, 1))) for m in old.methods
    ]
    new = replace(old, params=create_model("P", __base__=old.params, toll=(float, 0.0)), methods=methods)
    monkeypatch.setattr(study, "get_problem", lambda name: new)
    assert identities(tmp_path) == identities(tmp_path, toll=0, effort=1) == before
    for keys in ({"toll": 2}, {"effort": 2}):
        assert not {run[0] for run in identities(tmp_path, **keys)} & {run[0] for run in before}


@pytest.mark.parametrize(
    ("main", "statement", "files"),
    [
        ("m.py", "from lib import SIZE", {"lib/__init__.py": "from .deep import SIZE", "lib/deep.py": "@"}),
        ("m.py", "from lib.deep import SIZE", {"lib/deep.py": "@"}),
        (
            "m.py",
            "from lib.a.b import SIZE",
            {"lib/a/b.py": "from .. import c\nSIZE = c.SIZE", "lib/__init__.py": "", "lib/c.py": "@"},
        ),
        ("m.py", "from lib import *\nSIZE = c.SIZE", {"lib/__init__.py": "__all__ = ['c']", "lib/c.py": "@"}),
        ("lib/m.py", "from .deep import SIZE", {"lib/__init__.py": "", "lib/deep.py": "@"}),
        ("lib/m.py", "from lib.deep import SIZE", {"lib/__init__.py": "", "lib/deep.py": "@"}),
        ("lib/a/m.py", "from ..deep import SIZE", {"lib/deep.py": "@"}),
    ],
)
def test_an_own_method_is_followed_through_packages(tmp_path, main, statement, files):
    def version(size):
        source = f"import hubsweep\n{statement}\ndef go(i, o, r): return hubsweep.Result(nodes=SIZE)"
        for name, text in (files | {main: source}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text.replace("@", f"SIZE = {size}"))
        return own_version(read_own_method(f"{main}:go", tmp_path)).name

    assert version(1) == version("1  # one") != version(7)
    (row,) = hubsweep.solve("capacitated-multiple", f"{tmp_path / main}:go", n=4)
    assert (row["error"], row["nodes"]) == (None, 7)


def test_an_own_cached_kernel_follows_an_edit_of_another_file(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "m.py").write_text(
        "import hubsweep, numba\nfrom sizes import SIZE\n@numba.njit(cache=True)\ndef size(): return SIZE\n"
        "def go(i, o, r): return hubsweep.Result(nodes=size())"
    )
    for size in (1, 2):
        (tmp_path / "sizes.py").write_text(f"SIZE = {size}")
        assert hubsweep.solve("capacitated-multiple", f"{tmp_path}/m.py:go", n=4)[0]["nodes"] == size
