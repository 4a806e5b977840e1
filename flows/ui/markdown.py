"""Markdown for artifacts, in which users' text stays text."""

import re
from collections.abc import Iterable, Sequence
from urllib.parse import quote


def text(words: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&#!~:@$]", lambda sign: f"&#{ord(sign[0])};", " ".join(words.split()))


def link(words: str, url: str) -> str:
    return f"[{text(words)}]({quote(url, safe=':/?=&%[]')})"


def table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [[*map(text, columns)], ["---"] * len(columns), *([*map(text, row)] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
