"""The TNTP format of Transportation Networks for Research: `_trips`, `_net` and `_node` files.

The nodes of the network are the zones. The links are one-way, and may pass through other nodes.
"""

import math
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import MAX_CELLS, MAX_PLACES
from hubsweep.storage.networks.notes import Notes, choice, listed, quoted
from hubsweep.storage.networks.tables.table import Row, Sheet
from hubsweep.storage.text import decode, read_bytes

NAME = re.compile(r"(.*?)[_. -]?(trips|net|nodes?|flow)?\.tntp(?:\.txt)?(?:\.gz)?", re.IGNORECASE)
TABLES = {"trips": "flows", "net": "distances", "node": "nodes", "nodes": "nodes"}
LINK_COLUMNS = (
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
)
TAG = re.compile(r"\s*<([^>]*)>(.*)")


@dataclass(frozen=True)
class TntpFile:
    """`lines` have their numbers, and are neither metadata, remarks nor blank."""

    place: str
    metadata: dict[str, str]
    lines: list[tuple[int, str]]

    @classmethod
    def read(cls, path: Path) -> "TntpFile":
        metadata, lines = {}, []
        for number, line in enumerate(decode(read_bytes(path), str(path), "latin-1").split("\n"), 1):
            if tag := TAG.match(line):
                metadata[" ".join(tag[1].upper().split())] = tag[2].partition("~")[0].strip(" \t;,")
            elif text := line.partition("~")[0].strip(" \t;"):
                lines.append((number, text))
        return cls(str(path), metadata, lines)

    def count(self, tag: str) -> int | None:
        if tag not in self.metadata:
            return None
        if not re.fullmatch(r"[0-9]{1,12}", self.metadata[tag]):
            raise InputError(f"{self.place}: <{tag}> is {quoted(self.metadata[tag])}. Give a whole number.")
        return int(self.metadata[tag])

    def number(self, word: str, line: int) -> float:
        try:
            if math.isfinite(value := float(word)):
                return value
        except ValueError:
            pass
        raise InputError(
            f"{self.place}, row {line}: {quoted(word)} is not a finite number with a decimal point."
        )

    def records(self) -> Iterator[tuple[int, list[str]]]:
        """The lines that start with a number, split. Others may only stand above them, as headings."""
        started = False
        for number, text in self.lines:
            if started := started or text[0].isdigit():
                yield number, text.replace(";", " ").split()


def is_tntp(name: str) -> bool:
    return NAME.fullmatch(name) is not None


def tntp_files(path: Path, given: Mapping[str, Path]) -> dict[str, Path]:
    """The files of the network that `path` is the folder or one file of, with those `given` by keys."""
    folder = path if path.is_dir() else path.parent
    names = [name for name in sorted(os.listdir(folder)) if not name.startswith((".", "~"))]
    parts = {
        name: (m[1].casefold(), TABLES.get((m[2] or "").lower()))
        for name in names
        if (m := NAME.fullmatch(name))
    }
    own = parts.get(path.name) if folder != path else None
    if own is None and "flows" in given:
        own = parts.get(given["flows"].name)
    files = dict(given)
    for table in ("flows", "distances", "nodes"):
        fits = [name for name, (_, kind) in parts.items() if kind == table]
        if own is not None and (table == "nodes" or len(fits) > 1 or len({p for p, _ in parts.values()}) > 1):
            fits = [name for name in fits if parts[name][0] == own[0]]
        if table in files:
            continue
        if own is not None and own[1] == table and path.name in fits:
            fits = [path.name]
        if len(fits) > 1:
            raise InputError(
                f"{folder}: {listed(fits)} could each hold the {table}. Set {choice(table, fits)}."
            )
        if fits:
            files[table] = folder / fits[0]
            own = own or parts[fits[0]]
        elif table == "flows":
            raise InputError(
                f'{folder}: a TNTP network needs its file "…_trips.tntp". Add it, or name one with the key '
                "flows."
            )
    return files


