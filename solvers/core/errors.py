"""The errors that are ordinary outcomes, and the wording that messages share."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure; commands print it and exit 2."""


class InvalidDesign(Exception):
    """A checker refuted a design. The message names the rule that it breaks."""


class SweepStopped(RuntimeError):
    """A sweep lost its cluster or its store. What was committed is safe; commands print it and exit 1."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence with the known word closest to `word`, or with all of them if none is close."""
    choices = {choice.lower(): choice for choice in known}
    close = difflib.get_close_matches(word.lower(), choices, n=1, cutoff=0.6)
    if close:
        return f'Did you mean "{choices[close[0]]}"?'
    return f"Choose from: {', '.join(choices.values())}." if choices else "There are none."
