"""A user's own method, with which a test holds a sweep in mid-air."""

import os
import time
from pathlib import Path


def wait(instance, options, run):
    """Leave this process's id in `folder`, and go on once the file `open` is there."""
    folder = Path(options["folder"])
    (folder / f"{os.getpid()}.pid").touch()
    while not (folder / "open").exists():
        time.sleep(0.1)
    raise RuntimeError("failed on purpose")
