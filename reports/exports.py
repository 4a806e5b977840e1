"""A report's tables as CSV and as booktabs LaTeX. Users' text stays text in both."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable

from hubsweep.reports.document import Table
from hubsweep.storage.export.csv_text import safe_cell

MAX_CSV_ROWS = 5000
"""The store has the whole of a longer table, and the page says how to ask for it."""

_ROWS_A_FLOAT = 40
_WRAPPED_FROM = 40
_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # at the start of a row, \\ would take these for its own
    **{char: f"${char}$" for char in "<>|"},
    **{"Ł": r"{\L}", "ł": r"{\l}", "Ø": r"{\O}", "ø": r"{\o}", "ß": r"{\ss}", "ı": r"{\i}"},
    **{"Æ": r"{\AE}", "æ": r"{\ae}", "Œ": r"{\OE}", "œ": r"{\oe}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': "''"},
    **{"α": r"$\alpha$", "β": r"$\beta$", "ε": r"$\varepsilon$", "×": r"$\times$", "→": r"$\rightarrow$"},
    **{"–": "--", "−": "$-$", "…": r"\dots{}", "†": r"$^\dagger$", "Đ": "D", "đ": "d"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def as_csv(table: Table) -> bytes:
    rows: Iterable[Iterable[object]]
    if table.source is None:
        names = [f"{heading.group} {heading.text}".strip() for heading in table.headings]
        rows = ([cell.value for cell in row] for row in table.rows)
    else:
        names = table.source.column_names
        rows = (row.values() for row in table.source.slice(0, MAX_CSV_ROWS).to_pylist())
    text = io.StringIO()
    writer = csv.writer(text)
    for row in (names, *rows):
        writer.writerow(safe_cell("; ".join(value) if isinstance(value, list) else value) for value in row)
    return text.getvalue().encode()


def as_latex(table: Table) -> bytes:
    """Floats of a page each, to be `\\input`. They are plain ASCII and need only booktabs and graphicx."""
    lines = [r"% Needs \usepackage{booktabs,graphicx}"]
    alignments = _alignments(table)
    length = _ROWS_A_FLOAT // 2 if "p" in alignments else _ROWS_A_FLOAT  # wrapped rows are taller
    for start in range(0, max(len(table.rows), 1), length):
        caption = f"{table.title} (continued)" if start else f"{table.title}. {table.note}".strip()
        if table.total > len(table.rows):
            caption += f" The first {len(table.rows):,} of {table.total:,} rows."
        lines += [
            r"\begin{table}[htbp]",
            r"\centering\small",
            # The paper that takes the table in will give it a number of its own.
            rf"\caption{{{escape(re.sub(r'^Table [0-9]+: ', '', caption))}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{alignments}}}",
            r"\toprule",
            *_header(table),
            r"\midrule",
            *(_row(cell.text for cell in row) for row in table.rows[start : start + length]),
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table}",
        ]
    return "\n".join([*lines, ""]).encode("ascii")


def escape(text: str) -> str:
    """`text` for any LaTeX engine. A letter that the standard fonts lack shows as its code point."""
    return "".join(map(_letter, unicodedata.normalize("NFC", text)))


def _letter(char: str) -> str:
    if char in _LATEX:
        return _LATEX[char]
    if char.isspace() or not char.isprintable():
        return " "
    base, *marks = list(unicodedata.normalize("NFD", char))
    if not base.isascii() or not (base.isalpha() or not marks):
        return f"{{[U+{ord(char):04X}]}}"
    return f"\\{_ACCENTS[marks[0]]}{{{base}}}" if marks and marks[0] in _ACCENTS else _LATEX.get(base, base)


def _alignments(table: Table) -> str:
    longest = [max((len(row[i].text) for row in table.rows), default=0) for i in range(len(table.headings))]
    return "".join(
        "r" if heading.numeric else "p{7cm}" if length > _WRAPPED_FROM else "l"
        for heading, length in zip(table.headings, longest, strict=True)
    )


def _header(table: Table) -> list[str]:
    spans, rules, column = [], [], 1
    for name, span in table.groups:
        spans.append(rf"\multicolumn{{{span}}}{{c}}{{{escape(name)}}}")
        rules += [rf"\cmidrule(lr){{{column}-{column + span - 1}}}"] if name else []
        column += span
    upper = [" & ".join(spans) + r" \\", " ".join(rules)] if spans else []
    return [*upper, _row(heading.text for heading in table.headings)]


def _row(texts: Iterable[str]) -> str:
    return " & ".join(map(escape, texts)) + r" \\"
