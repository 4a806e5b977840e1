"""Where each file of published figures comes from: one TOML file each, found by being in this folder."""

import tomllib
from dataclasses import dataclass
from importlib.resources import files

from hubsweep.solvers.registry import BUILT_IN


@dataclass(frozen=True)
class Source:
    """`citation` tells a paper from the others in reports and in SQL, so no two sources share one."""

    citation: str
    problem: str


def _read_sources() -> dict[str, Source]:
    """In the registry's order of problems, and then by name."""
    found = {
        file.name.removesuffix(".toml"): Source(**tomllib.loads(file.read_text(encoding="utf-8")))
        for file in files(__name__).iterdir()
        if file.name.endswith(".toml")
    }
    place = {problem: index for index, problem in enumerate(BUILT_IN)}
    return dict(sorted(found.items(), key=lambda item: (place.get(item[1].problem, len(place)), item[0])))


SOURCES = _read_sources()
