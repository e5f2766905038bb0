import atexit
import gc
import shlex
from functools import cache

import pytest
import typer.testing
from hypothesis import settings
from typer.testing import CliRunner

from ranksel.cli import app

# Compiling makes many objects that last, which the collector would go through again and again, and at exit.
gc.set_threshold(50_000, 20, 100)
atexit.register(gc.freeze)
# The runner would build every command from its signature again for each line.
typer.testing._get_command = cache(typer.main.get_command)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rough_chances(monkeypatch):
    """For tests that ask for much advice, and at most compare its chances of being best with each other."""
    monkeypatch.setattr("ranksel.maths.posterior.BATCHES", 1)


@pytest.fixture
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def ranksel(in_a_folder):
    """Runs a command line in an empty folder, and checks its exit status."""

    def invoke(line, status=0):
        result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return invoke
