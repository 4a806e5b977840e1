"""Which Windows code page a network's files are in, when they are not Unicode."""

import re
from collections.abc import Mapping

from hubsweep.storage.networks.notes import Notes, listed
from hubsweep.storage.text import NotUnicode, decode

CODE_PAGES = {"cp1252": "Western European", "cp1250": "Central European", "cp1251": "Cyrillic"}
WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
PUNCTUATION = re.compile("[\xa0€°–—‘’“”„«»…×·№§]|^[£²³]$|(?<=m)[²³]$")


def decode_all(files: Mapping[str, bytes], encoding: str | None, notes: Notes) -> dict[str, str]:
    """The text of each file, by place. Without `encoding`, one code page must make words of them all."""
    texts, refusals = {}, {}
    for place, data in files.items():
        try:
            texts[place] = decode(data, place, encoding)
        except NotUnicode as refusal:
            if encoding is not None:
                raise
            refusals[place] = refusal
    if not refusals:
        return texts
    words = sorted(
        {word for place in refusals for word in set(WORD.findall(files[place])) if not word.isascii()}
    )
    readings = {page: read for page in CODE_PAGES if (read := _as_words(words, page))}
    # UTF-8 with a stray byte is damaged, and no code page would read it right.
    if not readings or not all(word.decode("utf-8", "ignore").isascii() for word in words):
        raise NotUnicode(
            f"{next(iter(refusals.values()))} If all of it is in a Windows code page, name that instead, "
            'as in encoding = "cp1252" (Western), "cp1250" (Central European), "cp1251" (Cyrillic) '
            'or "gbk" (Chinese).'
        )
    page, read = next(iter(readings.items()))
    notes.code_page = page
    notes.warnings.append(
        f"{', '.join(refusals)}: not UTF-8, so read as {page} ({CODE_PAGES[page]}), "
        f"which gives {listed(read, 4)}. "
        f'Set encoding = "{page}" to confirm, or name another code page.'
    )
    return texts | {place: decode(files[place], place, page) for place in refusals}


def _as_words(words: list[bytes], page: str) -> list[str] | None:
    """`words` in the code page, or None if any of them then looks like no word."""
    try:
        read = [word.decode(page) for word in words]
    except UnicodeDecodeError:
        return None
    parts = (part for word in read for part in PUNCTUATION.split(word) if not part.isascii())
    return read if all(_is_word(part, cyrillic=page == "cp1251") for part in parts) else None


def _is_word(text: str, cyrillic: bool) -> bool:
    if not text.isalpha() or not (text[1:] == text[1:].lower() or text.replace("ß", "").isupper()):
        return False
    # Cyrillic words hold no Latin letter, and Latin words no long run of accents.
    return not re.search("[A-Za-z]" if cyrillic else r"[^\x00-\x7f]{5}|^[^\x00-\x7f]{3,}$", text)
