"""What a kill would leave: a copy of the folder from just before each call that changes the disk."""

import os
import shutil
from pathlib import Path

import pytest

from tests.storage.store.writer import DISK_CALLS


def states_during(change, folder, parent):
    """Run `change()`, and give a copy of each state of `folder` that readers and writers can tell apart."""
    folder, states, copying = Path(folder), {}, []

    def keep_state():
        files = (path for path in folder.rglob("*") if path.is_file() and "staging" not in path.parts)
        state = frozenset((path, path.stat().st_ino) for path in files)
        if folder.exists() and state not in states:
            states[state] = shutil.copytree(folder, parent / f"killed-{len(states)}")

    def watched(function):
        def call(*args, **keywords):
            if not copying:
                copying.append(True)
                keep_state()
                copying.clear()
            return function(*args, **keywords)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in DISK_CALLS:
            patch.setattr(os, name, watched(getattr(os, name)))
        change()
    return list(states.values())
