import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from zweitor._cli import main

settings.register_profile("repeatable", deadline=None, derandomize=True, max_examples=50)
settings.register_profile("thorough", deadline=None, max_examples=2000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "repeatable"))


@pytest.fixture(scope="session")
def data():
    """The folder of public measurements, which is read in place."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("ZWEITOR_DATA", default))
    if not folder.is_dir():
        reason = f"no public measurement data at {folder}; set ZWEITOR_DATA to its folder"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture
def command(capsys):
    """Runs `zweitor` in this process, and fails the test unless it ends with `status`."""

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert ending.value.code == status, err
        return SimpleNamespace(out=out, err=err)

    return run