def tntp_sheets(files: Mapping[str, Path], notes: Notes) -> tuple[dict[str, Sheet], int | None]:
    """A sheet for each file, and the first node that a path may pass through if there are links."""
    read = {table: TntpFile.read(path) for table, path in files.items()}
    sheets, first_thru = {}, None
    if "flows" in read:
        with notes.attempt():
            sheets["flows"] = _trips(read["flows"], notes)
    if "distances" in read:
        with notes.attempt():
            sheets["distances"] = _links(read["distances"], notes)
            first_thru = max(1, read["distances"].count("FIRST THRU NODE") or 1)
    zones = {file.place: count for file in read.values() if (count := file.count("NUMBER OF ZONES"))}
    if len(set(zones.values())) > 1:
        counts = " but ".join(f"{count:,} in {place}" for place, count in zones.items())
        raise InputError(f"<NUMBER OF ZONES> is {counts}. Are they files of one network?")
    for place, count in list(zones.items())[:1]:
        if count > MAX_PLACES:
            raise InputError(f"{place}: {count:,} zones are more than the limit of {MAX_PLACES:,}.")
        sheets["nodes"] = _zones(count, place, read.get("nodes"), notes)
    if "nodes" in read and not zones:
        raise InputError(
            f"{read['nodes'].place}: no file gives <NUMBER OF ZONES>. Add that line to the trips."
        )
    notes.stop_if_faulty()
    notes.beyond_standard = True
    return sheets, first_thru


def _trips(file: TntpFile, notes: Notes) -> Sheet:
    rows: list[Row] = [["origin", "destination", "trips"]]
    numbers, origin = [0], None
    for number, text in file.lines:
        if start := re.match(r"origin\s*([0-9]+)", text, re.IGNORECASE):
            origin, text = float(start[1]), text[start.end() :]
        elif origin is None and ":" not in text:
            continue
        words = text.replace(";", " ").replace(":", " : ").split()
        if origin is None or len(words) % 3 or set(words[1::3]) - {":"}:
            raise InputError(
                f'{file.place}, row {number}: TNTP trips have a line "Origin 1", and then entries "2 : '
                '100.0;".'
            )
        pairs = zip(words[::3], words[2::3], strict=True)
        rows += ([origin, file.number(zone, number), file.number(trips, number)] for zone, trips in pairs)
        numbers += [number] * (len(words) // 3)
        if 3 * len(rows) > MAX_CELLS:
            raise InputError(f"{file.place}: the table has more than the limit of {MAX_CELLS:,} cells.")
    stated, total = file.metadata.get("TOTAL OD FLOW", ""), sum(row[2] for row in rows[1:])
    if (
        re.fullmatch(r"[0-9]+\.?[0-9]*([eE][+-]?[0-9]+)?", stated)
        and abs(total - float(stated)) > 1 + total / 1000
    ):
        notes.warnings.append(
            f"{file.place}: the trips sum to {total:,.10g}, but <TOTAL OD FLOW> is {stated}."
        )
    return Sheet.of(file.place, rows, numbers)


def _links(file: TntpFile, notes: Notes) -> Sheet:
    rows: list[Row] = []
    numbers = [0]
    for number, words in file.records():
        if len(words) < 4:
            raise InputError(f"{file.place}, row {number}: a TNTP link needs {', '.join(LINK_COLUMNS[:4])}.")
        rows.append([file.number(word, number) for word in words[:5]] + words[5 : len(LINK_COLUMNS)])
        numbers.append(number)
    if (stated := file.count("NUMBER OF LINKS")) not in (None, len(rows)):
        notes.warnings.append(
            f"{file.place}: there are {len(rows):,} links, but <NUMBER OF LINKS> is {stated}."
        )
    width = max(map(len, rows), default=4)
    return Sheet.of(file.place, [["from", "to", *LINK_COLUMNS[2:width]], *rows], numbers)


def _zones(count: int, place: str, nodes: TntpFile | None, notes: Notes) -> Sheet:
    zones = range(1, count + 1)
    if nodes is not None:
        points = {}
        for number, words in nodes.records():
            if len(words) < 3:
                raise InputError(f"{nodes.place}, row {number}: a TNTP node needs a number, X and Y.")
            node, x, y = (nodes.number(word, number) for word in words[:3])
            points[node] = (number, [node, x, y])
        if not (absent := [str(zone) for zone in zones if zone not in points]):
            numbers, rows = zip(*(points[zone] for zone in zones), strict=True)
            return Sheet.of(nodes.place, [["node", "X", "Y"], *rows], [0, *numbers])
        notes.warnings.append(f"{nodes.place} is not read: it lacks the zones {listed(absent)}.")
    return Sheet.of(f"the zones of {Path(place).name}", [["node"], *([zone] for zone in zones)])
