"""Computing pieces, in this process or in joblib's workers."""

import gc
import logging
import os
import pickle
import sys
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import ClassVar

from ranksel.core.collector import collect_seldom
from ranksel.store.scratch import scratch_folder
from ranksel.workers.base import Computed, Piece
from ranksel.workers.lifetime import end_with, holding_interrupts, safe_worker_path

# How often workers may die with no piece finished in between.
MOST_DEATHS = 3
# Windows waits on at most 63 handles at once, and loky needs some for itself.
MOST_ON_WINDOWS = 60


@dataclass(frozen=True)
class Processes:
    """This machine's cores: up to `jobs`, by default all."""

    jobs: int | None
    # About what a worker takes to import its libraries and load its kernels.
    start_up_seconds: ClassVar[float] = 1.5

    def count(self, pieces: int, seconds: float) -> int:
        if self.jobs == 1 or seconds <= self.start_up_seconds:
            return 1
        from joblib import cpu_count

        cores = min(self.jobs or cpu_count(), pieces)
        if sys.platform == "win32":
            cores = min(cores, MOST_ON_WINDOWS)
        return cores if seconds / cores + self.start_up_seconds < seconds else 1

    def compute(self, pieces: Sequence[Piece], cores: int) -> Generator[Computed, None, None]:
        left, deaths = dict(enumerate(pieces)), 0
        if cores == 1:
            yield from ((place, piece.compute()) for place, piece in left.items())
            return
        while left:
            try:
                for computed in _fan_out(left.copy(), cores):
                    del left[computed[0]]
                    deaths = 0
                    yield computed
            except BrokenExecutor:
                if (deaths := deaths + 1) == MOST_DEATHS:
                    raise ChildProcessError(
                        "workers keep dying, from a lack of memory or a crash in your own code. "
                        "Finished work is kept: repeat the command with fewer --jobs"
                    ) from None
                logging.getLogger("ranksel").warning("A worker died. Its work goes to a new one.")


@contextmanager
def _allowing_early_exit() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=r".*tasks .*(cancelled|not used)")
        yield


def _fan_out(pieces: dict[int, Piece], cores: int) -> Iterator[Computed]:
    from joblib import Parallel, delayed, parallel_config

    start = os.getpid(), (Path.cwd(), dict(os.environ))
    with (
        parallel_config("loky", inner_max_num_threads=1, initializer=_start_worker, initargs=start),
        _allowing_early_exit(),
        safe_worker_path(),
        scratch_folder() as folder,
        # Memory-mapped arrays would arrive read-only, and every kernel would be compiled again for them.
        Parallel(cores, return_as="generator_unordered", max_nbytes=None) as pool,
    ):
        with holding_interrupts():  # the first tasks start the workers
            computed = pool(delayed(_compute_in_worker)(*each, folder) for each in pieces.items())
        for path in computed:
            result: Computed = pickle.loads(path.read_bytes())
            path.unlink()
            yield result


def _start_worker(parent: int, surroundings: object) -> None:
    """loky reuses workers only while these arguments stay the same, as the folder and environment must."""
    end_with(parent)
    collect_seldom()


def _compute_in_worker(place: int, piece: Piece, folder: Path) -> Path:
    """By way of a file, since loky waits for ever on a worker that dies halfway through a long message."""
    (path := folder / str(place)).write_bytes(pickle.dumps((place, piece.compute())))
    # A loky worker collects garbage every second, and would walk all of numba's objects each time.
    _freeze_once()
    return path


_freeze_once = cache(gc.freeze)
