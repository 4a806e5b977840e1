"""How long a network takes to load: `python benchmarks/load_network.py [--all | --list MB]`.

Targets: 1,000 nodes (a million flow rows) in under 5 s, and time in line with the file's size.
`--all` adds a matrix and a workbook. Writing the workbook takes a minute. Exits 1 if a target is missed.
`--list 1000` times only a list of that many megabytes among 300 places, whose target is 30 s and 2 GB.
"""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from hubsweep.storage.networks import NetworkSpec, load_network
from hubsweep.storage.networks.write import csv_bytes, workbook_bytes

SIZES = (250, 500, 1000)
TARGET_SECONDS = 5.0
LIST_PLACES, LIST_SECONDS, LIST_BYTES = 300, 30.0, 2e9
GROWTH_ALLOWED = 2.0  # in seconds a megabyte, from the smallest file to the largest


def write(path: Path, form: str, n: int) -> np.ndarray:
    """Write a network with a flow for every pair, and return the flows."""
    rng = np.random.default_rng(n)
    names = [f"Dépôt {i}" for i in range(n)]
    flow = rng.uniform(1, 2000, (n, n)).round(2)
    nodes = [["name", "lat", "lon"], *([name, *rng.uniform(0, 60, 2).round(3).tolist()] for name in names)]
    rows = zip(names, flow.tolist(), strict=True)
    if form == "matrix":
        flows = [["", *names], *([name, *row] for name, row in rows)]
    else:
        flows = [["origin", "destination", "flow"]]
        flows += ([a, b, value] for a, row in rows for b, value in zip(names, row, strict=True))
    if form == "workbook":
        path.write_bytes(workbook_bytes({"nodes": nodes, "flows": flows}))
        return flow
    path.mkdir()
    for name, table in (("nodes", nodes), ("flows", flows)):
        data = csv_bytes(table)
        if form == "decimal commas":
            data = data.replace(b",", b";").replace(b".", b",").decode().encode("utf-16")
        (path / f"{name}.csv").write_bytes(data)
    return flow


def measure(folder: Path, form: str, n: int) -> tuple[float, float]:
    path = folder / (f"{form}-{n}" + (".xlsx" if form == "workbook" else ""))
    flow = write(path, form, n)
    megabytes = sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path])) / 1e6
    wall, cpu = time.perf_counter(), time.process_time()
    network = load_network(NetworkSpec(network=str(path)))
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    if not np.array_equal(network.flow, flow):
        sys.exit(f"{form}, {n} nodes: the flows were misread")
    print(f"{form:<15}{n:>6}{megabytes:>8.1f}{wall:>9.2f}{cpu:>9.2f}{wall / megabytes:>9.3f}", flush=True)
    return wall, wall / megabytes


def write_list(path: Path, megabytes: int) -> np.ndarray:
    """Write shipments of whole parcels between places with three-letter codes, and return each pair's sum."""
    rng = np.random.default_rng(0)
    codes = sorted(f"{chr(65 + i // 26)}{chr(65 + i % 26)}X" for i in range(LIST_PLACES))
    origin, destination = rng.integers(LIST_PLACES, size=(2, 400_000))
    parcels = rng.integers(1, 10_000, len(origin))
    rows = zip(origin.tolist(), destination.tolist(), parcels.tolist(), strict=True)
    block = "".join(f"{codes[i]},{codes[j]},{count}\n" for i, j, count in rows).encode()
    repeats = max(1, round(megabytes * 1e6 / len(block)))
    path.mkdir()
    nodes = [["name", "x", "y"], *([code, *rng.integers(1000, size=2).tolist()] for code in codes)]
    (path / "nodes.csv").write_bytes(csv_bytes(nodes))
    with (path / "flows.csv").open("wb") as file:
        file.writelines([b"origin,destination,flow\n", *[block] * repeats])
    sums = np.bincount(origin * LIST_PLACES + destination, parcels, LIST_PLACES**2)
    return repeats * sums.reshape(LIST_PLACES, LIST_PLACES)


def measure_list(megabytes: int) -> int:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list")
        flow = write_list(path, megabytes)
        size = (path / "flows.csv").stat().st_size
        wall, cpu = time.perf_counter(), time.process_time()
        network = load_network(NetworkSpec(network=str(path), duplicate_flows="sum"))
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    if not np.array_equal(network.flow, flow):
        sys.exit("the flows were misread")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(f"{size / 1e6:,.0f} MB: {wall:.1f} s, {cpu:.1f} s of CPU, at most {peak / 1e9:.2f} GB of memory")
    return int(wall >= LIST_SECONDS or peak >= LIST_BYTES)


def main() -> int:
    if "--list" in sys.argv:
        return measure_list(int(sys.argv[sys.argv.index("--list") + 1]))
    forms = ["clean CSV", "decimal commas", *(["matrix", "workbook"] if "--all" in sys.argv else [])]
    print(f"{'form':<15}{'nodes':>6}{'MB':>8}{'wall s':>9}{'CPU s':>9}{'s/MB':>9}")
    missed = []
    with tempfile.TemporaryDirectory() as folder:
        for form in forms:
            (_, first_rate), *_, (seconds, last_rate) = [measure(Path(folder), form, n) for n in SIZES]
            if seconds >= TARGET_SECONDS or last_rate > GROWTH_ALLOWED * first_rate:
                missed.append(form)
    print(f"Missed a target: {', '.join(missed)}" if missed else "All targets met.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
