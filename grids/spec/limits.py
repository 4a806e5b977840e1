"""The numbers in a study that govern runs rather than instances."""

import math
import re

from hubsweep.solvers.core.errors import InputError

KEYS = ("time_limit", "memory_limit")
DEFAULT_TIME_LIMIT = 600.0
DEFAULT_MEMORY_LIMIT = "4GB"
DEFAULT_SEED = 1

_UNITS = {"mb": 10**6, "gb": 10**9, "tb": 10**12, "mib": 2**20, "gib": 2**30, "tib": 2**40}
_LEAST_MEMORY = 50 * 10**6


def read_time_limit(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise InputError(f"time_limit = {value!r} is not valid: give seconds above 0, such as 600.")
    return float(value)


def read_memory_limit(value: object) -> int:
    """Bytes, from a number of bytes or a text such as "4GB"."""
    size = value if isinstance(value, int) else 0
    if isinstance(value, str) and (match := re.fullmatch(r"\s*(\d+\.?\d*)\s*([a-z]+)\s*", value.lower())):
        size = int(float(match[1]) * _UNITS.get(match[2], 0))
    if not _LEAST_MEMORY <= size < 2**62:
        raise InputError(
            f'memory_limit = {value!r} is not valid: give at least "50MB", in MB, GB, TB, MiB, GiB or TiB.'
        )
    return size


def read_whole(key: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise InputError(f"{key} = {value!r} is not valid: give a whole number from {least}.")
    return value
