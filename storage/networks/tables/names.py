"""Finding a node by the name in a cell."""

import copy
import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, Self

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import MAX_PLACES
from hubsweep.storage.networks.notes import cell_text, quoted
from hubsweep.storage.networks.tables.headers import TOTALS, plain

WHOLE_NUMBER = re.compile(r"([0-9]+)\.0+")  # as programs write a column of ids that has a gap
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\xad"))


def clean_name(cell: object) -> str:
    """The name with single spaces and composed accents. It stays text: 007 is not 7, and NA is a name."""
    return " ".join(unicodedata.normalize("NFC", cell_text(cell).translate(INVISIBLE)).split())


def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def is_place(name: str) -> bool:
    return bool(name) and plain(name) not in TOTALS


class NodeNames:
    """Letter case matters only between nodes that differ in nothing else. `ids` are second names.

    `others` says what becomes of a row that names another place: it is refused, it is skipped, or the place
    is added. `respelled` holds the names that were then taken for a known one in another letter case, and
    `spellings` the ways in which the rows that add places have named each node.
    """

    def __init__(self, names: Sequence[str], place: str, ids: Sequence[str] = ()) -> None:
        self.names, self.place = list(names), place
        self.others: Literal["refuse", "skip", "add"] = "refuse"
        self.respelled: dict[str, str] = {}
        self.spellings: dict[int, dict[str, None]] = {}
        self._given = len(self.names)
        self._exact = {name: i for i, name in enumerate(names) if name}
        # Ids serve only if none could be taken for another node.
        if len(set(ids)) == len(names) and all(
            key and self._exact.get(key, i) == i for i, key in enumerate(ids)
        ):
            self._exact |= {key: i for i, key in enumerate(ids)}
        counts = Counter(map(folded, self._exact))
        self._loose = {folded(name): i for name, i in self._exact.items() if counts[folded(name)] == 1}

    def __len__(self) -> int:
        return len(self.names)

    def only(self, nodes: Ints, skip_others: bool) -> Self:
        """The given nodes, numbered in that order."""
        number = {node: k for k, node in enumerate(nodes.tolist())}
        part = copy.copy(self)
        part.names, part.others = [self.names[i] for i in number], "skip" if skip_others else "refuse"
        part._exact = {name: number.get(i, -1) for name, i in self._exact.items()}
        part._loose = {name: number.get(i, -1) for name, i in self._loose.items()}
        return part

    def growing(self) -> Self:
        """A copy to which other places are added."""
        grown = self.only(np.arange(len(self)), False)
        grown._given = len(self)
        grown.others, grown.respelled, grown.spellings = "add", {}, {}
        return grown

    def admit(self, cells: Iterable[object]) -> None:
        if self.others != "add":
            return
        for name in map(clean_name, dict.fromkeys(cells)):
            if (node := self.find(name)) in range(self._given) and not WHOLE_NUMBER.fullmatch(name):
                self.spellings.setdefault(node, {})[name] = None
            if name in self._exact or not is_place(name):
                continue
            if (known := self._loose.get(folded(name))) is not None:
                self.respelled[name] = self.names[known]
            elif self.find(name) < 0:
                self._exact[name] = self._loose[folded(name)] = len(self.names)
                self.names.append(name)
        if len(self) > MAX_PLACES:
            raise InputError(f"{self.place}: the tables name more than the limit of {MAX_PLACES:,} places.")

    def find(self, cell: object) -> int:
        """The node's number, or -1."""
        name = clean_name(cell)
        if name in self._exact:
            return self._exact[name]
        if whole := WHOLE_NUMBER.fullmatch(name):
            return self._exact.get(whole[1], -1)
        return self._loose.get(folded(name), -1)

    def find_all(self, cells: Sequence[object]) -> Ints:
        found = {cell: self.find(cell) for cell in set(cells)}
        return np.fromiter(map(found.__getitem__, cells), np.int64, len(cells))

    def pair(self, i: int | np.integer, j: int | np.integer) -> str:
        return f"{quoted(self.names[i])} → {quoted(self.names[j])}"

    def unknown(self, cell: object) -> str:
        """The cause and cure for a cell that names no node."""
        name = clean_name(cell)
        if not name:
            return "the name of a node is missing."
        cause = f"no node named {quoted(name)} in {self.place}."
        if padded := [known for known in self.names if known.lstrip("0") == name.lstrip("0")]:
            return f"{cause} Closest: {quoted(padded[0])}. Format names as text to keep their zeros."
        spelling = {folded(known): known for known in self.names}
        close = difflib.get_close_matches(folded(name)[:200], spelling, n=1, cutoff=0.5)
        return (
            f"{cause} Closest: {quoted(spelling[close[0]])}."
            if close
            else f"{cause} Add it there, or mend the name."
        )
