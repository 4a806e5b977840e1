"""Which errors a sweep waits for, and how its commits do so."""

import errno
import fcntl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from pyarrow import fs

from hubsweep.flows.execution import commit as committer
from hubsweep.flows.execution.commit import Committer
from hubsweep.flows.execution.outcome import SweepCancelled
from hubsweep.solvers.core.errors import SweepStopped
from hubsweep.storage.store import StoreError, StoreUnavailable, outage
from hubsweep.storage.store.errors import explained
from hubsweep.storage.store.files import lease
from tests.storage.store.rows import ids, rows, stored
from tests.storage.store.test_readers import failing

JOB = SimpleNamespace(front_id=None)


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(committer, "COMMIT_SECONDS", 0.01)


@pytest.mark.parametrize(
    ("status", "waits"), [(500, True), (503, True), (None, True), (403, False), (507, False)]
)
def test_which_answers_of_s3_are_an_outage(status, waits, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            if status:
                self.send_error(status)

    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        system = fs.S3FileSystem(
            access_key="dummy",
            secret_key="dummy",
            region="us-east-1",
            endpoint_override=f"http://127.0.0.1:{server.server_port}",
            retry_strategy=fs.AwsStandardS3RetryStrategy(1),
        )
        with pytest.raises(StoreError) as caught, explained("read", "s3://bucket"):
            system.open_input_file("bucket/file")
        server.shutdown()
    assert isinstance(caught.value, StoreUnavailable) == waits


def test_the_last_commit_waits_for_the_store(store, monkeypatch):
    told, flock = [], fcntl.flock
    faults = [failing(errno.ESTALE)] * 5
    monkeypatch.setattr(fcntl, "flock", lambda *arguments: (faults.pop() if faults else flock)(*arguments))
    with Committer(store, "study", False, told.append) as commits:
        commits.add(JOB, rows([1]))
    assert stored(store) == ids([1])
    assert [message.split()[0] for message in told] == ["Waiting", "The"]


@pytest.mark.parametrize(
    ("number", "patience", "words"),
    [
        (errno.ESTALE, 0.05, "gave up after"),
        (errno.EACCES, 60, "^cannot write.*Permission denied"),
        (errno.ENOSYS, 60, "no file locks.*--store"),
        (errno.ENOLCK, 60, "no file locks.*--store"),
    ],
)
def test_what_waiting_does_not_cure_stops_the_sweep(store, monkeypatch, number, patience, words):
    told = []
    monkeypatch.setattr(outage, "PATIENCE_SECONDS", patience)
    monkeypatch.setattr(fcntl, "flock", failing(number))
    with pytest.raises(SweepStopped, match=words), Committer(store, "study", False, told.append) as commits:
        commits.add(JOB, rows([1]))
    assert "could not be stored" in told[-1]


@pytest.mark.parametrize("stop", [KeyboardInterrupt, SweepCancelled])
@pytest.mark.parametrize("while_solving", [True, False])
def test_the_user_can_end_the_wait(store, monkeypatch, stop, while_solving):
    def interrupt():
        raise stop

    told = []
    monkeypatch.setattr(fcntl, "flock", failing(errno.ESTALE))
    with pytest.raises(stop), Committer(store, "study", False, told.append, interrupt) as commits:
        commits.add(JOB, rows([1]))
        if while_solving:
            interrupt()
    assert "could not be stored" in told[-1]


def test_a_writer_does_not_wait_for_the_claim_that_it_left_in_an_outage(tmp_path, monkeypatch):
    system = fs.LocalFileSystem()
    lock = lease.Lease(system, str(tmp_path))
    with lock.held():
        lock.system = SimpleNamespace(delete_file=failing(errno.ECONNREFUSED))
    assert len(list(tmp_path.iterdir())) == 1
    monkeypatch.setattr(lease.random, "uniform", lambda *_: pytest.fail("it waited"))
    with lease.Lease(system, str(tmp_path)).held():
        assert len(list(tmp_path.iterdir())) == 1
