"""How numbers and instances are worded, in the terminal and in reports."""

import json
from collections.abc import Iterable, Mapping
from typing import Any
from unicodedata import category

from hubsweep.reports.tables.configurations import describe, plain
from hubsweep.solvers.core.parameters import AXES

MISSING = "–"
SCALES = ("flow_scale", "cost_scale", "capacity_scale", "distance_scale")
_LEADING = tuple(AXES)
_JOINERS = "\u200c\u200d"  # part of the spelling in Persian and in Indic scripts


def number(value: float | None) -> str:
    """An objective or a count: eight significant digits, and all of a whole part."""
    if value is None:
        return MISSING
    if value and not 1e-3 <= abs(value) < 1e15:
        return f"{value:.4g}"
    decimals = max(0, 8 - len(str(int(abs(value)))))
    text = f"{value + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def amount(value: float | None) -> str:
    """Money or flow for a planner: whole from 1,000 on, and four significant digits below."""
    if value is None:
        return MISSING
    return number(round(value) if abs(value) >= 1000 else float(f"{value:.4g}"))


def brief(value: float | None) -> str:
    """A time or a ratio: three significant digits, and no less than a thousandth."""
    if value is None:
        return MISSING
    if 0 < value < 0.0005:
        return "<0.001"
    return f"{value:,.{sum(value < edge for edge in (99.95, 9.995, 0.9995))}f}"


def percent(fraction: float | None) -> str:
    if fraction is None:
        return MISSING
    if 1e-7 < fraction < 5e-5:
        return "<0.01%"
    return f"{round(100 * fraction, 2) + 0.0:,.2f}%"


def share(fraction: float | None) -> str:
    """A whole percentage that says 100% only of all, and 0% only of none."""
    if fraction is None:
        return MISSING
    return f"{min(max(fraction, 0.01), 0.99) if 0 < fraction < 1 else fraction:.0%}"


def p_value(value: float | None) -> str:
    return MISSING if value is None else "<0.001" if value < 0.001 else f"{value:.3f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def shorten(text: str, width: int) -> str:
    """One line of at most `width` characters. The middle goes, as names tend to differ at their ends."""
    text = "".join(
        char if char.isprintable() or category(char) == "Co" or char in _JOINERS else " " for char in text
    )
    if len(text) <= width:
        return text
    return f"{text[: width // 2]}…{text[len(text) - (width - 1) // 2 :]}"


def ordered_keys(keys: Iterable[str]) -> list[str]:
    return sorted(keys, key=lambda key: (_LEADING.index(key) if key in _LEADING else len(_LEADING), key))


def with_scales(settings: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Where some of the instances have a scale, the others have it at 1."""
    ones = {key: 1.0 for key in SCALES if any(own.get(key) is not None for own in settings)}
    return [own | {key: 1.0 for key in ones if own.get(key) is None} for own in settings]


def instance_name(params: str | Mapping[str, Any], keys: Iterable[str] | None = None) -> str:
    """The network, then those `keys` (by default, all) that are set: `ap n=10 variant=LL p=2`."""
    values = json.loads(params) if isinstance(params, str) else params
    shown = [key for key in ordered_keys(values if keys is None else keys) if key != "network"]
    return f"{plain(values.get('network') or '')} {describe(values, shown)}".strip()
