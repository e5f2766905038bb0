"""However a run is stopped, the same command ends with the bytes of an unbroken one."""

import os
import random
import shutil
import signal
import sys
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import psutil
import pytest

import ranksel
from ranksel.store.parquet import read_table
from ranksel.store.results import encode_rows
from ranksel.store.scratch import scratch_folder
from tests.support import FIVE, files, parts_in, wait_until, write_spec

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

LONG = {"problem": FIVE, "policies": ["ocba", "equal"], "budgets": [100, 400], "replications": 120_000}
SHORT = LONG | {"budgets": [55, 70], "replications": 4100}
# Workers are then used however little is left to do.
EAGER = "from ranksel.workers.processes import Processes; Processes.start_up_seconds = 0.0"
# So that a quick run cannot end before its signal comes.
UNENDING = "import time; from ranksel.studies.run import Run; Run._finish = lambda run: time.sleep(240)"
ENDLESS = """
import time, pathlib
def simulate(rng):
    pathlib.Path("started").touch()
    while True:
        try:
            time.sleep(1)
        except KeyboardInterrupt:
            pass
"""


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    ranksel.run(write_spec(folder / "study.yaml", **LONG), out=folder / "out", jobs=1)
    return files(folder / "out")


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def workers_of(process):
    return [each for each in process.children() if "LokyProcess" in " ".join(each.cmdline())]


@pytest.mark.parametrize(("jobs", "moments"), [(1, 6), (2, 3)])
def test_signals_at_seeded_moments(start, tmp_path, unbroken, jobs, moments):
    write_spec(tmp_path / "study.yaml", **LONG)
    line, out, dice = f"ranksel run study.yaml --out out --jobs {jobs}", tmp_path / "out", random.Random(jobs)
    parts = sum(name.parent.name == "replications" for name in unbroken)
    for moment in range(moments):
        number = [signal.SIGINT, signal.SIGTERM, signal.SIGKILL][moment % 3]
        process, goal = (
            start(line, f"{EAGER}\n{UNENDING}", fresh=not moment),
            min(parts_in(out) + dice.randint(1, 4), parts),
        )
        wait_until(lambda goal=goal: parts_in(out) >= goal)
        time.sleep(dice.uniform(0, 0.02))
        children = process.children(recursive=True)
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)  # Ctrl-C reaches the group
        message = process.communicate(timeout=60)[1]
        wait_until(lambda children=children: all(map(is_gone, children)))
        if number != signal.SIGKILL:
            assert (process.returncode, "repeat the command" in message) == (130, True), message
            assert "Traceback" not in message
    ranksel.run(tmp_path / "study.yaml", out=out, jobs=1)
    assert files(out) == unbroken


@pytest.mark.parametrize("is_whole_group", [False, True])
def test_a_killed_run_leaves_no_temporary_folder(start, tmp_path, monkeypatch, is_whole_group):
    write_spec(tmp_path / "study.yaml", **LONG)
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    process = start("ranksel run study.yaml --out out --jobs 2", EAGER)
    wait_until(lambda: parts_in(tmp_path / "out") >= 2)
    process.suspend()
    with scratch_folder():  # that of a live run is left alone
        assert len(list(temporary.glob("ranksel-*"))) == 2
    children = process.children(recursive=True)
    (os.killpg if is_whole_group else os.kill)(process.pid, signal.SIGKILL)
    wait_until(lambda: all(map(is_gone, [process, *children])))
    process.wait()  # its last thread holds the lock a little longer than its first lives
    if is_whole_group:  # no one is left to tidy, until the next run
        with scratch_folder():
            pass
    assert not list(temporary.glob("ranksel-*"))


def test_ctrl_c_ends_even_code_that_ignores_it(start, tmp_path):
    (tmp_path / "model.py").write_text(ENDLESS)
    problem = {"type": "simulator", "function": "model.py:simulate", "arms": {"a": None, "b": None}}
    write_spec(tmp_path / "study.yaml", problem=problem)
    process = start("ranksel select study.yaml --budget 20")
    wait_until((tmp_path / "started").exists)
    process.send_signal(signal.SIGINT)
    assert "Interrupted" in process.communicate(timeout=60)[1]
    assert process.returncode == 130


def test_a_dead_worker_is_replaced_and_a_second_run_is_turned_away(start, tmp_path, unbroken):
    spec, out = write_spec(tmp_path / "study.yaml", **LONG), tmp_path / "out"
    process = start("ranksel run study.yaml --out out --jobs 2", EAGER)
    wait_until(lambda: parts_in(out) >= 2)
    process.suspend()
    with pytest.raises(ValueError, match="another run is writing"):
        ranksel.run(spec, out=out, force=True, changes={"seed": 5})
    workers_of(process)[0].kill()
    process.resume()
    assert "A worker died" in process.communicate(timeout=240)[1]
    assert files(out) == unbroken


