"""Processes that need one kernel at once compile it once."""

import os
import subprocess
import sys

# Each waits for the other, so that both find the cache empty.
PROGRAM = """
import os, pathlib, time
from hubsweep.solvers.search.jit import kernel

@kernel
def double(value):
    return 2 * value

pathlib.Path(f"ready-{os.getpid()}").touch()
while len(list(pathlib.Path().glob("ready-*"))) < 2:
    time.sleep(0.01)
print(double(21), len(double.stats.cache_misses))
"""


def test_one_process_compiles_and_the_other_loads(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    both = [
        subprocess.Popen(
            [sys.executable, "program.py"], cwd=tmp_path, env=environment, stdout=subprocess.PIPE
        )
        for _ in range(2)
    ]
    assert sorted(one.communicate(timeout=200)[0].split() for one in both) == [[b"42", b"0"], [b"42", b"1"]]
    assert [path.suffix for path in (tmp_path / "cache" / "hubsweep").iterdir()] == [".kernel"]
