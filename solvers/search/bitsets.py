"""Sets of nodes as rows of 64-bit words, for networks of any size."""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from hubsweep.solvers.core.arrays import Bools, Ints
from hubsweep.solvers.search.jit import inner_kernel


def pack(members: Bools) -> Ints:
    """The last axis of `members` as words."""
    padded = np.zeros((*members.shape[:-1], -(-members.shape[-1] // 64) * 64), dtype=bool)
    padded[..., : members.shape[-1]] = members
    return np.packbits(padded, axis=-1, bitorder="little").view("<i8").astype(np.int64)


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@inner_kernel
def lowest_bit(word: int) -> int:
    return count_bits((word & -word) - 1)


@inner_kernel
def bit(node: int) -> int:
    """The mask of `node` in its word, which is number `node >> 6`."""
    return 1 << (node & 63)
