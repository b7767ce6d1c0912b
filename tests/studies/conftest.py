"""The command, run in this process."""

import shlex
from typing import NamedTuple

import pytest
from co2chain.studies.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def co2chain(capfd, tmp_path, monkeypatch):
    """Runs the command in the test's own folder. It takes the arguments, or one line of them."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        words = shlex.split(arguments[0]) if len(arguments) == 1 else list(map(str, arguments))
        with pytest.raises(SystemExit) as caught:
            main(words)
        return Outcome(caught.value.code, *capfd.readouterr())

    return call
