"""The rows of a delimited text file."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from hubsweep.solvers.core.errors import InputError
from hubsweep.storage.networks.tables.table import DELIMITERS, Row, Sheet

PADDING_AFTER_QUOTE = re.compile(r'" +(?=[,;\t|\n]|\Z)')


def csv_sheet(text: str, place: str, offset: int = 0) -> Sheet:
    """`offset` is added to the numbers of the rows, if `text` is a later part of a file."""
    data = PADDING_AFTER_QUOTE.sub('"', text).encode()

    def rows(delimiter: str, lenient: int) -> Iterator[Row]:
        lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
        count = offset
        try:
            # Data is read strictly, or a quote that is never closed would swallow the rows below it.
            for strict, limit in ((False, lenient), (True, None)):
                reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
                for row in islice(reader, limit):
                    count += 1
                    yield row
        except csv.Error as error:
            raise InputError(
                f'{place}, row {count + 1}: a quote (") is not closed, or a cell is too long ({error}). '
                'Put quotes round the whole cell, and write "" for a quote inside it.'
            ) from None

    return Sheet(place, rows, tuple(DELIMITERS), lambda numbers: numbers + offset)
