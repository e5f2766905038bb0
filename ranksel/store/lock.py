"""One writer at a time in a folder. The system frees the lock however its holder ends."""

import errno
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from ranksel.core.errors import InputError

if TYPE_CHECKING:
    from filelock import BaseFileLock

LOCK = ".ranksel.lock"
# How a file system says that it has no locks, as some on clusters do.
NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    from filelock import Timeout

    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder. Choose another --out.")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        if (lock := take_lock(folder)) is None:
            _warn_of_no_locks()
    except Timeout:
        raise InputError(
            f"another run is writing to {folder}. Wait for it to end, or choose another --out."
        ) from None
    try:
        yield
    finally:
        if lock:
            lock.release()


def take_lock(folder: Path) -> "BaseFileLock | None":
    """None where there are no locks. A TimeoutError if another holds it."""
    from filelock import FileLock

    # A soft lock is only a file, which a run that is killed on another node would leave in the way.
    lock = FileLock(folder / LOCK, blocking=False, fallback_to_soft=False, thread_local=False)
    try:
        lock.acquire()
    except OSError as error:
        if error.errno not in NO_LOCKS:
            raise
        return None
    return lock


@cache
def _warn_of_no_locks() -> None:
    logging.getLogger("ranksel").warning(
        "This file system has no locks. Take care not to start a second run in the same folder."
    )


def allow_open_files(count: int) -> None:
    """Each lock is an open file, and a sweep can hold more than the usual limit."""
    with suppress(ImportError, OSError, ValueError):
        from resource import RLIMIT_NOFILE, getrlimit, setrlimit

        allowed, most = getrlimit(RLIMIT_NOFILE)
        if 0 < allowed < count + 200:
            setrlimit(RLIMIT_NOFILE, (allowed + count, most))
