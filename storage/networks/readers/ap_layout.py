"""Where the parts of an AP file are. Other layouts hold as many numbers, so its lines must agree too."""

from itertools import pairwise

import numpy as np

from hubsweep.solvers.core.arrays import Floats, Ints

LARGEST_FACTOR = 10


def line_ends(text: str) -> Ints:
    """How many numbers have come by the end of each line that has any."""
    return np.cumsum([width for line in text.split("\n") if (width := len(line.split()))])


def widths_between(ends: Ints, start: int, stop: int) -> Ints:
    """How many of the numbers from `start` up to `stop` each line has."""
    return np.diff(np.r_[start, ends[(start < ends) & (ends < stop)], stop])


def lines_fit(ends: Ints, n: int) -> bool:
    """Whether n, the coordinates and the flows each end a line, and are each wrapped in one way. A file that
    is wrapped in one way from its start shows nothing, and fits."""
    cuts = (0, 1, 1 + 2 * n, 1 + 2 * n + n * n)
    if any(start in (0, *ends[:1]) and _is_wrapped(ends, start, cuts[-1]) for start in cuts[:2]):
        return True
    return all(
        stop in ends and (_is_wrapped(ends, start, stop) or _has_equal_rows(ends, start, stop, row))
        for (start, stop), row in zip(pairwise(cuts), (1, 2, n), strict=True)
    )


def first_per_node(values: Floats, n: int, end: int, count: int) -> int | None:
    """Where the `count` costs and capacities start, among the numbers from `end` on. The others are a hub
    count and cost factors, which are small, and come first by custom. None if they are at neither end."""
    others, largest = len(values) - end - count, max(n, LARGEST_FACTOR)
    if not count or (values[end : end + others] <= largest).all():
        return end + others
    return end if (values[end + count :] <= largest).all() else None


def _is_wrapped(ends: Ints, start: int, stop: int) -> bool:
    widths = widths_between(ends, start, stop)
    return bool((widths[:-1] == widths[0]).all() and widths[-1] <= widths[0])


def _has_equal_rows(ends: Ints, start: int, stop: int, row: int) -> bool:
    is_end = np.zeros(stop - start, bool)
    is_end[ends[(start < ends) & (ends <= stop)] - start - 1] = True
    return bool((is_end.reshape(-1, row) == is_end[:row]).all())
