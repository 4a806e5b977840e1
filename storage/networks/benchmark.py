"""The AP and CAB data sets, in the data folder."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from hubsweep.solvers.arrays import Floats
from hubsweep.solvers.errors import InputError
from hubsweep.solvers.network import Network
from hubsweep.storage.networks.benchmark_formats import numbers_in, parse_ap, parse_cab
from hubsweep.storage.text import read_text


def data_folder() -> Path:
    """The folder in `HUBSWEEP_DATA`, else the user's cache."""
    if folder := os.environ.get("HUBSWEEP_DATA"):
        return Path(folder).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("hubsweep", appauthor=False) / "data"


def ap_network(n: int, variant: str | None) -> Network:
    path = _data_file("ap", "APdata200" if n == 200 else f"{n}.3")
    network = parse_ap(read_text(path), str(path))
    if network.n != n:
        raise InputError(f"{path}: it has {network.n} nodes, not {n}. Run `hubsweep data fetch` to mend it.")
    if variant is None:
        return network
    fixed_cost, capacity = _per_node(f"Fcost{variant[0]}.{n}", n), _per_node(f"Cap{variant[1]}.{n}", n)
    return replace(network, fixed_cost=fixed_cost, capacity=capacity)


def cab_network() -> Network:
    path = _data_file("cab", "cab25.txt")
    return parse_cab(read_text(path), str(path))


def _per_node(name: str, n: int) -> Floats:
    path = _data_file("ap", name)
    values = numbers_in(read_text(path), str(path))
    if len(values) != n or np.any(values < 0):
        raise InputError(
            f"{path}: it should hold {n} numbers, none negative. Run `hubsweep data fetch` to mend it."
        )
    return values


def _data_file(data_set: str, name: str) -> Path:
    path = data_folder() / data_set / name
    if not os.path.isfile(path):
        origin = (
            "HUBSWEEP_DATA points there" if os.environ.get("HUBSWEEP_DATA") else "HUBSWEEP_DATA is not set"
        )
        raise InputError(
            f'network "{data_set}" needs the file {path}, which is missing ({origin}). '
            "Run `hubsweep data fetch`, or set HUBSWEEP_DATA to a folder that holds ap/ and cab/."
        )
    return path
