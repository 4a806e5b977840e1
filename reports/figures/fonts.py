"""Fonts for the letters that Matplotlib's own DejaVu Sans lacks, such as Chinese, Thai or Devanagari."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

DEFAULT = "DejaVu Sans"
_PLACEHOLDERS = ("Last Resort", "LastResort", ".LastResort", "Adobe Blank", "Adobe NotDef")
"""Fonts that claim every letter, and draw a box or nothing."""

log = logging.getLogger(__name__)


def fit_fonts(figure: Figure) -> str:
    """Give each text the installed fonts that its letters need. Return the letters that none has."""
    lacking: dict[str, None] = {}
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            needed = {letter: _family_of(letter) for letter in text.get_text() if not letter.isspace()}
            lacking |= {letter: None for letter, family in needed.items() if family is None}
            if others := sorted({family for family in needed.values() if family} - {DEFAULT}):
                text.set_fontfamily([DEFAULT, *others, "sans-serif"])
    return "".join(lacking)


def warn_of_lacking(letters: str, where: str) -> None:
    if letters:
        log.warning(
            'No installed font has the letters "%s", so they are boxes in %s. Install one that has them, '
            "such as Noto Sans (on Debian: fonts-noto-core and fonts-noto-cjk), or use SVG.",
            "".join(dict.fromkeys(letters))[:20],
            where,
        )


@cache
def _family_of(letter: str) -> str | None:
    return next((family for family, path in _fonts() if ord(letter) in _letters(path)), None)


def _fonts() -> Iterator[tuple[str, str]]:
    yield DEFAULT, font_manager.findfont(DEFAULT)
    yield from _installed()


@cache
def _installed() -> list[tuple[str, str]]:
    """One upright file of each family, sans-serif ones first."""
    manager = font_manager.fontManager
    # Matplotlib lists the system's fonts once and keeps the list, so it misses those installed later.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):  # a damaged font, or one of bitmaps
            manager.addfont(path)
    fonts = [font for font in manager.ttflist if not font.name.startswith(_PLACEHOLDERS)]
    fonts.sort(
        key=lambda font: ("Sans" not in font.name, font.style != "normal", font.weight != 400, font.name)
    )
    files: dict[str, str] = {}
    for font in fonts:
        files.setdefault(font.name, font.fname)
    return list(files.items())


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
