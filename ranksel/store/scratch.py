"""Temporary folders. A killed process cannot remove its own, so the next one does."""

import platform
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ranksel.store.lock import take_lock

# Made once the lock is held, so that a folder that is only just starting does not seem abandoned.
MARK = ".locked"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    remove_abandoned()
    with tempfile.TemporaryDirectory(prefix=_prefix(), ignore_cleanup_errors=True) as name:
        folder = Path(name).resolve()
        lock = take_lock(folder)
        try:
            if lock:
                (folder / MARK).touch()
            yield folder
        finally:
            if lock:
                lock.release()


def remove_abandoned() -> None:
    for folder in Path(tempfile.gettempdir()).glob(f"{_prefix()}*"):
        with suppress(OSError):  # in use, or another user's
            if not folder.is_symlink() and (folder / MARK).exists() and (lock := take_lock(folder)):
                lock.release()
                # Renamed first, so that a worker which has yet to leave can add nothing.
                shutil.rmtree(folder.rename(f"{folder}-gone"))


def _prefix() -> str:
    """With the host's name, since a shared disk may not show one host the locks of another."""
    return f"ranksel-{re.sub(r'[^A-Za-z0-9]', '_', platform.node())}-"
