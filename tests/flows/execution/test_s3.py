"""A store on moto's S3 server."""

import re
import select
import socket
import socketserver
import subprocess
import sys
import threading
from contextlib import suppress
from types import SimpleNamespace

import pytest
from pyarrow import fs

from hubsweep.flows.execution.commit import Committer
from hubsweep.storage.store import Store, StoreError
from hubsweep.storage.store.files import lease
from hubsweep.storage.store.files.location import open_files
from hubsweep.storage.store.files.s3 import S3Files
from tests.flows.operations.services import HUBSWEEP, free_port, listening, running, wait_for
from tests.flows.operations.studies import write_study
from tests.storage.store.rows import ids, rows, stored
from tests.storage.store.test_faults import race

pytestmark = pytest.mark.slow

SECRET = "dummy-secret-0451"


@pytest.fixture
def uri(tmp_path, monkeypatch):
    port = free_port()
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    with running([sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port], tmp_path / "moto.log"):
        wait_for(lambda: listening(port))
        options = (
            f"endpoint_override=127.0.0.1:{port}&scheme=http&region=us-east-1&allow_bucket_creation=true"
        )
        yield f"s3://dummy:{SECRET}@bucket/results?{options}"


def test_two_writers_and_a_reader(uri):
    race(uri, "journal", 12)


def test_a_compaction_that_is_cut_off_is_finished_by_the_next_writer(uri, monkeypatch):
    store = Store(uri, create=True)
    for number in range(3):
        store.commit(rows([number]))

    def unreachable(files, path):
        raise ConnectionError("the server is gone")

    with monkeypatch.context() as patch:
        patch.setattr(S3Files, "delete", unreachable)
        with pytest.raises(StoreError, match="the server is gone"):
            store.compact()
    assert len(open_files(uri).sizes("runs")) == 4
    assert stored(store) == ids(range(3))
    assert store.repair() == []
    assert len(open_files(uri).sizes("runs")) == 1
    assert stored(store) == ids(range(3))


def test_the_lock_of_a_killed_writer_is_taken_over(uri, monkeypatch):
    store = Store(uri, create=True)
    code = (
        "import os, sys; from hubsweep.storage.store.files.location import open_files\n"
        "with open_files(sys.argv[1]).lock(): os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", code, uri], timeout=120).returncode == -9
    files = open_files(uri)
    assert len(files.sizes(".hubsweep/locks")) == 1
    assert store.commit(rows([1])) == 1

    files.system.open_output_stream("bucket/results/.hubsweep/locks/elsewhere-1-a").close()
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 6)
    assert store.commit(rows([2])) == 1
    assert files.sizes(".hubsweep/locks") == {}


def test_a_sweep_and_its_rerun(uri, tmp_path):
    def hubsweep(*arguments):
        command = [HUBSWEEP, *arguments, "--store", uri]
        ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
        assert ended.returncode == 0, ended.stderr
        assert SECRET not in ended.stdout + ended.stderr
        return ended.stdout

    study = write_study(tmp_path, "cloud", runs=4)
    assert "4 runs solved" in hubsweep("run", study, "--workers", "1")
    assert "0 runs solved, 4 already stored" in hubsweep("run", study)
    assert hubsweep("query", "SELECT runs FROM summary", "--format", "csv") == "runs\n4\n"
    assert "Designs checked: 4. Faults: 0." in hubsweep("verify")

    files = open_files(uri)
    objects = files.system.get_file_info(fs.FileSelector("bucket", recursive=True))
    contents = [files.system.open_input_file(entry.path).read() for entry in objects if entry.size]
    (report,) = tmp_path.rglob("report.html")
    assert not any(SECRET.encode() in content for content in [*contents, report.read_bytes()])


def test_commits_outlast_a_server_that_drops_every_connection(uri):
    port, down, told = int(re.search(r"127.0.0.1:(\d+)", uri)[1]), threading.Event(), []

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection(("127.0.0.1", port)) as server:
                other = {server: self.request, self.request: server}
                while True:
                    source = select.select(list(other), [], [])[0][0]
                    if down.is_set() or not (data := source.recv(2**16)):
                        return
                    other[source].sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.daemon_threads = True
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        store = Store(uri.replace(f":{port}", f":{relay.server_address[1]}"), create=True)
        with Committer(store, "study", False, told.append) as committer:
            down.set()
            committer.add(SimpleNamespace(front_id=None), rows([1]))
            wait_for(lambda: told, 60)
            committer.check()
            down.clear()
        relay.shutdown()
    assert "NETWORK_CONNECTION" in told[0]
    assert stored(Store(uri)) == ids([1])
