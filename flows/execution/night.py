"""What a scheduled sweep does besides its runs: compare its round with the last, and drop old rounds."""

from dataclasses import dataclass

from hubsweep.reports.rounds.comparison import Comparison, compare_with_last
from hubsweep.reports.rounds.labels import old_rounds, record_schedule, schedules_of
from hubsweep.storage.store import Store
from hubsweep.storage.store.removal import remove_rounds


@dataclass(frozen=True)
class Night:
    """A round of fresh measurements. Of the rounds of its `schedule`, the last `keep` stay."""

    label: str
    schedule: str | None = None
    keep: int | None = None

    def begin(self, store: Store, study: str) -> None:
        if self.schedule:
            record_schedule(store, study, self.label, self.schedule)

    def end(self, store: Store, study: str) -> tuple[Comparison | None, list[str]]:
        """The comparison, and the rounds that went. The one that shows a regression stays for now."""
        comparison = compare_with_last(store, study, self.label)
        if not (self.keep and self.schedule):
            return comparison, []
        made_by = schedules_of(store, study)
        needed = {self.label, comparison.before if comparison and not comparison.ok else None}
        old = old_rounds(store, study, self.keep, lambda label: made_by.get(label) == self.schedule)
        if old := [label for label in old if label not in needed]:
            remove_rounds(store, study, old, True)
        return comparison, old
