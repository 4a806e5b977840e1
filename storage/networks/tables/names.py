"""Finding a node by the name in a cell."""

import difflib
import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from hubsweep.solvers.core.arrays import Ints
from hubsweep.storage.networks.notes import cell_text, quoted

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\xad"))


def clean_name(cell: object) -> str:
    """The name with single spaces and composed accents. It stays text: 007 is not 7, and NA is a name."""
    return " ".join(unicodedata.normalize("NFC", cell_text(cell).translate(INVISIBLE)).split())


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


class NodeNames:
    """Letter case matters only between nodes that differ in nothing else. `ids` are second names."""

    def __init__(self, names: Sequence[str], place: str, ids: Sequence[str] = ()) -> None:
        self.names, self.place = tuple(names), place
        self._exact = {name: i for i, name in enumerate(names)}
        # Ids serve only if none could be taken for another node.
        if len(set(ids)) == len(names) and all(
            key and self._exact.get(key, i) == i for i, key in enumerate(ids)
        ):
            self._exact |= {key: i for i, key in enumerate(ids)}
        counts = Counter(map(_folded, self._exact))
        self._loose = {_folded(name): i for name, i in self._exact.items() if counts[_folded(name)] == 1}

    def __len__(self) -> int:
        return len(self.names)

    def find(self, cell: object) -> int:
        """The node's number, or -1."""
        name = clean_name(cell)
        return self._exact[name] if name in self._exact else self._loose.get(_folded(name), -1)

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
        folded = {_folded(known): known for known in self.names}
        close = difflib.get_close_matches(_folded(name)[:200], folded, n=1, cutoff=0.5)
        return (
            f"{cause} Closest: {quoted(folded[close[0]])}."
            if close
            else f"{cause} Add it there, or mend the name."
        )
