"""What differs between systems, as far as any one of them can show it."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from ranksel.core.errors import InputError
from ranksel.spec import model
from ranksel.user_code.programs import end_program, located
from ranksel.user_code.simulators import ProgramRunner
from ranksel.workers import processes
from tests.support import FIVE, point_of, wait_until, write_spec

WINDOWS = SimpleNamespace(platform="win32")
PARENT = """
import subprocess, sys
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"], start_new_session=True)
print(child.pid, flush=True)
child.wait()
"""


def test_windows_has_names_that_are_devices(monkeypatch):
    monkeypatch.setattr(model, "sys", WINDOWS)
    for name in ("con", "NUL.txt", "aux .a", "com1", "LPT³", "conout$"):
        with pytest.raises(InputError, match="cannot name"):
            point_of(FIVE, name=name).spec  # noqa: B018
    for name in ("control", "com10", "my.nul"):
        assert point_of(FIVE, name=name).spec.name == name


def test_windows_gets_no_more_workers_than_it_can_wait_on(monkeypatch):
    monkeypatch.setattr(processes, "sys", WINDOWS)
    assert [processes.Processes(jobs).count(1000, 1e4) for jobs in (8, 128)] == [8, 60]


def test_a_program_ends_with_a_child_outside_its_group():
    command = [sys.executable, "-c", PARENT]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as process:
        child = psutil.Process(int(process.stdout.readline()))
        end_program(process)

    def is_gone():
        with suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE
        return True

    wait_until(is_gone)


def test_a_program_is_found_beside_the_spec_unless_the_path_has_it(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))
    for name in ("mine", python := Path(sys.executable).name):
        (tmp_path / name).touch()
    assert located("mine", tmp_path) == located("./mine", tmp_path) == str(tmp_path / "mine")
    assert Path(located(python, tmp_path)) == Path(sys.executable if os.name == "nt" else python)
    assert located(f"./{python}", tmp_path) == str(tmp_path / python)


@pytest.mark.skipif(not shutil.which("sh") or os.name != "posix", reason="runs a shell script")
def test_a_program_beside_the_spec_runs_by_its_bare_name(tmp_path):
    (script := tmp_path / "simulate-it").write_text("#!/bin/sh\necho 7\n")
    script.chmod(0o755)
    assert ProgramRunner([script.name], tmp_path, None)({}, 0) == 7


def test_redirected_csv_is_utf8_in_any_locale(tmp_path):
    write_spec(tmp_path / "a.yaml", problem=FIVE | {"names": ["é", "α", "中", "d", "e"]})
    locale = os.environ | {
        "LC_ALL": "C",
        "PYTHONUTF8": "0",
        "PYTHONCOERCECLOCALE": "0",
        "PYTHONIOENCODING": "",
    }
    command = [sys.executable, "-m", "ranksel", "solve", "a.yaml", "--format", "csv"]
    assert {"é", "α", "中"} <= set(subprocess.check_output(command, cwd=tmp_path, env=locale).decode())
