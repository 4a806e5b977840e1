"""Downloads come from a server of our own, on loopback."""

import hashlib
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from hubsweep.api.data import fetch_data
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.builtin import fetch
from tests.storage.networks.samples import load


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture
def served(tmp_path):
    (tmp_path / "served" / "cab").mkdir(parents=True)
    return tmp_path / "served"


@pytest.fixture(autouse=True)
def address(served, tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=served)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(fetch, "SOURCES", {name: f"{url}/{name}" for name in fetch.SOURCES})
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("HUBSWEEP_DATA", str(tmp_path / "data"))
        yield url
        server.shutdown()


@pytest.fixture
def one_file(served, monkeypatch):
    (served / "cab" / "cab25.txt").write_bytes(b"right")
    monkeypatch.setattr(fetch, "checksums", lambda: {"cab/cab25.txt": hashlib.sha256(b"right").hexdigest()})
    return served / "cab" / "cab25.txt"


def test_the_real_files_match_their_checksums(benchmark_data, served):
    for name in fetch.SOURCES:
        shutil.copytree(f"{benchmark_data}/{name}", served / name, dirs_exist_ok=True)
    fetch_data()
    assert load("cab").n == 25 and load("ap", n=100, variant="TT").n == 100


def test_only_missing_and_damaged_files_are_fetched(one_file, address):
    fetched = []
    path = fetch_data(address + "/", fetched.append) / "cab" / "cab25.txt"
    fetch_data(address, fetched.append)
    assert fetched == ["cab/cab25.txt"]
    path.write_bytes(b"damaged")
    fetch_data(address)
    assert path.read_bytes() == b"right"


def test_a_wrong_or_missing_download_leaves_nothing(one_file, tmp_path):
    one_file.write_bytes(b"wrong")
    with pytest.raises(InputError, match="does not match its checksum"):
        fetch_data()
    one_file.unlink()
    with pytest.raises(InputError, match=r"HTTP 404.*HUBSWEEP_DATA"):
        fetch_data()
    assert list((tmp_path / "data" / "cab").iterdir()) == []


def test_an_unwritable_folder(one_file, tmp_path):
    (tmp_path / "data").write_text("a file is in the way")
    with pytest.raises(InputError, match="cannot be written"):
        fetch_data()
