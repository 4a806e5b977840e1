"""The one place that turns a user's file into text."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hubsweep.solvers.core.errors import InputError

MAX_FILE_BYTES = 1_000_000_000

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class NotUnicode(InputError):
    """The bytes are not text in the encoding that was tried."""


def read_text(path: Path | str, max_bytes: int = MAX_FILE_BYTES) -> str:
    """The text of a file in UTF-8, UTF-16 or UTF-32, with or without a BOM. Every line ends in "\\n"."""
    return decode(read_bytes(Path(path), max_bytes), str(path))


def read_bytes(path: Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, refused before it is held if it is larger than `max_bytes`."""
    if unpacked_size(path, max_bytes) <= max_bytes:
        with open_bytes(path) as file:
            # A pipe or a device has no size, and perhaps no end.
            data = file.read() if path.is_file() else file.read(max_bytes + 1)
        if len(data) <= max_bytes:
            return data
    raise too_large(path, max_bytes)


def too_large(path: Path, max_bytes: int = MAX_FILE_BYTES, unpacked: bool = False) -> InputError:
    what = "unpacked, the file" if unpacked or is_packed(path) else "the file"
    return InputError(f"{path}: {what} is larger than the limit of {max_bytes / 1e6:,.0f} MB.")


def is_packed(path: Path) -> bool:
    return path.suffix.lower() == ".gz"


def unpacked_size(path: Path, max_bytes: int = MAX_FILE_BYTES) -> int:
    """A packed file's stated size may be false, so it is unpacked, up to a little past `max_bytes`."""
    if not is_packed(path):
        with _readable(path):
            return path.stat().st_size
    size = 0
    with open_bytes(path) as file:
        while size <= max_bytes and (piece := file.read(1 << 20)):
            size += len(piece)
    return size


@contextmanager
def open_bytes(path: Path) -> Iterator[io.BufferedIOBase]:
    """A file to read from, unpacked if its name ends in .gz."""
    with _readable(path), gzip.open(path) if is_packed(path) else path.open("rb") as file:
        yield file


@contextmanager
def _readable(path: Path) -> Iterator[None]:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, and a file is needed.")
        yield
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(
            f"{path}: this is not a whole gzip file ({error}). Pack or fetch it again."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def decode(data: bytes, place: str, code_page: str | None = None) -> str:
    """`data` as the Unicode that it is marked or valid as, or failing that in `code_page`."""
    encoding = unicode_form(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if code_page is None or encoding != "utf-8":
            raise _undecodable(error, place, "Save the file as UTF-8.") from None
        try:
            text = data.decode(code_page)
        except UnicodeDecodeError as second:
            raise _undecodable(second, place, f'Is encoding = "{code_page}" right?', code_page) from None
    if "\0" in text:
        raise InputError(f"{place}: this is not a text file (it holds NUL bytes). Save it as UTF-8 text.")
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # a doubled BOM; the end-of-file mark of DOS
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def unicode_form(data: bytes) -> str:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16: digits, separators and line ends each leave a zero byte, all on the same side.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(data[:4096]) // 16):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _undecodable(error: UnicodeDecodeError, place: str, cure: str, encoding: str | None = None) -> NotUnicode:
    line = error.object.count(b"\n", 0, error.start) + 1
    name = encoding or error.encoding.upper()
    return NotUnicode(
        f"{place}, line {line}: the byte 0x{error.object[error.start]:02X} is not {name} text. {cure}"
    )
