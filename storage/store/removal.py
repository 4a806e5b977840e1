"""Remove a study, or some of its rounds, with the runs that nothing else uses.

The plan goes last, since it is what names the runs. So after a kill the round is still there, with some runs
left to do, and the same call finishes. The lock is held throughout, so no study adopts a run in between.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, datetime

import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.storage.store.errors import explained
from hubsweep.storage.store.store import Store
from hubsweep.storage.store.tables import plans, runs
from hubsweep.storage.store.tables.folder import STAMP

_ROUNDS = """
    SELECT plan.label, epoch(min(started_at)) FROM study_runs AS plan LEFT JOIN runs USING (run_id)
    WHERE study = ? GROUP BY ALL
"""


@dataclass(frozen=True)
class Removal:
    """The rounds that go, by their `labels` (None is the unlabelled one), and the stored `runs` that go with
    them. The `shared` runs stay, since another study uses them. Unless `done`, nothing was changed."""

    study: str
    labels: tuple[str | None, ...]
    runs: int
    shared: int
    done: bool


def rounds_of(store: Store, study: str) -> list[str | None]:
    """A study's labels, oldest first: by a round's first run or, before one has ended, by its plan."""
    with store.connect() as connection:
        started: dict[str | None, float | None] = dict(connection.execute(_ROUNDS, [study]).fetchall())
    return sorted(
        started, key=lambda label: (started[label] or _planned_at(store, study, label), label or "")
    )


def _planned_at(store: Store, study: str, label: str | None) -> float:
    prefix = plans.round_prefix(study, label)
    with explained("read", store.uri):
        stamps = [name.removeprefix(prefix).partition("-")[0] for name in store.plans.listing(prefix)]
    return datetime.strptime(min(stamps), STAMP).replace(tzinfo=UTC).timestamp() if stamps else 0.0


def remove_rounds(store: Store, study: str, labels: Collection[str | None], really: bool) -> Removal:
    """With its last round a study loses its tables under tables/ too."""
    prefixes = tuple(plans.round_prefix(study, label) for label in labels)

    def split(names: Collection[str]) -> tuple[pa.ChunkedArray, int]:
        """The stored runs that only these rounds have, and the number of their other stored runs."""
        own = store.plans.read([name for name in names if name.startswith(prefixes)], ["run_id"])
        rest = store.plans.read([name for name in names if not name.startswith(prefixes)], ["run_id"])
        stored = store.read(["run_id"])
        stored = stored.filter(pc.is_in(stored["run_id"], own["run_id"]))
        going = runs.without(stored, "run_id", rest["run_id"])["run_id"]
        return going, len(stored) - len(going)

    if not really:
        with explained("read", store.uri):
            going, shared = store.plans.consistently(split)
        return Removal(study, tuple(labels), len(going), shared, False)
    with store.writing():
        going, shared = split(store.plans.listing())
        store.despite_damage(lambda: store.designs.drop(going))
        runs.drop_runs(store.runs, going)
        names = store.plans.listing(plans.key(study))
        if all(name.startswith(prefixes) for name in names):
            for folder in store.statistics():
                store.files.delete(f"{folder}/{plans.key(study)}.parquet")
        store.plans.change([], [name for name in names if name.startswith(prefixes)])
    return Removal(study, tuple(labels), len(going), shared, True)
