"""The results store: folders of Parquet files that are written whole and never changed."""

from hubsweep.storage.store.errors import DamagedFile, NoStore, StoreError, StoreUnavailable
from hubsweep.storage.store.files.location import public_uri
from hubsweep.storage.store.store import Store

__all__ = ["DamagedFile", "NoStore", "Store", "StoreError", "StoreUnavailable", "public_uri"]
