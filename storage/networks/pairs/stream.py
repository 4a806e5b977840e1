"""The entries of a long list, read block by block with PyArrow. They are as if read in one piece."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from hubsweep.solvers.core.arrays import Bools, Floats, Ints
from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import MAX_CELLS, MAX_LISTED_PAIRS, MAX_PERIODS
from hubsweep.storage.networks.notes import Notes, cell_text
from hubsweep.storage.networks.pairs.entries import OTHER_PLACES, Entries
from hubsweep.storage.networks.pairs.layout import ENDS, PairTable
from hubsweep.storage.networks.pairs.repeats import Merger, Values, slots
from hubsweep.storage.networks.spec import NetworkSpec
from hubsweep.storage.networks.tables.headers import accept_columns
from hubsweep.storage.networks.tables.names import NodeNames, clean_name
from hubsweep.storage.networks.tables.numerals import MARKS, marks_shown, read_numbers
from hubsweep.storage.networks.tables.rows import bad_period, note_other_rows, note_period_gap
from hubsweep.storage.networks.tables.table import REMARKS, NeedsWholeFile, Table

BUCKETS = 64  # the pairs are dealt into these, and each is sorted alone
ROWS_HELD = 2_000_000  # before they are folded


def streamed_entries(
    pairs: PairTable, columns: Mapping[str, int], nodes: NodeNames, spec: NetworkSpec, notes: Notes
) -> dict[str, Entries]:
    sample, place = pairs.table, pairs.table.place
    whats = [what for what in ("flow", "distance") if what in columns]
    totals = {what: _Totals(Merger.of(place, what, nodes, spec), len(sample.header)) for what in whats}
    numbers = {
        role: _Numbers(
            sample, i, "point" if role == "period" else spec.decimal, role == "distance" and len(whats) > 1
        )
        for role, i in columns.items()
        if role not in ENDS
    }
    count, faults = 0, len(notes.faults)
    assert pairs.sheet.blocks is not None
    for arrays, rows in pairs.sheet.blocks(pairs.header, list(columns.values())):
        origin, destination = _nodes(
            arrays, rows, place, nodes, notes, "" if "flow" in columns else OTHER_PLACES
        )
        if not (known := (origin >= 0) & (destination >= 0)).all():
            arrays = [array.filter(pa.array(known)) for array in arrays]
            origin, destination, rows = origin[known], destination[known], rows[known]
        block = dict(zip(columns, arrays, strict=True))
        values = {role: reader.read(block[role], rows, notes) for role, reader in numbers.items()}
        if len(notes.faults) > faults or not whats:
            notes.stop_if_faulty()
        period = _periods(values["period"], rows, place) if "period" in values else 0
        bucket = ((origin + destination) % BUCKETS).astype(np.uint8)
        for what, total in totals.items():
            total.add(slots(period if what == "flow" else 0, origin, destination), values[what], rows, bucket)
        count += len(rows)
    if count == 0:
        raise InputError(f"{place}: there are no rows of data below the header.")
    accept_columns(sample, dict(columns), (), notes, count)
    entries = {what: total.entries() for what, total in totals.items()}
    if "flow" in entries:
        note_period_gap(place, entries["flow"].period, entries["flow"].row, notes)
    return entries


def _encoded(array: pa.Array) -> tuple[list[Any], Ints]:
    """The different cells, and the index of each row's."""
    coded = pc.dictionary_encode(array) if not pa.types.is_dictionary(array.type) else array
    cells = ["" if cell is None or cell != cell else cell for cell in coded.dictionary.to_pylist()]
    indices = coded.indices
    if indices.null_count:
        cells, indices = [*cells, ""], indices.cast(pa.int64()).fill_null(len(cells))
    return cells, indices.to_numpy()


def _nodes(
    arrays: list[pa.Array], rows: Ints, place: str, nodes: NodeNames, notes: Notes, cure: str
) -> list[Ints]:
    """Each row's origin and destination, with -1 in rows that are left out."""
    ends = [_encoded(array) for array in arrays[:2]]
    filler = _fillers(arrays, ends)
    if nodes.others == "add":
        for cells, index in ends:
            used = np.bincount(index[~filler] if filler.any() else index, minlength=len(cells))
            nodes.admit(cells[i] for i in np.flatnonzero(used))
    found = [nodes.find_all(cells)[index] for cells, index in ends]
    if (strange := ((found[0] < 0) | (found[1] < 0)) & ~filler).any():
        names = np.stack([np.array(cells, object)[index[strange]] for cells, index in ends], axis=1)
        table = Table(place, list(ENDS), names, rows[strange], np.zeros(len(names), bool))
        note_other_rows(table, [0, 1], nodes, notes, cure)
    return found


def _fillers(arrays: list[pa.Array], ends: list[tuple[list[Any], Ints]]) -> Bools:
    """The rows that are blank, or hold a remark or units: an end is missing, and there is no number."""
    filler = np.zeros(len(arrays[0]), bool)
    for cells, index in ends:
        if any(blank := [not clean_name(cell) for cell in cells]):
            filler |= np.array(blank)[index]
    if filler.any():
        taken = (array.filter(pa.array(filler)).to_pylist() for array in arrays)
        texts = (
            ["" if cell is None else clean_name(cell) for cell in row] for row in zip(*taken, strict=True)
        )
        filler[filler.copy()] = [
            (not first or first.startswith(REMARKS)) and not any(re.match(r"\W?\d", text) for text in rest)
            for first, *rest in texts
        ]
    return filler


