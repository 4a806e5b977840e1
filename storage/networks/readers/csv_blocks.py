"""A large delimited file, read in pieces.

PyArrow parses a piece whose rows are all full and on one line each. Any other piece goes through the reader
of small files, so both accept and refuse the same.
"""

import codecs
import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import MAX_CELLS
from hubsweep.storage.networks.readers.csv_sheet import csv_sheet
from hubsweep.storage.networks.tables.table import (
    DELIMITERS,
    Block,
    Header,
    NeedsWholeFile,
    Row,
    Sheet,
    table_under,
)
from hubsweep.storage.text import MAX_FILE_BYTES, open_bytes, unicode_form

SAMPLE_BYTES = 1 << 20
PIECE_BYTES = 4 << 20


def sample_of(start: bytes) -> bytes:
    """The whole lines in the first bytes of a file; those of UTF-16 and UTF-32 as UTF-8."""
    if not (form := unicode_form(start)).startswith("utf-8"):
        start = codecs.getincrementaldecoder(form)("replace").decode(start).encode()
    return start[: _last_row_end(start)] or start


def large_sheet(path: Path, size: int, sample: str, code_page: str | None, whole: Callable[[], str]) -> Sheet:
    """`sample` is the text of the first rows, and `whole()` that of all."""
    place = str(path)
    whole_sheet = cache(lambda: csv_sheet(whole(), place))
    cells = max(map(sample.count, DELIMITERS)) * size / max(1, len(sample.encode()))
    return Sheet(
        place,
        lambda delimiter, lenient: whole_sheet().rows(delimiter, lenient),
        tuple(DELIMITERS),
        sample=csv_sheet(sample, place),
        blocks=_LargeFile(path, code_page).blocks,
        fits_whole=size <= MAX_FILE_BYTES and cells < 1.5 * MAX_CELLS,
    )


@dataclass(frozen=True)
class _LargeFile:
    path: Path
    code_page: str | None

    def blocks(self, header: Header, columns: list[int]) -> Iterator[Block]:
        done = 0  # rows, from the top of the file
        for piece in self._pieces():
            if done and (arrays := _parse_regular(piece, header, columns)):
                yield arrays, np.arange(done + 1, done + 1 + len(arrays[0]))
                done += len(arrays[0])
            else:
                block, done = self._parse_any(piece.decode(), header, columns, done)
                yield block

    def _parse_any(self, text: str, header: Header, columns: list[int], done: int) -> tuple[Block, int]:
        import pyarrow as pa

        if done:
            top = io.StringIO()
            csv.writer(top, delimiter=header.delimiter, lineterminator="\n").writerow(header.row)
            text, header, done = top.getvalue() + text, header._replace(above=0), done - 1
        sheet = csv_sheet(text, str(self.path), done)

        def counted(delimiter: str, lenient: int) -> Iterator[Row]:
            nonlocal done
            for row in sheet.rows(delimiter, lenient):
                done += 1
                yield row

        try:
            table = table_under(replace(sheet, rows=counted), header, may_be_empty=True)
        except InputError as error:
            if text.count('"') % 2:  # the piece may end inside a quoted cell
                raise NeedsWholeFile(str(error)) from None
            raise
        if len(table.header) - 1 not in columns:
            table.refuse_shifted_rows()
        return ([pa.array(table.cells[:, i], pa.string()) for i in columns], table.row_numbers), done

    def _pieces(self) -> Iterator[bytes]:
        """Whole rows in UTF-8, each ending in a line feed."""
        rest = b""
        for data in self._as_utf8():
            if b"\0" in data:
                raise InputError(f"{self.path}: this is not a text file (it holds NUL bytes).")
            rest += data
            if end := _last_row_end(rest.removesuffix(b"\r")):  # a line feed may be yet to come
                yield _with_line_feeds(rest[:end])
                rest = rest[end:]
            elif len(rest) > 4 * PIECE_BYTES:
                raise InputError(
                    f"{self.path}: a row is longer than {4 * PIECE_BYTES >> 20} MB. Is it a table?"
                )
        if rest := rest.removesuffix(b"\x1a"):
            yield _with_line_feeds(rest.rstrip(b"\r\n") + b"\n")

    def _as_utf8(self) -> Iterator[bytes]:
        with open_bytes(self.path) as file:
            data = file.read(SAMPLE_BYTES)
            form = unicode_form(data)
            decoder = codecs.getincrementaldecoder(form)()
            ascii_so_far = form == "utf-8"
            while data:
                if (
                    not (ascii_so_far := ascii_so_far and data.isascii())
                    and form == "utf-8"
                    and self.code_page
                ):
                    # As in a small file, the code page serves only text that is not UTF-8.
                    form = "utf-8-sig" if _is_utf8(data) else self.code_page
                    decoder = codecs.getincrementaldecoder(form)()
                try:
                    yield data if ascii_so_far else decoder.decode(data).encode()
                except UnicodeDecodeError as error:
                    raise NeedsWholeFile(
                        f"{self.path}: the byte 0x{error.object[error.start]:02X} is not {form} text. "
                        'Save the file as UTF-8, or name its code page, as in encoding = "cp1252".'
                    ) from None
                data = file.read(PIECE_BYTES)


def _is_utf8(data: bytes) -> bool:
    try:
        return not codecs.getincrementaldecoder("utf-8")().decode(data).isascii()
    except UnicodeDecodeError:
        return False


def _with_line_feeds(data: bytes) -> bytes:
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _last_row_end(data: bytes) -> int:
    """Just past the last line end outside quotes, or failing that the last of all; 0 if there is none."""
    last = end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    for _ in range(5):
        if end == 0 or b'"' not in data or data.count(b'"', 0, end) % 2 == 0:
            return end or last
        quote = data.rfind(b'"', 0, end)
        end = max(data.rfind(b"\n", 0, quote), data.rfind(b"\r", 0, quote)) + 1
    return last


def _parse_regular(piece: bytes, header: Header, columns: list[int]) -> list[Any] | None:
    import pyarrow as pa
    import pyarrow.csv

    width = max(i for i, heading in enumerate(header.row) if heading.strip()) + 1
    names = [str(i) for i in range(len(header.row))]
    wanted = list(dict.fromkeys([*(names[i] for i in columns), *names[width:]]))
    try:
        table = pa.csv.read_csv(
            pa.BufferReader(piece),
            pa.csv.ReadOptions(use_threads=False, block_size=len(piece) + 1, column_names=names),
            pa.csv.ParseOptions(delimiter=header.delimiter, ignore_empty_lines=False),
            pa.csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(wanted, pa.string()), include_columns=wanted
            ),
        )
    except pa.ArrowInvalid:
        return None
    arrays = {name: table[name].combine_chunks() for name in wanted}
    texts = {name: array.buffers()[2] or b"" for name, array in arrays.items()}
    # A quote that is left in a cell may follow a space, which PyArrow does not skip.
    stray_quote = b'"' in piece and any(b'"' in bytes(text) for text in texts.values())
    if len(table) != piece.count(b"\n") or stray_quote or any(len(texts[name]) for name in names[width:]):
        return None
    return [arrays[names[i]] for i in columns]
