import pytest

from hubsweep.storage.store import Store
from hubsweep.storage.store.files import local


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "results"


@pytest.fixture
def store(folder):
    return Store(folder, create=True)


@pytest.fixture(params=["exchange", "journal"])
def swap(request, monkeypatch):
    """Both ways to replace files. The journal is what NFS and S3 get."""
    if request.param == "journal":
        monkeypatch.setattr(local, "_swap", lambda a, b: False)
    return request.param
