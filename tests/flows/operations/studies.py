"""Small studies whose methods need no compiling."""

import json
import shutil
from pathlib import Path

import psutil

GRID = """
[[grid]]
problem = "incomplete-cover"
network = {network}
n = 5
alpha = 0.6
allocation = "single"
beta = {betas}
methods = [{method}]
"""


def write_study(folder, name, runs=2, network='"demo"', gate=False):
    """`runs` quick runs. With `gate` one more, which waits for `open_gate(folder)` and then fails."""
    text = f'name = "{name}"\ntime_limit = 900\n'
    text += GRID.format(network=network, betas=[9000 + run for run in range(runs)], method='"heur1"')
    if gate:
        shutil.copy(Path(__file__).with_name("gate.py"), folder)
        method = f'{{ name = "gate.py:wait", folder = {json.dumps(str(folder))}, time_limit = 800 }}'
        text += GRID.format(network=network, betas=9000, method=method)
    path = folder / f"{name}.toml"
    path.write_text(text)
    return path


def open_gate(folder):
    (folder / "open").touch()


def at_the_gate(folder):
    """The processes that wait there now."""
    pids = [int(path.stem) for path in folder.glob("*.pid")]
    return [pid for pid in pids if _alive(pid)]


def _alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
