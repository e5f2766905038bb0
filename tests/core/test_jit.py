import os
import subprocess
import sys
from subprocess import PIPE

import pytest

CALLER = """
import callee
from callee import NUMBER, inner
from ranksel.core.jit import kernel

@kernel
def outer():
    return {}
"""
CALLEE = "from ranksel.core.jit import inlined\n\n@inlined\ndef inner():\n    return {0}\n\nNUMBER = {0}\n"
SCRIPT = "import logging, caller; logging.basicConfig(level=logging.INFO); print(caller.outer())"


@pytest.mark.parametrize("use", ["inner()", "callee.inner()", "NUMBER"])
def test_a_kernel_is_compiled_once_and_again_when_what_it_uses_changes(tmp_path, use):
    def call():
        done = subprocess.run(
            [sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True
        )
        return done.stdout.strip(), "Compiling" in done.stderr

    (tmp_path / "caller.py").write_text(CALLER.format(use))
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert [call(), call()] == [("1", True), ("1", False)]
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert call() == ("2", True)


def test_processes_that_compile_at_once_a_damaged_cache_and_none_at_all(tmp_path):
    def calls(*values, **environment):
        script = "import logging, twice; logging.basicConfig(level=20); print(twice.twice({}))"
        options = {"cwd": tmp_path, "env": os.environ | environment, "text": True}
        started = [
            subprocess.Popen(
                [sys.executable, "-B", "-c", script.format(value)], stdout=PIPE, stderr=PIPE, **options
            )
            for value in values
        ]
        results, notes = zip(*(each.communicate() for each in started), strict=True)
        assert list(results) == [f"{2 * value}\n" for value in values]
        return "".join(notes)

    (tmp_path / "twice.py").write_text(
        "from ranksel.core.jit import kernel\n@kernel\ndef twice(x): return 2 * x"
    )
    (tmp_path / "__pycache__").touch()  # no folder can be made below a file, even by an administrator
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(tmp_path / "twice.py"))
    assert "Set NUMBA_CACHE_DIR" in calls(1, **nowhere)
    kept = {"NUMBA_CACHE_DIR": str(tmp_path / "kept")}
    assert calls(1, 1.5, 1j, **kept).count("Compiling") == 3
    next(tmp_path.glob("kept/*/*.nbc")).write_bytes(b"\x80")
    assert calls(1, 1.5, 1j, **kept).count("Compiling") == 1
