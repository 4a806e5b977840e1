"""Which schedule made a round, which round it is compared with, and which rounds are old."""

from collections.abc import Callable

from hubsweep.storage.store import Store
from hubsweep.storage.store.errors import explained
from hubsweep.storage.store.ledger import read_ledger, write_ledger
from hubsweep.storage.store.removal import rounds_of
from hubsweep.storage.store.tables.plans import key

_UNFINISHED = (
    "SELECT DISTINCT plan.label FROM study_runs AS plan ANTI JOIN runs USING (run_id) WHERE study = ?"
)


def labels_of(store: Store, study: str) -> list[str]:
    """Oldest first."""
    return [label for label in rounds_of(store, study) if label is not None]


def schedules_of(store: Store, study: str) -> dict[str, str]:
    """The name of the schedule that made each round, for the rounds that one did."""
    with explained("read", store.uri):
        return dict(read_ledger(store.files, _ledger(study)))


def record_schedule(store: Store, study: str, label: str, schedule: str) -> None:
    """A round that two schedules share belongs to the first."""
    with store.writing():
        write_ledger(store.files, _ledger(study), {label: schedule} | schedules_of(store, study))


def _ledger(study: str) -> str:
    return f"schedules-{key(study)}"


def round_before(store: Store, study: str, label: str) -> str | None:
    """The latest earlier round. A finished one is preferred, and then one of the same schedule."""
    labels = labels_of(store, study)
    earlier = labels[: labels.index(label)] if label in labels else []
    if not earlier:
        return None
    with store.connect() as connection:
        unfinished = {name for (name,) in connection.execute(_UNFINISHED, [study]).fetchall()}
    made_by = schedules_of(store, study)
    return min(reversed(earlier), key=lambda old: (old in unfinished, made_by.get(old) != made_by.get(label)))


def old_rounds(store: Store, study: str, keep: int, among: Callable[[str], object]) -> list[str]:
    """All but the `keep` latest of the rounds that `among` accepts."""
    return [label for label in labels_of(store, study) if among(label)][:-keep]