def test_a_run_that_another_overtakes_replaces_nothing(tmp_path):
    from ranksel.api.studies import plan
    from ranksel.workers.processes import Processes

    spec, out = write_spec(tmp_path / "study.yaml", **SHORT), tmp_path / "out"
    slower = plan([spec], [], Processes(1), force=False, out=out)
    ranksel.run(spec, out=out, changes={"seed": 5})
    before = files(out)
    with pytest.raises(ValueError, match="another run wrote"):
        slower.execute()
    assert files(out) == before


def test_a_full_disk(start, tmp_path):
    spec = write_spec(tmp_path / "study.yaml", **SHORT)
    ranksel.run(spec, out=tmp_path / "unbroken", jobs=1)
    line = "ranksel run study.yaml --out out --jobs 1"
    process = start(line, "from resource import *; setrlimit(RLIMIT_FSIZE, (9000, 9000))")
    message = process.communicate(timeout=240)[1]
    assert (process.returncode, "make room" in message, ".parquet" in message) == (1, True, True), message
    ranksel.run(spec, out=tmp_path / "out", jobs=1)
    assert files(tmp_path / "out") == files(tmp_path / "unbroken")


@pytest.mark.parametrize("earlier", [None, {"replications": 4050, "policies": ["ocba"]}, {"seed": 1}])
def test_a_stop_before_each_change_to_the_folder(tmp_path, monkeypatch, earlier):
    spec, out, force = write_spec(tmp_path / "study.yaml", **SHORT), tmp_path / "out", earlier == {"seed": 1}
    ranksel.run(spec, out=tmp_path / "unbroken", jobs=1)

    def failing(change, steps, last):
        def changed(*arguments, **options):
            return change(*arguments, **options) if next(steps) < last else sys.exit()

        return changed

    for last in count():
        shutil.rmtree(out, ignore_errors=True)
        if earlier:
            ranksel.run(spec, out=out, jobs=1, changes=earlier)
        steps = count()
        with monkeypatch.context() as patch, suppress(SystemExit):
            for name in ("replace", "unlink"):
                patch.setattr(Path, name, failing(getattr(Path, name), steps, last))
            ranksel.run(spec, out=out, jobs=1, force=force)
            break
        ranksel.run(spec, out=out, jobs=1, force=force)
        assert files(out) == files(tmp_path / "unbroken")
    assert last > 15


def test_any_damage_to_a_finished_run_is_mended(tmp_path):
    spec, out, dice = write_spec(tmp_path / "study.yaml", **SHORT), tmp_path / "out", random.Random(0)
    expected, sound = ranksel.run(spec, out=out, jobs=1), files(out)
    for _ in range(60):
        name = dice.choice([name for name in sorted(sound) if name.suffix == ".parquet"])
        content = sound[name]
        at = dice.choice([dice.randrange(4, len(content)), len(content) - dice.randrange(1, 900)])
        flipped = content[:at] + bytes([content[at] ^ 1 << dice.randrange(8)]) + content[at + 1 :]
        (out / name).write_bytes(dice.choice([content[:at], flipped, flipped]))
        assert ranksel.run(spec, out=out, jobs=1).equals(expected)
        assert files(out) == sound


def test_no_flipped_bit_of_a_table_goes_unnoticed(tmp_path):
    content, path = encode_rows([{"pfs": 0.5}]), tmp_path / "table.parquet"
    for at in range(len(content)):
        path.write_bytes(content[:at] + bytes([content[at] ^ 1 << at % 8]) + content[at + 1 :])
        with pytest.raises(OSError):  # noqa: PT011, since pyarrow words some of these itself
            read_table(path)


def test_a_simulator_that_ends_its_own_forks_does_not_interrupt_the_run(start, tmp_path):
    (tmp_path / "model.py").write_text(
        "import multiprocessing, time\n"
        "def simulate(rng, x):\n"
        "    child = multiprocessing.get_context('fork').Process(target=time.sleep, args=[60])\n"
        "    child.start(), time.sleep(0.4), child.terminate(), child.join()\n"
        "    return rng.normal(x)\n"
    )
    problem = {"type": "simulator", "function": "model.py:simulate", "grid": {"x": [0, 1]}, "means": [0, 1]}
    write_spec(tmp_path / "study.yaml", problem=problem, policies=["equal"], budgets=[4], replications=1)
    process = start("ranksel run study.yaml --jobs 1")
    assert "Interrupted" not in process.communicate(timeout=120)[1]
    assert process.returncode == 0
