"""Writers for the fault tests, each in a process of its own:

`python -m tests.storage.store.writer NAME ARGS...`."""

import itertools
import os
import shutil
import signal
import sys
import time
import traceback

from hubsweep.storage.store import Store
from hubsweep.storage.store.files import local
from hubsweep.storage.store.tables import folder as folders
from tests.storage.store.rows import rows

CHANGES = {
    "commit": lambda store: store.commit(rows([3, 4])),
    "retry": lambda store: store.commit(rows([1, 3]), replace=True),
    "compact": lambda store: store.compact(),
}
DISK_CALLS = ("fsync", "replace", "link", "unlink", "mkdir", "rmdir")


def kill_at_each_step(original, parent, *cases):
    """For each case `CHANGE-SWAP`, make that change to copies of `original` in `parent/CASE/0`, `1`, ...,
    with a SIGKILL before that call to the disk. Print the number of the copy whose change ran to its end.
    """
    for case in cases:
        step = 0
        while _killed(shutil.copytree(original, f"{parent}/{case}/{step}"), step, *case.split("-")):
            step += 1
        print(step, flush=True)


def _killed(folder, step, change, swap):
    if (child := os.fork()) == 0:
        try:
            store = Store(folder)
            _die_before_call(step, swap)
            CHANGES[change](store)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return code != 0


def _die_before_call(step, swap):
    calls = iter(range(step))

    def mortal(function):
        def call(*args, **keywords):
            if next(calls, None) is None:
                os.kill(os.getpid(), signal.SIGKILL)
            return function(*args, **keywords)

        return call

    _choose(swap)
    for name in DISK_CALLS:
        setattr(os, name, mortal(getattr(os, name)))


def sweep(uri, swap, first, last):
    """Commit runs one by one, as failures and then as answers, and compact now and then."""
    _choose(swap)
    folders.CROWD = 7
    store = Store(uri, create=True)
    print("ready", flush=True)
    sys.stdin.readline()
    for number in range(int(first), int(last)):
        if number % 3 == 0:
            store.commit(rows([number], "crashed"))
        store.commit(rows([number]), replace=True)
        if number % 11 == 0:
            store.compact()


def churn(uri, swap):
    """Commit run after run, and compact after every other, until killed. Print each count that is stored."""
    _choose(swap)
    store = Store(uri)
    for number in itertools.count():
        store.commit(rows([number]))
        print(number + 1, flush=True)
        if number % 2:
            store.compact()
            time.sleep(0.02)  # or the store grows so fast that the reads take many minutes


def _choose(swap):
    if swap == "journal":
        local._swap = lambda a, b: False


if __name__ == "__main__":
    import pandas  # noqa: F401 (PyArrow loads it on first use: once here, and not in every child)

    globals()[sys.argv[1]](*sys.argv[2:])
