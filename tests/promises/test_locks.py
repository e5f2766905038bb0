"""File systems that have no locks, as on some clusters."""

import errno
import os

import pytest

from ranksel.store import lock
from ranksel.store.lock import LOCK, locked

fcntl = pytest.importorskip("fcntl")


def fail_with(monkeypatch, name):
    def flock(*_):
        raise OSError(number := getattr(errno, name), os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.parametrize("name", ["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def test_a_run_goes_on_past_what_a_killed_one_left_and_warns_once(tmp_path, monkeypatch, caplog, name):
    fail_with(monkeypatch, name)
    (tmp_path / LOCK).write_text("4321\nanother-node\n")
    lock._warn_of_no_locks.cache_clear()
    with locked(tmp_path), locked(tmp_path / "fresh"):
        pass
    assert caplog.text.count("has no locks") == 1


def test_another_failure_is_not_hidden(tmp_path, monkeypatch):
    fail_with(monkeypatch, "EIO")
    with pytest.raises(OSError, match=os.strerror(errno.EIO)), locked(tmp_path):
        pass
