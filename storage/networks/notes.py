"""What a reader has to say about files: how it understood them, and all that is wrong with them."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice

from hubsweep.solvers.core.errors import InputError

FAULTS_OF_A_KIND = 10


class Refusal(InputError):
    """Every fault that was found in a network. `facts` say what had been understood by then."""

    facts: tuple[str, ...] = ()


class AlreadyNoted(InputError):
    """Reading cannot go on, for a cause that is among the faults."""


@dataclass
class Notes:
    """`facts` are shown by `hubsweep data check`. `warnings` are judgement calls, told to every user.

    `faults` end in a refusal, but reading goes on as far as it can, to find the others.
    `beyond_standard` says that the standard names, headings and layouts were not enough to read the network.
    """

    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    told: set[str] = field(default_factory=set)
    beyond_standard: bool = False
    code_page: str | None = None

    def extended(self, facts: Iterable[str] = (), warnings: Iterable[str] = ()) -> "Notes":
        """A copy with more notes. It shares `told`, so that no warning is told twice."""
        return replace(self, facts=[*self.facts, *facts], warnings=[*self.warnings, *warnings], faults=[])

    def add_faults(self, place: str, faults: Iterable[str], count: int) -> None:
        """The first few of `count` faults of one kind."""
        self.faults += islice(faults, FAULTS_OF_A_KIND)
        if count > FAULTS_OF_A_KIND:
            self.faults.append(f"{place}: and {count - FAULTS_OF_A_KIND:,} more of that kind.")

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """A step whose refusal is noted, and does not stop the steps after it."""
        try:
            yield
        except AlreadyNoted:
            pass
        except InputError as error:
            self.faults.append(str(error))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Raise one `Refusal` at the end, if anything was wrong."""
        with self.attempt():
            yield
        if faults := list(dict.fromkeys(self.faults)):
            title = ["several things are wrong with the network:"] if len(faults) > 1 else []
            refusal = Refusal("\n  ".join([*title, *faults]))
            refusal.facts = tuple(self.facts)
            raise refusal

    def stop_if_faulty(self) -> None:
        if self.faults:
            raise AlreadyNoted


def quoted(cell: object) -> str:
    """A user's cell in a message: in quotes, short, with control characters spelled out."""
    text = cell_text(cell)
    return json.dumps(text if len(text) <= 60 else text[:59] + "…", ensure_ascii=False)


def cell_text(cell: object) -> str:
    """A cell as its spreadsheet shows it: a workbook holds the name 12 as 12.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def listed(cells: list[str], most: int = 8) -> str:
    more = f" and {len(cells) - most:,} more" if len(cells) > most else ""
    return ", ".join(map(quoted, cells[:most])) + more


def choice(key: str, values: list[str]) -> str:
    """A key with the values that would fit, as in `flows = "a" or "b"`."""
    more = f" or one of {len(values) - 12:,} more" if len(values) > 12 else ""
    return f"{key} = {' or '.join(map(quoted, values[:12]))}{more}"
