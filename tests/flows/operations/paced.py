"""A user's own method, whose pace and fate a test sets by the files in `folder`."""

import time
from pathlib import Path


def work(instance, options, run):
    folder, k = Path(options["folder"]), options["k"]
    (folder / f"started-{k}").touch()
    until = time.process_time() + float((folder / "pace").read_text())
    while time.process_time() < until:
        pass
    while (folder / "hold").exists():
        time.sleep(0.05)
    if k == 0 and (folder / "fail").exists():
        raise RuntimeError("failed on purpose")
