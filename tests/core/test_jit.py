import subprocess
import sys

CALLER = """
from callee import inner
from ranksel.core.jit import kernel

@kernel
def outer():
    return inner()
"""
CALLEE = "from ranksel.core.jit import inlined\n\n@inlined\ndef inner():\n    return {}\n"
SCRIPT = "import logging, caller; logging.basicConfig(level=logging.INFO); print(caller.outer())"


def test_a_kernel_is_compiled_once_and_again_when_a_callee_changes(tmp_path):
    def call():
        done = subprocess.run(
            [sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True
        )
        return done.stdout.strip(), "Compiling" in done.stderr

    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert [call(), call()] == [("1", True), ("1", False)]
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert call() == ("2", True)
