"""Results go to standard output, and everything else to standard error."""

import errno
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import typer

from ranksel.cli.interruption import INTERRUPTED, say_interrupted, was_interrupted
from ranksel.core.errors import IS_COMMAND, InputError, UserCodeError
from ranksel.report.decisions.progress import duration

FAILED, BAD_INPUT = 1, 2
SECONDS_BETWEEN_LINES = 5


def note(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


def show(*renderables: Any) -> None:
    from rich.console import Console

    console = Console(highlight=False, markup=False)
    if not console.is_terminal:  # a file or a pipe has no width to fold at
        console.width = max(console.width, 200)
    for renderable in renderables:
        console.print(renderable)


class Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn what is not a bug into a message and an exit status."""

    @wraps(command)
    def run_guarded(*arguments: Any, **options: Any) -> None:
        token = IS_COMMAND.set(True)
        try:
            command(*arguments, **options)
        except (Exception, KeyboardInterrupt) as error:
            # A library that is interrupted may raise anything.
            if isinstance(error, KeyboardInterrupt) or was_interrupted():
                say_interrupted()
                raise typer.Exit(INTERRUPTED) from None
            if isinstance(error, InputError | UserCodeError):
                note(error)
            elif isinstance(error, OSError) and not isinstance(error, BrokenPipeError):
                note(f"{error.filename or 'ranksel'}: {error.strerror or error}.{_way_on(error)}")
            else:
                raise
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
        finally:
            IS_COMMAND.reset(token)

    return run_guarded


def _way_on(error: OSError) -> str:
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return " Finished work is kept: make room, and repeat the command to carry on." * is_full


@contextmanager
def progress(title: str) -> Iterator[Callable[[float], None]]:
    """A bar with the time left, or plain lines off a terminal. Yields what to call with each share done."""
    if not sys.stderr.isatty():
        yield _Lines(title).advance
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(
        *columns, TimeRemainingColumn(), "left", console=Console(stderr=True), transient=True
    ) as bar:
        task = bar.add_task(title, total=1)
        yield lambda share: bar.advance(task, share)


class _Lines:
    def __init__(self, title: str) -> None:
        self.title, self.done = title, 0.0
        self.started = self.printed = time.monotonic()

    def advance(self, share: float) -> None:
        self.done += share
        now = time.monotonic()
        if self.done < 0.995 and now - self.printed >= max(SECONDS_BETWEEN_LINES, (now - self.started) / 20):
            left = (now - self.started) * max(0.0, 1 - self.done) / self.done
            note(f"{self.title}: {self.done:.0%} done, about {duration(left)} left")
            self.printed = now
