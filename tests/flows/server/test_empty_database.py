import sqlite3
from contextlib import closing

from hubsweep.flows.server import empty_database


def test_a_saved_database_is_restored_and_a_damaged_one_is_not(tmp_path, monkeypatch):
    cached, first, second = tmp_path / "cache" / "empty.sqlite", tmp_path / "1.db", tmp_path / "2.db"
    monkeypatch.setattr(empty_database, "_cached", lambda: cached)
    assert not empty_database.restore(second)
    with closing(sqlite3.connect(first)) as database:
        database.executescript("CREATE TABLE alembic_version AS SELECT 'abc' AS version_num")
    empty_database.save(first)
    assert empty_database.restore(second)
    with closing(sqlite3.connect(second)) as database:
        assert database.execute("SELECT * FROM alembic_version").fetchall() == [("abc",)]
    for length in (5000, 0):
        cached.write_bytes(cached.read_bytes()[:length])
        assert not empty_database.restore(second)
        assert not second.exists()
