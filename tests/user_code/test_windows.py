"""Programs on Windows. Most tests pretend to be there, and the last runs only there."""

import io
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from ranksel.core.errors import UserCodeError
from ranksel.problems.simulators.command import Command
from ranksel.user_code import programs, watchdog
from ranksel.user_code.programs import command_line
from ranksel.user_code.simulators import ProgramRunner

ORPHAN = """
import sys, time
from ranksel.workers import lifetime

lifetime.IS_WINDOWS = True
lifetime.os.getppid = lambda: int(sys.argv[1])
lifetime.end_with(int(sys.argv[1]))
time.sleep(0.05)
print("working", flush=True)
time.sleep(60)
"""


@pytest.fixture
def tools(tmp_path, monkeypatch):
    """The one folder on the PATH of a pretended Windows."""
    monkeypatch.setattr(programs, "IS_WINDOWS", True)
    (folder := tmp_path / "my tools").mkdir()
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("SYSTEMROOT", r"C:\Windows")
    for name in ("python.exe", "npx", "npx.cmd"):
        (folder / name).touch()
    return folder


def test_python_is_the_one_on_the_path(tools, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "python.exe").touch()
    assert command_line(["python", 'a&"b"'], tmp_path) == [str(tools / "python.exe"), 'a&"b"']
    assert command_line(["./python"], tmp_path) == [str(tmp_path / "python.exe")]


def test_a_bare_name_starts_a_batch_file_whose_arguments_stay_text(tools, tmp_path):
    line = command_line(["npx", "-1.5", "a&b", "x=1,2", "", "a b\\", "(<^|>)"], tmp_path)
    arguments = r'-1.5 "a&b" "x=1,2" "" "a b\\" "(<^|>)"'
    assert line == rf'"C:\Windows\System32\cmd.exe" /d /s /c ""{tools / "npx.cmd"}" {arguments}"'


@pytest.mark.parametrize("program", ["npx", "other.BAT. "])
@pytest.mark.parametrize("value", ['say "a"', "%PATH%", "!PATH!", "a\nb", "a\rb"])
def test_a_batch_file_is_refused_what_quotes_cannot_protect(tools, tmp_path, program, value):
    with pytest.raises(UserCodeError, match="could not be started: it is a batch file"):
        ProgramRunner([program, "{x}"], tmp_path, None)({"x": value}, 0)


def test_a_program_named_without_its_ending_is_checked_watched_and_sent(tools, tmp_path):
    (file := tmp_path / "model.cmd").write_text("echo 1")
    command = Command(["model", "{seed}"], tmp_path)
    command.check_exists()
    assert command.contents()[0]
    assert command.travelling_files() == [file]


def test_the_watchdog_ends_a_program_with_its_children(monkeypatch):
    asked = []
    monkeypatch.setattr(watchdog, "os", SimpleNamespace(environ={}))
    monkeypatch.setattr(watchdog, "sys", SimpleNamespace(stdin=io.StringIO("7\n8\n-7\n")))
    monkeypatch.setattr(watchdog, "subprocess", SimpleNamespace(call=asked.append))
    watchdog.watch()
    assert asked == [[r"C:\Windows\System32\taskkill.exe", "/F", "/T", "/PID", "8"]]


def test_a_worker_ends_with_a_parent_whose_id_it_keeps():
    with subprocess.Popen(
        [sys.executable, "-c", "import sys; sys.stdin.read()"], stdin=subprocess.PIPE
    ) as parent:
        worker = subprocess.Popen([sys.executable, "-c", ORPHAN, str(parent.pid)], stdout=subprocess.PIPE)
        assert worker.stdout.readline().strip() == b"working"
    with worker:
        assert worker.wait() == 1


@pytest.mark.skipif(os.name != "nt", reason="runs a batch file")
def test_a_real_batch_file_hands_on_its_arguments_unchanged(tmp_path):
    values = ["-1.5", "a&b", "x=1,2", "", "a b\\", "(<^|>)"]
    (tmp_path / "same.py").write_text(f"import sys; print(int(sys.argv[1:] == {values!r}))")
    (tmp_path / "my model.cmd").write_text(f'@"{sys.executable}" same.py %*\n')
    assert ProgramRunner(["my model", *values], tmp_path, None)({}, 0) == 1
