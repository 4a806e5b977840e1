"""Run a tutorial page as its reader would, block by block.

- A fenced block with `title="PATH"` after its language is saved as that file.
- A `sh` block is run by bash, and must succeed.
- A `text` block straight after a `sh` block shows output: the words of each line must have been printed,
  in order and on one line. Rules of tables are not compared, and "..." stands for anything.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

TUTORIALS = Path(__file__).parent.parent / "docs" / "tutorials"
BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RULES = re.compile("[\u2500-\u257f|]")


def run_tutorial(page, folder, timeout=600):
    """Follow docs/tutorials/`page` in `folder`, and return what each `sh` block printed to stdout."""
    outputs, printed = [], None
    for language, attributes, body in BLOCK.findall((TUTORIALS / page).read_text("utf-8")):
        if language == "text" and not attributes and printed is not None:
            _assert_shown(body, printed)
        printed = None
        if title := re.search(r'title="([^"]+)"', attributes):
            (folder / title[1]).parent.mkdir(parents=True, exist_ok=True)
            (folder / title[1]).write_text(body, "utf-8")
        elif language == "sh":
            done = _shell(body, folder, timeout)
            outputs.append(done.stdout)
            printed = done.stdout + done.stderr
    assert outputs, f"{page} has no commands"
    return outputs


def _shell(commands, folder, timeout):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", commands],
        cwd=folder,
        env={**os.environ, "PATH": path, "COLUMNS": "200", "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
    )
    assert done.returncode == 0, f"{commands}\n{done.stdout}\n{done.stderr}"
    return done


def _assert_shown(expected, printed):
    words = "\n".join(_words(line) for line in printed.splitlines())
    for line in expected.splitlines():
        pattern = ".*".join(re.escape(_words(piece)) for piece in line.split("..."))
        assert re.search(pattern, words), f"the page shows {line!r}, and the command printed:\n{printed}"


def _words(line):
    return " ".join(RULES.sub(" ", line).split())
