"""Sorted 64-bit hashes of run ids, by which a commit rules out a file without scanning it.

Equal ids have equal hashes, so a file that has none of the hashes has none of the ids. The converse is never
relied on: after a hit the ids themselves are compared.
"""

from collections.abc import Iterable
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Hashes: TypeAlias = NDArray[np.uint64]

_WIDTH = 32
_ODD = np.uint64(0x9E3779B97F4A7C15)


def sorted_hashes(ids: pa.ChunkedArray) -> Hashes:
    """Of each id's last 32 bytes, which are all of an id that hubsweep made."""
    if not len(ids):
        return np.empty(0, np.uint64)
    padded = pc.ascii_lpad(ids.fill_null(""), _WIDTH).cast(pa.binary())
    fixed = pc.binary_slice(padded, -_WIDTH, 2**31 - 1).cast(pa.binary(_WIDTH)).combine_chunks()
    words = np.frombuffer(fixed.buffers()[1], np.uint64, 4 * len(fixed), _WIDTH * fixed.offset)
    hashes = np.zeros(len(fixed), np.uint64)
    for word in words.reshape(-1, 4).T:
        hashes = (hashes ^ word) * _ODD
        hashes ^= hashes >> np.uint64(32)
    hashes.sort()
    return hashes


def intersect(a: Hashes, b: Hashes) -> bool:
    few, many = sorted((a, b), key=len)
    return bool(len(few) and (many.take(np.searchsorted(many, few), mode="clip") == few).any())


def any_repeated(arrays: Iterable[Hashes]) -> bool:
    hashes = np.sort(np.concatenate([np.empty(0, np.uint64), *arrays]))
    return bool((hashes[1:] == hashes[:-1]).any())
