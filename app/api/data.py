"""Networks: fetching the benchmark data, checking one's own, and a starter study."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import Network
from hubsweep.solvers.registry import get_problem, problem_names
from hubsweep.storage.networks import NetworkSpec, load_network
from hubsweep.storage.networks.builtin.benchmark import data_folder
from hubsweep.storage.networks.load import load_with_notes
from hubsweep.storage.networks.write import csv_bytes, network_tables, workbook_bytes

SAMPLE_NODES = 8
STARTER = resources.files(__package__).joinpath("starter.toml")


@dataclass(frozen=True)
class NetworkCheck:
    """`facts` say how the files were understood. `obstacles` has None for each problem that can be solved."""

    network: Network
    facts: tuple[str, ...]
    warnings: tuple[str, ...]
    obstacles: Mapping[str, str | None]


def fetch_data(source: str | None = None, on_file: Callable[[str], object] = lambda name: None) -> Path:
    """Download the benchmark files that are missing or damaged, and return their folder.

    `source` is the address of a mirror that serves ap/, cab/, turkish/ and zetina/.
    """
    from hubsweep.storage.networks.builtin.fetch import fetch_files

    fetch_files(data_folder(), source, on_file)
    return data_folder()


def check_network(network: str | Path, /, **keys: object) -> NetworkCheck:
    """Read a network, by path or name, and find which problems it can serve. `keys` are network keys."""
    if "network" in keys:
        raise InputError("give the network once, as a path or a name, and not as a key.")
    loaded, notes = load_with_notes(NetworkSpec.parse({**keys, "network": os.fspath(network)}, "a network"))
    obstacles = {name: _obstacle(name, loaded) for name in problem_names()}
    return NetworkCheck(loaded, tuple(dict.fromkeys(notes.facts)), tuple(notes.warnings), obstacles)


def _obstacle(name: str, network: Network) -> str | None:
    problem = get_problem(name)
    # The example's size belongs to the demo network: only the data should decide.
    keys = {
        key: value
        for key, value in problem.example.items()
        if key not in (*NetworkSpec.model_fields, "periods")
    }
    if isinstance(hubs := keys.get("p"), int):
        keys["p"] = min(hubs, network.n)
    try:
        problem.instance(network, problem.params.parse(keys, name))
    except InputError as error:
        return str(error)
    return None


def init(folder: str | Path = ".", workbook: bool = False) -> list[Path]:
    """Write study.toml and a sample network to `folder`, and return the files. Nothing is overwritten."""
    folder = Path(folder)
    tables = network_tables(load_network(NetworkSpec(n=SAMPLE_NODES)))
    network = "network.xlsx" if workbook else "network"
    files = {folder / "study.toml": STARTER.read_text(encoding="utf-8").format(network=network).encode()}
    if workbook:
        files[folder / network] = workbook_bytes(tables)
    else:
        files |= {folder / network / f"{name}.csv": csv_bytes(rows) for name, rows in tables.items()}
    for path in (folder / "study.toml", folder / network):
        if os.path.lexists(path):
            raise InputError(
                f"{path} exists, and nothing was written. Name a new folder: `hubsweep init FOLDER`."
            )
    try:
        for path, data in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
    except OSError as error:
        raise InputError(f"{error.filename or folder}: cannot be written: {error.strerror}.") from None
    return list(files)
