"""The scripts that a report carries, and the policy under which a browser runs no other."""

import base64
import hashlib
import re
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from markupsafe import Markup

from hubsweep.solvers.core.errors import InputError


def page_scripts(explorer: bool) -> list[Markup]:
    names = ["sort.js", "explorer.js"] if explorer else ["sort.js"]
    texts = [files("hubsweep.reports").joinpath("templates", name).read_text("utf-8") for name in names]
    if explorer:
        texts.insert(1, _bokeh())
    # In a script, only these could end its element early. In JavaScript's strings \x3c is the same letter.
    return [Markup(re.sub(r"(?i)<(?=/script|!--)", r"\\x3c", text)) for text in texts]


def script_policy(scripts: list[Markup]) -> str:
    """The sources of a Content-Security-Policy's `script-src`: the hash of each."""
    digests = (base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in scripts)
    return " ".join(f"'sha256-{digest}'" for digest in digests)


def _bokeh() -> str:
    """BokehJS, with its licence at its head. Importing the package would take half a second, for nothing."""
    spec = find_spec("bokeh")
    if spec is None or spec.origin is None:
        raise InputError("a report needs the package bokeh. Install hubsweep again.")
    return Path(spec.origin).with_name("server").joinpath("static", "js", "bokeh.min.js").read_text("utf-8")
