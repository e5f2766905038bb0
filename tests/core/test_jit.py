import os
import subprocess
import sys
from subprocess import PIPE

import numpy as np
import pytest

import ranksel
from ranksel.core import jit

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


def test_a_kernel_is_compiled_once_and_again_when_what_it_uses_changes(tmp_path):
    def call():
        done = subprocess.run(
            [sys.executable, "-B", "-c", script], cwd=tmp_path, capture_output=True, text=True
        )
        return done.stdout.strip(), "Compiling" in done.stderr

    for name, use in zip("abc", ["inner()", "callee.inner()", "NUMBER"], strict=True):
        (tmp_path / f"{name}.py").write_text(CALLER.format(use))
    script = "import logging, a, b, c; logging.basicConfig(); print(a.outer(), b.outer(), c.outer())"
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    assert [call(), call()] == [("1 1 1", True), ("1 1 1", False)]
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert call() == ("2 2 2", True)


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


@pytest.mark.parametrize(
    "breakage",
    ["import sys; sys.modules['ranksel.core.kernel_cache'] = None", "caching.FunctionCache = object"],
)
def test_kernels_still_compile_if_numbas_private_names_move(tmp_path, breakage):
    (tmp_path / "caller.py").write_text(CALLER.format("inner()"))
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    script = f"from numba.core import caching; {breakage}; {SCRIPT}"
    done = subprocess.run([sys.executable, "-B", "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, "cannot be kept" in done.stderr) == ("1\n", True)


AFRESH = """
import logging, sys
from pathlib import Path
from ranksel.core.jit import kernel

logging.basicConfig(stream=sys.stdout, format="%(message)s")

def twice(x): return 2 * x

def compiles():
    "As a later run would, with a kernel that has not been called."
    from ranksel.core.compiling import DISPATCHERS
    assert (fresh := kernel(twice))(2) == 4
    return bool(DISPATCHERS[fresh].stats.cache_misses)

compiles()
(file,) = Path("kept").glob("*/*.nbc")
"""


def printed_by(script, folder, **environment):
    (folder / "script.py").write_text(script)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "kept")} | environment
    return subprocess.check_output([sys.executable, "script.py"], cwd=folder, env=environment, text=True)


def test_a_damaged_kernel_is_replaced_and_one_that_cannot_be_kept_is_told_of(tmp_path):
    steps = """
whole = file.read_bytes()
middle = len(whole) // 2
for damaged in (whole[:middle], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
    file.write_bytes(damaged)
    print(compiles(), compiles())
file.unlink()
file.mkdir()
print(compiles(), compiles())
file.rmdir()
compiles()
from numba.core.caching import CompileResultCacheImpl
CompileResultCacheImpl.rebuild = None
print(compiles())
"""
    _, cut, flipped, unwritten, again, unread, last = printed_by(AFRESH + steps, tmp_path).splitlines()
    assert (cut, flipped, again, last) == ("True False", "True False", "True True", "True")
    assert f"could not be kept in {tmp_path / 'kept'}" in unwritten
    assert "cannot be kept with this version" in unread


DEBUGGING = """
import numba
from ranksel.core.jit import inlined, kernel

@inlined
def square(x): return x * x

@kernel
def wrapped(x): return square(x) + 1

def own(): pass

print(numba.njit(own) is own, wrapped(2**32), numba.njit(own) is own)
"""


def test_disabling_the_jit_leaves_the_users_code_plain_and_kernels_compiled(tmp_path):
    # Only a compiled product wraps round to zero.
    assert printed_by(DEBUGGING, tmp_path, NUMBA_DISABLE_JIT="1") == "True 1 True\n"


SHARING = """
import numba, numpy as np
from ranksel.core.jit import kernel

def spread(x): return np.arange(x).max() - min(x, 0)

ours = kernel(spread)
options = {"error_model": "numpy", "fastmath": {"contract"}, "nogil": True}
print(ours(5), numba.njit(spread)(5), numba.njit(**options)(spread)(5))
try:
    numba.njit(**options)(spread)(0)
except ValueError as error:
    print(error)
"""


def test_a_users_own_numba_code_can_call_a_function_that_is_also_a_kernel(tmp_path):
    (tmp_path / "sharing.py").write_text(SHARING)
    printed = subprocess.check_output([sys.executable, "sharing.py"], cwd=tmp_path, text=True)
    assert printed.startswith("4 4 4\nzero-size array")


def test_small_advice_needs_no_compiler(tmp_path):
    script = (
        "import ranksel, sys; ranksel.advise({'a': [1, 2, 4], 'b': [2, 5, 6]}); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


def cases():
    rng = np.random.default_rng(0)
    for arms, size in ((2, 3), (4, 40), (35, 12)):
        means = np.linspace(0.05, 0.9, arms)[:, None] + np.zeros(size)
        draws = {
            "normal": rng.normal(3 * means),
            "bernoulli": rng.binomial(1, means),
            "poisson": rng.poisson(4 * means),
            "exponential": rng.exponential(means),
        }
        for family, values in [*draws.items(), ("normal", np.round(means)), ("bernoulli", 0 * means)]:
            table = {
                "arm": np.repeat([f"a{arm}" for arm in range(arms)], size),
                "seed": np.tile(range(size), arms),
                "value": values.ravel(),
            }
            for options in (
                {},
                {"goal": "min", "indifference": 0.2},
                {"pair_by": "seed"},
                {"stopping": "asymptotic"},
                {"subject_to": "value <= 0.7"},
            ):
                if arms < 9 or not options:
                    yield table, {"arm": "arm", "value": "value", "family": family} | options
    dose = np.repeat(np.arange(8), 6)
    for heights in (-((dose - 4.0) ** 2) / 40, 2.0 * (dose % 2)):
        table = {"arm": dose, "value": rng.normal(heights)}
        for estimator in ("glm", "kriging"):
            yield table, {"arm": "arm", "value": "value", "estimator": estimator}


def test_interpreted_advice_is_the_compiled_one(monkeypatch):
    def select():
        selection = ranksel.Selection(list("abc"), delta=0.1, indifference=0.3)
        while calls := selection.ask():
            for call in calls:
                selection.tell(call, np.random.default_rng(call.seed).normal(call.arm == "b"))
        return selection.result()

    found = []
    for is_interpreted in (True, False):
        monkeypatch.setattr(jit, "_is_short", lambda *_, answer=is_interpreted: answer)
        monkeypatch.setattr(jit, "_COMPILED", {})
        found.append([select(), *(ranksel.advise(table, **options) for table, options in cases())])
        assert bool(jit._COMPILED) != is_interpreted
    assert found[0] == found[1]
