"""The benchmark data sets, in the data folder."""

import os
from pathlib import Path

from hubsweep.solvers.core.errors import InputError
from hubsweep.solvers.core.network import Network
from hubsweep.storage.networks.notes import Notes
from hubsweep.storage.networks.readers.benchmark_formats import AP_UNIT, parse_ap, parse_cab, with_variant
from hubsweep.storage.networks.readers.own import Reading, read_path
from hubsweep.storage.networks.spec import ZETINA_SIZES, ZETINA_SIZES_WITH_VARIANTS, NetworkSpec
from hubsweep.storage.text import read_text

ZETINA_LARGE_UNIT = 200  # from 250 nodes on, a distance is 5 / 1000 of the straight line


def data_folder() -> Path:
    """The folder in `HUBSWEEP_DATA`, else the user's cache."""
    if folder := os.environ.get("HUBSWEEP_DATA"):
        return Path(folder).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("hubsweep", appauthor=False) / "data"


def ap_network(n: int, variant: str | None, notes: Notes) -> Network:
    path = _data_file("ap", "APdata200" if n == 200 else f"{n}.3")
    network = parse_ap(read_text(path), str(path), notes)
    if network.n != n:
        raise InputError(f"{path}: it has {network.n} nodes, not {n}. Run `hubsweep data fetch` to mend it.")
    return with_variant(network, variant, lambda name: _data_file("ap", name)) if variant else network


def cab_network(notes: Notes) -> Network:
    path = _data_file("cab", "cab25.txt")
    return parse_cab(read_text(path), str(path), NetworkSpec(network="cab"), notes)


def zetina_network(n: int | None, variant: str | None, notes: Notes) -> Network:
    if n is None or n not in ZETINA_SIZES:
        given = "" if n is None else f", not {n}"
        raise InputError(f'network "zetina" needs n to be one of {", ".join(map(str, ZETINA_SIZES))}{given}.')
    if n in ZETINA_SIZES_WITH_VARIANTS:
        path, unit = _data_file("zetina", f"{n}{(variant or 'LL').lower()}.txt"), AP_UNIT
    elif variant is None:
        path, unit = _data_file("zetina", f"{n}{'IIIi' if n <= 500 else 'Ia'}.txt"), ZETINA_LARGE_UNIT
    else:
        raise InputError(f'"zetina" has variants up to 200 nodes only, not for n = {n}. Remove "variant".')
    network = parse_ap(read_text(path), str(path), notes, unit)
    if network.n != n or network.fixed_cost is None:
        raise InputError(f"{path}: the file is damaged. Run `hubsweep data fetch` to mend it.")
    return network


def read_turkish(spec: NetworkSpec, base: Path) -> Reading:
    """The workbook has the flows twice: as they are, and divided by their sum."""
    flows = spec.flows or "flow_original"
    spec = spec.model_copy(update={"flows": flows, "cost_column": spec.cost_column or "Fixed Hub Cost"})
    return read_path(_data_file("turkish", "data.xlsx"), spec, base)


def _data_file(data_set: str, name: str) -> Path:
    path = data_folder() / data_set / name
    if not os.path.isfile(path):
        origin = (
            "HUBSWEEP_DATA points there" if os.environ.get("HUBSWEEP_DATA") else "HUBSWEEP_DATA is not set"
        )
        raise InputError(
            f'network "{data_set}" needs the file {path}, which is missing ({origin}). '
            f"Run `hubsweep data fetch`, or set HUBSWEEP_DATA to a folder that holds {data_set}/."
        )
    return path
