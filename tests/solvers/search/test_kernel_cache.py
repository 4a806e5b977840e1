"""An install that is upgraded in place, over a warm cache, runs the new kernels."""

import os
import subprocess
import sys

CALLER = """
import callee
from callee import Pair, scaled
from hubsweep.solvers.search.jit import kernel

@kernel
def by_function(x): return scaled(x)
@kernel
def by_constant(x): return x + callee.OFFSET
@kernel
def by_fields(pair): return pair.a
@kernel
def untouched(x): return -x

print(by_function(1), by_constant(1), by_fields(Pair(a=1, b=2)), untouched(1), end=" ")
print(*(sum(k.stats.cache_hits.values()) for k in (by_function, by_constant, by_fields, untouched)), sep="")
"""
CALLEE = """
from collections import namedtuple
from hubsweep.solvers.search.jit import kernel

OFFSET = {offset}
Pair = namedtuple("Pair", "{fields}")

@kernel
def scaled(x): return {factor} * x
"""


def run(folder, cache, **callee):
    (folder / "caller.py").write_text(CALLER)
    (folder / "callee.py").write_text(CALLEE.format(**{"offset": 10, "fields": "a b", "factor": 2} | callee))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-B", folder / "caller.py"]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.strip()


def test_a_change_in_another_file_renews_only_the_kernels_that_it_reaches(tmp_path):
    cache = tmp_path / "cache"
    assert run(tmp_path, cache) == "2 11 1 -1 0000"
    assert run(tmp_path, cache, factor=3, offset=20, fields="b a") == "3 21 1 -1 0001"
    (damaged,) = cache.rglob("untouched-*")
    damaged.write_bytes(damaged.read_bytes()[:100])
    assert run(tmp_path, cache) == "2 11 1 -1 1110"


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    assert run(tmp_path, tmp_path / "caller.py" / "cache") == "2 11 1 -1 0000"
