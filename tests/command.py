"""Run the command line in this process."""

import json

import pytest

from hubsweep.cli import main


def hubsweep(capsys, *arguments):
    """The exit code, standard output and standard error."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code, *capsys.readouterr()


def json_rows(text):
    return [json.loads(line) for line in text.splitlines()]
