"""Which nodes must be hubs and which may be: the keys `open_hubs`, `closed_hubs`, `candidates` and `hubs`."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from hubsweep.solvers.core.arrays import Bools, Ints
from hubsweep.solvers.core.errors import InputError, InvalidDesign, suggest
from hubsweep.solvers.core.network import Network

SITE_KEYS = ("open_hubs", "closed_hubs", "candidates", "hubs")


@dataclass(frozen=True, eq=False)
class Sites:
    """`is_open[k]` says that node k must be a hub, and `allowed[k]` that it may. An open node is allowed."""

    names: tuple[str, ...]
    is_open: Bools
    allowed: Bools

    @cached_property
    def open(self) -> Ints:
        return np.flatnonzero(self.is_open)

    @cached_property
    def candidates(self) -> Ints:
        """The nodes that may be hubs, the open ones among them."""
        return np.flatnonzero(self.allowed)

    @cached_property
    def free(self) -> Ints:
        """The nodes that may be hubs and need not be."""
        return np.flatnonzero(self.allowed & ~self.is_open)

    @property
    def restricted(self) -> bool:
        return len(self.free) < len(self.names)

    def require(self, hubs: Iterable[int], when: str = "") -> None:
        """For a checker: raise `InvalidDesign` unless `hubs` obeys the sites. `when` may name a period."""
        if self.restricted:
            chosen = set(hubs)
            if missing := [k for k in self.open.tolist() if k not in chosen]:
                raise InvalidDesign(f"{quoted(self.names, missing)} must be open, and is no hub{when}")
            if barred := [k for k in chosen if not self.allowed[k]]:
                raise InvalidDesign(f"{quoted(self.names, barred)} may not be a hub, and is one{when}")

    def require_count(self, least: int, most: int, rule: str) -> None:
        """Refuse sites that leave no design with `least` to `most` hubs. `rule` is as in "p = 3"."""
        if len(self.open) > most:
            raise InputError(
                f"{rule}, but {len(self.open)} hubs must be open: {quoted(self.names, self.open)}. "
                "Allow more hubs, or open fewer."
            )
        if self.restricted and len(self.candidates) < least:
            raise InputError(
                f"{rule}, but only {quoted(self.names, self.candidates)} may be a hub. "
                "Ask for fewer hubs, or allow more sites."
            )


def settle(network: Network, keys: Mapping[str, str | None]) -> tuple[Sites, dict[str, str | None]]:
    """The sites of `keys` and of the network's column `hub`, and keys that state them without that column.

    The keys that are returned have one spelling: the network's names, in its order.
    """
    names, n = network.names, network.n
    given = {key: _nodes_of(key, text, names) for key in SITE_KEYS if (text := keys[key]) is not None}
    for key in ("candidates", "hubs"):  # an empty text, as on an axis, sets no such limit
        if not given.get(key, True):
            del given[key]
    opened, closed = given.get("open_hubs", frozenset()), given.get("closed_hubs", frozenset())
    candidates = given.get("candidates")
    _refuse(names, opened & closed, "is in both open_hubs and closed_hubs")
    if (hubs := given.get("hubs")) is not None:
        _refuse(names, hubs & closed, "is in both hubs and closed_hubs")
        _refuse(names, opened - hubs, "is in open_hubs, and not in hubs")
        if candidates is not None:
            _refuse(names, hubs - candidates - opened, "is in hubs, and not in candidates")
        opened = candidates = hubs
    elif (column := network.hub_column) is not None:  # a key overrides it, for its kind and for its nodes
        if "open_hubs" not in given:
            opened = frozenset(column.open) - closed
        if "closed_hubs" not in given and candidates is None:
            closed = frozenset(column.closed) - opened
    allowed = ((frozenset(range(n)) if candidates is None else candidates) - closed) | opened
    if not allowed:
        raise InputError("every node is closed, so there is no site for a hub. Allow at least one.")
    if network.hub_column is not None:
        unknown = allowed & frozenset(network.hub_column.without_data)
        _refuse(names, unknown, "may be a hub here, but the nodes table gives it no cost or capacity")
    stated: dict[str, Iterable[int]] = {"open_hubs": opened, "closed_hubs": closed}
    if candidates is not None:
        stated = {"hubs": opened} if allowed == opened else stated | {"candidates": candidates}
    sites = Sites(names, *(np.isin(np.arange(n), list(nodes)) for nodes in (opened, allowed)))
    return sites, {key: joined(names[k] for k in sorted(stated.get(key, ()))) or None for key in SITE_KEYS}


def joined(names: Iterable[str]) -> str:
    """Names as the text of a site key. A backslash marks a "/" or a backslash that is part of a name."""
    return "/".join(re.sub(r"([/\\])", r"\\\1", name) for name in names)


def quoted(names: tuple[str, ...], nodes: Iterable[int], most: int = 12) -> str:
    """Nodes as a message names them."""
    shown = [f'"{names[k]}"' for k in sorted(nodes)]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")


def _refuse(names: tuple[str, ...], nodes: frozenset[int], fault: str) -> None:
    if nodes:
        raise InputError(f"{quoted(names, nodes)} {fault}. Mend one of the two.")


@lru_cache(maxsize=256)
def _nodes_of(key: str, text: str, names: tuple[str, ...]) -> frozenset[int]:
    """A "/" parts two names, unless it is marked or only the other reading gives names of the network."""
    parts = [re.sub(r"\\([/\\])", r"\1", part) for part in re.findall(r"(?:\\[/\\]|[^/])+", text)]
    parts = [part for part in parts if part.strip() or part in names]
    if all(len(_matches(part, names)) == 1 for part in parts):
        return frozenset(_matches(part, names)[0] for part in parts)
    longest = 1 + max(name.count("/") for name in names)
    # The readings of each beginning of `parts`. Two are enough to show that the text is ambiguous.
    readings: list[list[frozenset[int]]] = [[frozenset()]]
    for end in range(1, len(parts) + 1):
        found = [
            before | {node}
            for start in range(max(0, end - longest), end)
            for node in _matches("/".join(parts[start:end]), names)
            for before in readings[start]
        ]
        readings.append(list(dict.fromkeys(found))[:2])
    if not readings[-1]:
        word = parts[max(end for end, found in enumerate(readings) if found)].strip()
        hint = suggest(word, names) if len(names) <= 30 else suggest(word, names).partition("Choose from")[0]
        raise InputError(f'{key}: the network has no node named "{word}". {hint}'.strip())
    if len(readings[-1]) > 1:
        first, second = (quoted(names, reading) for reading in readings[-1])
        raise InputError(
            f'{key} = "{text}" may mean {first}, or {second}. Spell the names as the network does, with \\/ '
            'for a "/" inside a name.'
        )
    return readings[-1][0]


def _matches(word: str, names: tuple[str, ...]) -> list[int]:
    exact, folded = _index(names)
    for spelling in (word, word.strip()):
        if spelling in exact:
            return [exact[spelling]]
    return folded.get(_fold(word), [])


@lru_cache(maxsize=8)
def _index(names: tuple[str, ...]) -> tuple[dict[str, int], dict[str, list[int]]]:
    folded: dict[str, list[int]] = {}
    for node, name in enumerate(names):
        folded.setdefault(_fold(name), []).append(node)
    return {name: node for node, name in enumerate(names)}, folded


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
