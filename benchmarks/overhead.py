"""What a sweep costs beyond solving. Needs a quiet machine.

    python benchmarks/overhead.py [RUNS...]     # default: 10000 100000

Every figure is of a whole `hubsweep` command with default settings, so start-up and the report count.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

import hubsweep

COMMAND = str(Path(sys.executable).with_name("hubsweep"))

METHODS = """
import time

def trivial(instance, options, run):
    return {"hubs": range(5), "first_hub": range(5)}

def busy(instance, options, run):
    while run.elapsed < 1:
        pass
    return trivial(instance, options, run)
"""

# A hundred repeats of each instance.
STUDY = """
[[grid]]
problem = "capacitated-multiple"
n = 5
collect = {{ from = 1, to = {instances} }}
methods = [{{ name = "methods.py:{method}", repeats = 100 }}]
"""

BUSY = """
SELECT sum(seconds) / (max(epoch(started_at) + seconds) - min(epoch(started_at))) AS workers FROM runs
"""

SOLVES = (
    "capacitated-multiple n=10",
    "multimodal-cover n=10 p=3 beta=1500",
    "incomplete-routing n=10 alpha=0.6 hub_link_rate=20 link_rate=10",
    "incomplete-cover n=10 alpha=0.6 beta=2000",
    "multiperiod-cover n=10 p=3 alpha=0.6 beta=1500",
)


def measure(*arguments: str) -> tuple[float, float, int]:
    """Wall seconds, then the CPU seconds and peak bytes of the command's own process."""
    began, cpu, peak = time.perf_counter(), 0.0, 0
    process = psutil.Popen([COMMAND, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.status() != psutil.STATUS_ZOMBIE:
        cpu, peak = sum(process.cpu_times()[:2]), max(peak, process.memory_info().rss)
        time.sleep(0.01 if time.perf_counter() < began + 5 else 0.1)
    if process.wait():
        raise SystemExit(f"hubsweep {' '.join(arguments)} failed")
    return time.perf_counter() - began, cpu, peak


def sweep(folder: Path, method: str, runs: int) -> list[str]:
    (folder / "methods.py").write_text(METHODS)
    study = folder / f"{method}-{runs}.toml"
    study.write_text(STUDY.format(instances=runs // 100, method=method))
    return ["run", str(study), "--store", str(study.with_suffix(""))]


def main() -> None:
    for words in ("--help", *(f"solve {keys}" for keys in SOLVES)):
        seconds = [measure(*words.split())[0] for _ in range(6)][1:]  # the first may compile
        print(f"hubsweep {words}: {statistics.median(seconds):.2f} s", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        command = sweep(Path(folder), "busy", 100)
        measure(*command)
        share = hubsweep.query(BUSY, command[-1])["workers"][0].as_py() / psutil.cpu_count()
        print(f"100 runs of 1 s: workers busy {share:.1%} from the first run's start to the last one's end")
        for runs in map(int, sys.argv[1:] or ["10000", "100000"]):
            command = sweep(Path(folder), "trivial", runs)
            seconds, cpu, peak = measure(*command)
            print(
                f"{runs:,} trivial runs: {seconds:.0f} s, {1000 * seconds / runs:.2f} ms a run; the flow's "
                f"process {1000 * cpu / runs:.2f} CPU ms a run and {peak / 1e6:.0f} MB; "
                f"again, all stored: {measure(*command)[0]:.1f} s",
                flush=True,
            )


if __name__ == "__main__":
    main()
