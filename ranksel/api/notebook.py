"""Progress in a notebook, as one line that is written over. Elsewhere, the functions are silent."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ranksel.report.decisions.progress import as_line, duration

if TYPE_CHECKING:
    from ranksel.decisions.advice import Advice
    from ranksel.decisions.live.progress import Progress


class Cell:
    seconds_between = 1.0

    def __init__(self) -> None:
        self._handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        if self._handle:
            self._handle.update({"text/plain": text}, raw=True)
        elif text:
            self._handle = display({"text/plain": text}, raw=True, display_id=True)

    def show(self, progress: "Progress") -> None:
        self.write(as_line(progress))

    def interrupted(self, advise: Callable[[], "Advice"]) -> None:
        from IPython.display import display

        display(advise())


@contextmanager
def notebook_cell() -> Iterator[Cell | None]:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    cell = Cell() if hasattr(shell, "kernel") else None
    try:
        yield cell
    finally:
        if cell:
            cell.write("")


@contextmanager
def share_done(title: str) -> Iterator[Callable[[float], None]]:
    started, shown, done = time.monotonic(), time.monotonic(), 0.0

    def advance(share: float) -> None:
        nonlocal shown, done
        done += share
        if cell and (now := time.monotonic()) - shown > cell.seconds_between:
            shown, left = now, (now - started) * max(1 - done, 0) / done
            cell.write(f"{title}: {done:.0%} done, about {duration(left)} left")

    with notebook_cell() as cell:
        yield advance
