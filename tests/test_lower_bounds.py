"""The oldest versions that pyproject.toml allows are installed in a fresh environment, and tested."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
CONFIGURATION = tomllib.loads((ROOT / "pyproject.toml").read_text())
PROJECT = CONFIGURATION["project"]
EXTRAS = PROJECT["optional-dependencies"]
REQUIREMENTS = [
    Requirement(text) for text in PROJECT["dependencies"] + EXTRAS["cluster"] + EXTRAS["dashboard"]
]

# Every method, the readers and writers of files, the store, the report, and both kinds of server.
TESTS = [
    "solvers/test_conformance.py", "solvers/mip", "storage", "store", "reports", "flows/server",
]  # fmt: skip


def floors():
    """A pin for each lower bound. A requirement with a marker only caps a version on one platform."""
    return [
        f"{requirement.name}=={clause.version}"
        for requirement in REQUIREMENTS
        for clause in requirement.specifier
        if clause.operator == ">=" and requirement.marker is None
    ]


def pins(**platform):
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pinned = [Requirement(line) for line in lines if re.match(r"\w", line)]
    return {
        pin.name: next(iter(pin.specifier)).version
        for pin in pinned
        if pin.marker is None or pin.marker.evaluate(platform)
    }


def test_every_dependency_has_a_lower_bound():
    assert len(floors()) == sum(requirement.marker is None for requirement in REQUIREMENTS)


@pytest.mark.parametrize(
    ("system", "machine", "numba"),
    [("linux", "x86_64", False), ("darwin", "arm64", False), ("darwin", "x86_64", True)],
)
def test_the_pins_are_within_the_bounds_and_only_intel_macs_get_an_old_numba(system, machine, numba):
    platform = {"sys_platform": system, "platform_machine": machine}
    versions = pins(**platform)
    for requirement in REQUIREMENTS:
        if requirement.marker is None or requirement.marker.evaluate(platform):
            assert versions[requirement.name] in requirement.specifier
    assert versions["numba"].startswith("0.62.") == numba  # the last with a wheel for Intel Macs


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the oldest versions have wheels for Python 3.11")
def test_hubsweep_works_with_the_oldest_versions(tmp_path):
    from uv import find_uv_bin

    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def succeeds(*command):
        done = subprocess.run(command, cwd=tmp_path, env=environment, text=True, capture_output=True)
        assert done.returncode == 0, done.stdout[-20_000:] + done.stderr[-20_000:]

    source, programs = tmp_path / "source", tmp_path / "venv" / "bin"
    for folder in CONFIGURATION["tool"]["setuptools"]["package-dir"].values():
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    succeeds(find_uv_bin(), "venv", "--python", sys.executable, "venv")
    succeeds(find_uv_bin(), "pip", "install", "--python", programs / "python", f"{source}[dev]", *floors())

    succeeds(programs / "hubsweep", "run", "demo")
    succeeds(programs / "hubsweep", "verify")
    assert (tmp_path / "results" / "reports" / "demo" / "report.html").stat().st_size
    succeeds(programs / "pytest", "-q", "--tb=short", *(ROOT / "tests" / name for name in TESTS))
