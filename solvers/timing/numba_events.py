"""Importing this makes the clocks pause while Numba compiles or loads a kernel, a user's too."""

import numpy.ma  # noqa: F401 (Numba would import it at a kernel's first call, on the run's time)
from numba.core import event

from hubsweep.solvers.timing import clock


class _PauseClocks(event.Listener):
    def on_start(self, _: object) -> None:
        for running in clock.running:
            running.pause()

    def on_end(self, _: object) -> None:
        for running in clock.running:
            running.resume()


class _AnnounceCompiling(event.Listener):
    def on_start(self, _: object) -> None:
        for running in clock.running:
            running.notify("compiling")

    def on_end(self, _: object) -> None:
        pass


# Numba holds its compiler lock both to compile and to load from the cache.
event.register("numba:compiler_lock", _PauseClocks())
event.register("numba:compile", _AnnounceCompiling())
