import shutil

import pytest

from hubsweep.storage.store import Store
from hubsweep.storage.store.files import local
from tests.storage.store.rows import RELEASED


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "results"


@pytest.fixture
def store(folder):
    return Store(folder, create=True)


@pytest.fixture
def released(tmp_path):
    """A store of the first release, with real designs of five problems and no design tables."""
    return Store(shutil.copytree(RELEASED, tmp_path / "released"))


@pytest.fixture(params=["exchange", "journal"])
def swap(request, monkeypatch):
    """Both ways to replace files. The journal is what NFS and S3 get."""
    if request.param == "journal":
        monkeypatch.setattr(local, "_swap", lambda a, b: False)
    return request.param
