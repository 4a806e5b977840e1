"""A package adds a problem and a method through entry points."""

import os
import re
import subprocess
import tomllib
from pathlib import Path

import pytest

from tests.command import json_rows
from tests.flows.operations.services import HUBSWEEP
from tests.tutorial import BLOCK

PAGE = Path(__file__).parents[2] / "docs" / "extending.md"


def test_the_plugin_in_the_docs_works(tmp_path):
    for _, attributes, body in BLOCK.findall(PAGE.read_text("utf-8")):
        if title := re.search(r'title="([^"]+)"', attributes):
            (tmp_path / title[1]).write_text(body, "utf-8")
    groups = tomllib.loads((tmp_path / "pyproject.toml").read_text())["project"]["entry-points"]
    installed = tmp_path / "depots-1.0.dist-info"
    installed.mkdir()
    (installed / "METADATA").write_text("Name: depots\nVersion: 1.0\n")
    lines = [f"[{group}]\n" + "".join(f"{k} = {v}\n" for k, v in groups[group].items()) for group in groups]
    (installed / "entry_points.txt").write_text("".join(lines))

    def solve(*words):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        done = subprocess.run([HUBSWEEP, "solve", *words, "--json"], env=environment, capture_output=True)
        assert done.returncode == 0, done
        return json_rows(done.stdout)[0]

    single = solve("one-hub", "n=6", "factor=2")
    assert (single["status"], len(single["hubs"])) == ("optimal", 1)
    assert single["objective"] == pytest.approx(2 * solve("one-hub", "n=6")["objective"])
    assert solve("capacitated-multiple", "n=6", "--method", "all-hubs")["status"] == "feasible"
