"""What typer and click must catch between them, which not every pair of their releases does."""

import pytest


@pytest.mark.parametrize("command", ["run", "select", "advise", "solve"])
def test_a_missing_argument_is_named(ranksel, command):
    assert "Missing argument" in ranksel(command, status=2).stderr