def _periods(period: Floats, rows: Ints, place: str) -> Ints:
    for k in np.flatnonzero((period < 1) | (period > MAX_PERIODS) | (period % 1 != 0))[:1]:
        raise InputError(f"{place}, row {rows[k]}: {bad_period(period[k])}")
    return period.astype(np.int64) - 1


class _Numbers:
    """One column's numbers. The first block that has a decimal mark settles it, and the rest must agree."""

    def __init__(self, sample: Table, column: int, decimal: str | None, blanks: bool) -> None:
        self._sample, self._heading, self._blanks = sample, sample.header[column], blanks
        self._mark, self._assumed = decimal, False

    def read(self, array: pa.Array, rows: Ints, notes: Notes) -> Floats:
        if pa.types.is_dictionary(array.type):
            array = array.dictionary_decode()
        plain = self._plain_text(array) if pa.types.is_string(array.type) else array
        if plain is not None and not pa.types.is_boolean(plain.type):
            try:
                values = plain.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
                if ((values >= 0) & (values < np.inf)).all():
                    return values
            except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
                pass
        cells, index = _encoded(array)
        if marks_shown(cells) - {self._mark}:
            raise self._in_doubt()
        first = np.zeros(len(cells), np.int64)
        first[index[::-1]] = rows[::-1]
        column = np.array(cells, object)[:, None]
        table = Table(self._sample.place, [self._heading], column, first, np.zeros(len(cells), bool))
        return read_numbers(table, [0], self._mark, notes, blanks=self._blanks)[index, 0]

    def _plain_text(self, array: pa.Array) -> pa.Array | None:
        """The text with decimal points, or None if it has a mark that is not the decimal mark."""
        data = bytes(array.buffers()[2] or b"")
        marks = {name for name, mark in MARKS.items() if mark.encode() in data}
        if marks and (self._mark is None or (self._assumed and "comma" in marks)):
            marked = array.filter(pc.match_substring_regex(array, "[.,]"))
            shown = marks_shown(marked[:10_000].to_pylist())
            self._assumed = not shown and marks == {"point"} and self._sample.delimiter == ","
            if not self._assumed and (len(shown) != 1 or {self._mark} - shown - {None}):
                raise self._in_doubt()
            self._mark = shown.pop() if shown else "point"
        if marks - {self._mark}:
            return None
        array = pc.ascii_trim_whitespace(array) if b" " in data else array
        return pc.replace_substring(array, ",", ".") if "comma" in marks else array

    def _in_doubt(self) -> NeedsWholeFile:
        return NeedsWholeFile(
            f'{self._sample.place}: the decimal mark of the column "{cell_text(self._heading)}" is '
            'ambiguous. Write all its numbers in one way, and set decimal = "point" or decimal = "comma".'
        )


class _Totals:
    """The value of each pair so far, and the rows that are not yet folded into it."""

    def __init__(self, merger: Merger, width: int) -> None:
        self._merger = merger
        # A sum of fractions depends on how it is split. A table that could be read in one piece is therefore
        # summed in one piece, and has the same `network_id` either way.
        self._most = MAX_CELLS // width if merger.rule in ("sum", "mean") else ROWS_HELD
        nothing = np.empty(0, np.int64)
        self._folded = [Values(nothing, np.empty(0), nothing, nothing)] * BUCKETS
        self._held: list[list[tuple[Ints, Floats, Ints]]] = [[] for _ in range(BUCKETS)]
        self._rows, self._pairs = 0, 0

    def add(self, slot: Ints, value: Floats, row: Ints, bucket: np.ndarray) -> None:
        if not (given := ~np.isnan(value)).all():
            slot, value, row, bucket = slot[given], value[given], row[given], bucket[given]
        order = np.argsort(bucket, kind="stable")
        cuts = np.bincount(bucket, minlength=BUCKETS).cumsum()[:-1]
        parts = (np.split(array[order], cuts) for array in (slot, value, row.astype(np.int32)))
        for held, part in zip(self._held, zip(*parts, strict=True), strict=True):
            held.append(part)
        self._rows += len(slot)
        if self._rows > max(self._most, self._pairs):
            self._fold()
            self._most = ROWS_HELD

    def entries(self) -> Entries:
        self._fold()
        return self._merger.entries(Values(*map(np.concatenate, zip(*self._folded, strict=True))))

    def _fold(self) -> None:
        for k, (folded, held) in enumerate(zip(self._folded, self._held, strict=True)):
            slot, value, row = map(np.concatenate, zip(folded[:3], *held, strict=True))
            held.clear()
            if len(slot):
                codes = pc.dictionary_encode(pa.array(slot)).indices.to_numpy()
                # NumPy sorts 16-bit numbers in linear time.
                order = np.argsort(codes.astype(np.uint16) if codes.max() < 2**16 else codes, kind="stable")
                self._folded[k] = self._merger.fold(Values(slot, value, row, folded.merges), order)
        self._rows, self._pairs = 0, sum(len(folded.slot) for folded in self._folded)
        if self._pairs > MAX_LISTED_PAIRS:
            raise InputError(
                f"{self._merger.place}: the list has more than the limit of {MAX_LISTED_PAIRS:,} different "
                "pairs."
            )
