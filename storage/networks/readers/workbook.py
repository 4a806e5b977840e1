"""The sheets of an xlsx workbook.

Calamine reads the cells, much faster than openpyxl. It gives errors and uncalculated formulas as empty
cells, and sets memory aside for the whole rectangle in use, so the XML is searched for these first.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.limits import MAX_SHEET_AREA, MAX_WORKBOOK_BYTES
from hubsweep.storage.networks.tables.table import Row, Sheet

DAMAGE = (
    CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError,
    KeyError, EOFError, RuntimeError, ValueError,
)  # fmt: skip
ADDRESS = re.compile(rb""" r=["']([A-Z]+)(\d+)["']""")
FILLED_PAST_Z = re.compile(rb""" r=["']([A-Z]{2,})\d+["'][^>/]*>""")
ERROR_CELL = re.compile(rb""" t=["']e["'][^>]*>.{0,9000}?v>(#[^<]*)<""", re.DOTALL)
UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


class Workbook:
    def __init__(self, data: bytes, place: str) -> None:
        self.place = place
        with self._readable():
            archive = zipfile.ZipFile(io.BytesIO(data))
            if sum(part.file_size for part in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise InputError(
                    f"{place}: unpacked, the workbook is larger than the limit of "
                    f"{MAX_WORKBOOK_BYTES / 1e6:,.0f} MB. Save its sheets as CSV files in a folder."
                )
            # Unpacking every part now proves the stated sizes, which calamine would not hold them to.
            self._files = {
                part.filename: archive.open(part).read(part.file_size + 1) for part in archive.infolist()
            }
            self._parts = self._sheet_parts()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    @property
    def titles(self) -> list[str]:
        return list(self._parts)

    def sheet(self, title: str) -> Sheet:
        place = f'{self.place}, sheet "{title}"'
        with self._readable():
            xml = self._files[self._parts[title]]
            _check_area(xml, place)
            cells = self._book.get_sheet_by_name(title)
            rows: list[Row] = list(cells.to_python(skip_empty_area=False))
            merged = (cells.merged_cell_ranges or []) if b"mergeCell" in xml else []
            for (top, left), (bottom, right) in merged:
                # A name that is merged down a column stands for each of its rows.
                if (
                    left == right
                    and top < len(rows)
                    and left < len(rows[top])
                    and isinstance(rows[top][left], str)
                ):
                    for row in rows[top + 1 : bottom + 1]:
                        row[left] = rows[top][left]
            for row_index, column, text in _faults(xml):
                rows.extend([] for _ in range(row_index + 1 - len(rows)))
                rows[row_index].extend([""] * (column + 1 - len(rows[row_index])))
                rows[row_index][column] = text
        return Sheet.of(place, rows)

    def _sheet_parts(self) -> dict[str, str]:
        """Each sheet's title, and the file in the archive that holds it."""
        links = ElementTree.fromstring(self._files["xl/_rels/workbook.xml.rels"])
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        book = ElementTree.fromstring(self._files["xl/workbook.xml"])
        return {
            sheet.attrib["name"]: posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.attrib.items()
            if key.endswith("}id")
        }

    @contextmanager
    def _readable(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except DAMAGE as error:
            raise InputError(
                f"{self.place}: this is not a readable xlsx workbook ({error}). It may be empty, damaged, "
                "protected by a password or in another format. Save it again as .xlsx."
            ) from None


def _check_area(xml: bytes, place: str) -> None:
    last_value = max(xml.rfind(end) for end in (b"</v>", b":v>", b"</is>", b":is>"))
    last = ADDRESS.match(xml, max(0, xml.rfind(b" r=", 0, max(0, last_value))))
    letters = max(set(FILLED_PAST_Z.findall(xml)), key=_column_number, default=b"Z")
    if last and int(last[2]) * _column_number(letters) > MAX_SHEET_AREA:
        raise InputError(
            f"{place}: its cells reach row {int(last[2]):,} and column {letters.decode()}, past the limit of "
            f"{MAX_SHEET_AREA:,} cells. Delete stray cells far from the table, or save it as CSV."
        )


def _faults(xml: bytes) -> Iterator[tuple[int, int, str]]:
    """The row and column, from 0, of each cell that has no value but is not empty, with a text for it."""
    for pattern in (ERROR_CELL, UNCALCULATED):
        for found in pattern.finditer(xml):
            start = max(0, xml.rfind(b"c ", 0, xml.rfind(b" r=", 0, found.start() + 1) + 1))
            tag = xml[start : xml.find(b">", start)]
            if pattern is UNCALCULATED and b't="str"' in tag:
                continue  # a formula whose result is the empty text
            if address := ADDRESS.search(tag):
                text = found[1].decode() if pattern is ERROR_CELL else "=formula never calculated"
                yield int(address[2]) - 1, _column_number(address[1]) - 1, text


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
