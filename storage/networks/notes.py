"""What a reader has to say about files that it could read."""

import json
from dataclasses import dataclass, field, replace


@dataclass
class Notes:
    """`facts` are shown by `hubsweep data check`. `warnings` are judgement calls, told to every user."""

    facts: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    warnings_told: int = 0

    def with_warning(self, warning: str) -> "Notes":
        return replace(self, warnings=[*self.warnings, warning])


def quoted(cell: object) -> str:
    """A user's cell in a message: in quotes, short, with control characters spelled out."""
    text = cell_text(cell)
    return json.dumps(text if len(text) <= 60 else text[:59] + "…", ensure_ascii=False)


def cell_text(cell: object) -> str:
    """A cell as its spreadsheet shows it: a workbook holds the name 12 as 12.0."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def listed(cells: list[str], most: int = 8) -> str:
    more = f" and {len(cells) - most:,} more" if len(cells) > most else ""
    return ", ".join(map(quoted, cells[:most])) + more
