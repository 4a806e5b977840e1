"""Where and with what code a run ran."""

import contextlib
import hashlib
import importlib.util
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path


@cache
def code_version() -> str:
    """The release and a hash of the code that workers run, so that two checkouts of one release differ."""
    state = hashlib.sha256()
    for package in ("solvers", "grids", "tasks"):
        spec = importlib.util.find_spec(f"hubsweep.{package}")
        assert spec is not None and spec.origin is not None
        for path in sorted(Path(spec.origin).parent.rglob("*.py")):
            state.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('hubsweep')}+{state.hexdigest()[:10]}"


@cache
def cpu_name() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
