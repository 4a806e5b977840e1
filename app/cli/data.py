"""The commands that get, check and start networks."""

import sys
from pathlib import Path

from cyclopts import App

data = App(name="data", help="Fetch the benchmark data, or check a network of your own.")


@data.command
def fetch(*, source: str | None = None) -> None:
    """Download the benchmark data to the folder in HUBSWEEP_DATA, else to your cache.

    Parameters
    ----------
    source
        The address of a mirror that serves ap/, cab/, turkish/ and zetina/.
    """
    from hubsweep.api.data import fetch_data

    folder = fetch_data(source, lambda name: print(f"Fetching {name}", file=sys.stderr))
    print(f"The benchmark data are in {folder}, and match their checksums.")


@data.command
def check(path: str, /, *keys: str) -> None:
    """Say what was read from a network, and which problems it can serve.

    Parameters
    ----------
    path
        A folder of tables, a workbook, a list of flows, a TNTP, AP or CAB file, or a built-in name.
    keys
        Network keys as KEY=VALUE, such as flow_column=PASSENGERS or top=50.
    """
    from hubsweep.api.data import check_network
    from hubsweep.grids.spec.axes import read_assignments
    from hubsweep.storage.networks.describe import describe
    from hubsweep.storage.networks.notes import Refusal

    try:
        found = check_network(path, **read_assignments(keys, "the key"))
    except Refusal as refusal:
        if refusal.facts:
            print("\n  ".join(["Read so far", *dict.fromkeys(refusal.facts)]), end="\n\n", flush=True)
        raise
    sections = {
        "Read": found.facts,
        "Warnings": found.warnings,
        "Network": describe(found.network),
        "Problems": [f"{name}: {f'no. {why}' if why else 'yes'}" for name, why in found.obstacles.items()],
    }
    print("\n\n".join("\n  ".join([title, *lines]) for title, lines in sections.items() if lines))


def init(folder: Path = Path("."), /, *, workbook: bool = False) -> None:
    """Write a starter study with a sample network.

    Parameters
    ----------
    folder
        Where to write them. Nothing is overwritten.
    workbook
        Write the network as an xlsx workbook, not as CSV files.
    """
    import shlex

    from hubsweep.api.data import init as write_starter

    files = write_starter(folder, workbook)
    for file in files:
        print(f"Wrote {file}")
    print(f"Next: hubsweep run {shlex.quote(str(files[0]))}")
