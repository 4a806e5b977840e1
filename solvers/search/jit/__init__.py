"""Numba kernels: cached on disk, and compiled off the clock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from hubsweep.solvers.search.jit.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile `function` on its first call. It sees no deadline: return to Python now and then."""
    return _compiled(function)


def summing_kernel(function: F) -> F:
    """A kernel whose float sums may be reordered, so that its loops vectorise. Infinities stay safe."""
    return _compiled(function, fastmath={"reassoc", "nsz", "contract"})


def inner_kernel(function: F) -> F:
    """A kernel that creates no array and that only kernels call, never Python. It compiles twice as fast."""
    return _compiled(function, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)


def _compiled(function: F, **options: object) -> F:
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    compiled._cache = KernelCache(compiled)
    compiled.compile = compiled._cache.compile
    return cast(F, compiled)
