"""A process that cannot outlive the one that started it."""

import contextlib
import os
import signal
import subprocess
from collections.abc import Sequence
from typing import Any, Self

# Reads until its pipe closes, which the kernel does however the owner dies, then kills its process group.
_WATCHDOG = 'trap "" HUP INT TERM; read line; kill -s KILL 0'


class Guarded:
    """`process` runs in a group of its own, with a watchdog that kills the group when this process ends.

    That reaches whatever `process` starts, such as a solver's executable, and works while it hangs in
    native code. Being in its own group, it does not get the terminal's Ctrl-C.
    """

    def __init__(self, command: Sequence[str], **popen: Any) -> None:
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._watchdog = subprocess.Popen(
            ["/bin/sh", "-c", _WATCHDOG], stdin=subprocess.PIPE, process_group=0, **quiet
        )
        try:
            self.process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, process_group=self._watchdog.pid, **popen
            )
        except BaseException:
            self._watchdog.communicate()
            raise

    def kill(self) -> None:
        if self._watchdog.returncode is None:  # not yet reaped, so the group's number is still ours
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._watchdog.pid, signal.SIGKILL)
            self._watchdog.communicate()
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
