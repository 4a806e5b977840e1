import os
import signal
import subprocess
import uuid
from contextlib import suppress

import duckdb
import psutil
import pytest

from hubsweep.tasks.process.guard import Guarded
from tests.flows.operations.services import (
    HUBSWEEP,
    dask_scheduler,
    dask_worker,
    free_port,
    listening,
    shared_prefect_server,
    wait_for,
)
from tests.tasks.test_own_methods import METHODS


@pytest.fixture(scope="session")
def prefect_url(tmp_path_factory):
    """One server for all the sweeps that are not about the server, whichever xdist worker runs them."""
    own = tmp_path_factory.getbasetemp()
    with shared_prefect_server(own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) as url:
        yield url


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """The address of a scheduler with one worker, for the sweeps that are not about their cluster."""
    folder, port = tmp_path_factory.mktemp("cluster"), free_port()
    address = f"tcp://127.0.0.1:{port}"
    with (  # guarded, so that they end even if pytest is killed
        open(folder / "dask.log", "wb") as log,
        Guarded(dask_scheduler(str(port)), cwd=folder, stdout=log, stderr=log),
        Guarded(dask_worker(address), cwd=folder, stdout=log, stderr=log),
    ):
        wait_for(lambda: listening(port))
        yield address


@pytest.fixture
def server(prefect_url, monkeypatch):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", prefect_url)
    with temporary_settings({PREFECT_API_URL: prefect_url}):
        yield prefect_url


class Lab:
    """A folder with a study and a store. The processes started from it carry a mark, so they can be found."""

    def __init__(self, folder):
        self.folder, self.study, self.store = folder, folder / "study.toml", folder / "results"
        self.mark = uuid.uuid4().hex

    def write(self, *methods, keys='network = "random"\nn = 5', problem="capacitated-multiple"):
        """A random network by default: a report takes longer where it has land to draw."""
        listed = ", ".join(methods).replace("@", f"{METHODS}:").replace("HERE", f'"{self.folder}"')
        self.study.write_text(f'[[grid]]\nproblem = "{problem}"\n{keys}\nmethods = [{listed}]')

    def write_gated(self):
        """Four runs: two end at once, and two wait for `open_gate`."""
        self.write('{ name = "@gated", folder = HERE, k = [0, 1, 2, 3] }')

    def open_gate(self):
        (self.folder / "open").touch()

    def spawn(self, *command, **environment):
        with open(self.folder / f"{len(list(self.folder.glob('*.log')))}.log", "w") as log:
            return subprocess.Popen(
                [str(part) for part in command],
                cwd=self.folder,
                env=os.environ | {"LAB_MARK": self.mark} | environment,
                stdout=log,
                stderr=log,
                start_new_session=True,
                # A test runner in the background ignores Ctrl-C, and would pass that on.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )

    def sweep(self, *flags, **environment):
        return self.spawn(HUBSWEEP, "run", self.study, *flags, **environment)

    @property
    def log(self):
        return "\n".join(path.read_text() for path in sorted(self.folder.glob("*.log")))

    def rows(self, columns="status"):
        """Read as any analyst would."""
        try:
            return (
                duckdb.connect()
                .sql(f"FROM '{self.store}/runs/*.parquet' SELECT {columns} ORDER BY ALL")
                .fetchall()
            )
        except duckdb.IOException:
            return []

    def starts(self, k):
        """The child and the worker of each attempt at the run k."""
        return [[int(pid) for pid in path.name.split("-")[2:]] for path in self.folder.glob(f"started-{k}-*")]

    def wait_at_gate(self):
        wait_for(lambda: self.starts("[23]") and len(self.rows()) == 2)
        return self.starts("[23]")[0]

    def processes(self):
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("LAB_MARK") == self.mark:
                    found.append(process)
        return found

    def assert_whole(self):
        """Every run of the gated study is there once, and nothing is left running."""
        assert self.rows("options ->> 'k', status") == [(str(k), "feasible") for k in range(4)], self.log
        assert len(self.starts(0)) == len(self.starts(1)) == 1, "a committed run was done again"
        wait_for(lambda: not self.processes(), 60)


@pytest.fixture
def lab(tmp_path):
    lab = Lab(tmp_path)
    yield lab
    for process in lab.processes():
        with suppress(psutil.Error):
            process.kill()
