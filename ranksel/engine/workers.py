"""Computing pieces, in this process or in joblib's workers."""

import gc
import warnings
from collections.abc import Generator, Iterable
from functools import cache

from ranksel.core.simulators import safe_worker_path
from ranksel.engine.grid import Piece
from ranksel.engine.totals import Totals

# About what a worker takes to import its libraries and load its kernels.
START_UP_SECONDS = 1.5

Computed = tuple[int, bytes, dict[float, Totals]]


def worker_count(jobs: int | None, pieces: int, seconds: float) -> int:
    """Up to `jobs`, by default all cores; but 1 where workers would cost more time than they save."""
    if jobs == 1 or seconds <= START_UP_SECONDS:
        return 1
    from joblib import cpu_count

    workers = min(jobs or cpu_count(), pieces)
    return workers if seconds / workers + START_UP_SECONDS < seconds else 1


def compute_all(pieces: Iterable[Piece], workers: int) -> Generator[Computed, None, None]:
    """Each piece's place among the pieces, its file and its totals, as they finish."""
    if workers == 1:
        yield from map(_compute, enumerate(pieces))
        return
    from joblib import Parallel, delayed, parallel_config

    # Memory-mapped arrays would arrive read-only, and every kernel would be compiled again for them.
    with (
        parallel_config(backend="loky", inner_max_num_threads=1),
        warnings.catch_warnings(),
        safe_worker_path(),
    ):
        warnings.filterwarnings("ignore", message=r".*tasks .*(cancelled|not used)")  # on an early exit
        pool = Parallel(workers, return_as="generator_unordered", max_nbytes=None)
        yield from pool(map(delayed(_compute_in_worker), enumerate(pieces)))


def _compute_in_worker(numbered: tuple[int, Piece]) -> Computed:
    computed = _compute(numbered)
    # A loky worker collects garbage every second, and would walk all of numba's objects each time.
    _freeze_once()
    return computed


_freeze_once = cache(gc.freeze)


def _compute(numbered: tuple[int, Piece]) -> Computed:
    place, piece = numbered
    return place, *piece.compute()
