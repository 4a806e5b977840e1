"""A user's method, made ready for the runs of this process."""

import importlib
import os
import sys
from collections.abc import Callable
from functools import lru_cache

from hubsweep.grids.planning.identity.own_code import OwnCode
from hubsweep.tasks.own_method import importer, unpacked
from hubsweep.tasks.own_method.unlisted import UnlistedFiles


@lru_cache(maxsize=1)
def load_own(code: OwnCode) -> Callable[..., object]:
    """The function. Its module stays loaded for the next run, with whatever Numba compiled for it."""
    here = unpacked.unpack(code)
    if code.data:
        os.chdir(here.code.base)
    sys.path.append(str(here.import_stubs))
    unlisted = UnlistedFiles(code, here.code)
    name = importer.install(here.code)
    return unlisted.noted_by(getattr(importlib.import_module(name), code.function))
