"""Check a store, and tidy it."""

import os
from dataclasses import dataclass

from hubsweep.storage.store import Store
from hubsweep.storage.store.recheck import Verification, recheck


@dataclass(frozen=True)
class Compaction:
    """The number of files of runs before and after, and the damaged files that were set aside."""

    before: int
    after: int
    damaged: tuple[str, ...]


def verify(store: str | os.PathLike[str] = "results") -> Verification:
    """Read every file and check every design again, from the store alone. Changes nothing."""
    return recheck(Store(store))


def compact(store: str | os.PathLike[str] = "results") -> Compaction:
    """Set damaged files aside, merge small ones, drop copies, and bring the derived tables up to date.

    Sweeps and queries may run meanwhile.
    """
    from hubsweep.reports.summarise import tidy

    before, after, damaged = tidy(Store(store))
    return Compaction(before, after, tuple(damaged))
