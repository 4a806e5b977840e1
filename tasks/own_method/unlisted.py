"""Notice the files beside a user's method that it reads and does not list: an edit of one reruns nothing."""

import functools
import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from hubsweep.grids.planning.identity.own_code import OwnCode
from hubsweep.grids.planning.identity.own_data import UNLISTED_FILES
from hubsweep.solvers.core.result import Result

_MOST = 5


class UnlistedFiles:
    """Watches Python's `open`. `code` has the user's paths, and `here` those that the method runs under."""

    def __init__(self, code: OwnCode, here: OwnCode) -> None:
        self._folders = (f"{here.folder}{os.sep}", f"{code.folder}{os.sep}")
        self._known = {file.name for file in code.data}
        self._found: list[str] = []
        sys.addaudithook(self._hear)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int) or len(self._found) == _MOST:
            return
        path = os.path.abspath(os.fsdecode(arguments[0]))
        for folder in self._folders:
            if path.startswith(folder):
                name = path.removeprefix(folder)
                if arguments[2] & os.O_ACCMODE == os.O_WRONLY:
                    self._known.add(name)  # its own output
                elif name not in self._known and _is_data(path, name):
                    self._known.add(name)
                    self._found.append(name)
                return

    def noted_by(self, function: Callable[..., Any]) -> Callable[..., object]:
        """`function`, with the names of those files in the `details` of its result."""

        @functools.wraps(function)
        def noting(*arguments: object) -> object:
            returned = function(*arguments)
            if not self._found:
                return returned
            result = returned if isinstance(returned, Result) else Result(returned)
            return replace(result, details={**result.details, UNLISTED_FILES: ", ".join(self._found)})

        return noting


def _is_data(path: str, name: str) -> bool:
    """Not code, nor part of an environment or a cache that happens to lie in the method's folder."""
    parts = Path(name).parts
    return (
        os.path.isfile(path)
        and not name.endswith((".py", ".pyc"))
        and not any(part.startswith(".") or part in ("site-packages", "__pycache__") for part in parts)
        and not path.startswith((f"{sys.prefix}{os.sep}", "/proc/", "/sys/"))
    )
