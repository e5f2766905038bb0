"""Computing pieces on a Dask cluster, through joblib."""

import logging
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any, ClassVar

from joblib import Parallel, ParallelBackendBase, delayed

from ranksel.core.errors import InputError
from ranksel.workers.base import Computed, Piece
from ranksel.workers.parcel import Parcel
from ranksel.workers.processes import allowing_early_exit

# A worker with another version of one of these could give other digits, or fail to read its task.
MATCHED = ("ranksel", "numpy", "scipy", "numba", "pyarrow", "pydantic", "joblib", "distributed")
SECONDS_TO_CONNECT = 10
# Tasks wait at the scheduler for workers that join later, as far as these allow.
SPARE_TASKS, SPARE_BYTES = 512, 2**28


@contextmanager
def connected(address: str) -> Iterator["Cluster"]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'ranksel[cluster]'.") from None
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError("--scheduler is empty. Give the address of a Dask scheduler.")
    try:
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at '{address}': {error}. Give the address that "
            "`dask scheduler` prints, such as tcp://node1:8786."
        ) from None
    with client:
        yield Cluster(client)


class Cluster:
    start_up_seconds: ClassVar[float] = 1.5

    def __init__(self, client: Any) -> None:
        self._client = client
        found = client.get_versions(packages=list(MATCHED))
        self._versions = _versions_in(found["client"])
        _require(self._versions, _versions_in(found["scheduler"]), "the scheduler")
        for address, each in found["workers"].items():
            _require(self._versions, _versions_in(each), f"the worker {address}")

    def count(self, pieces: int, seconds: float) -> int:
        return max(1, min(pieces, self._threads()))

    def compute(self, pieces: Sequence[Piece], cores: int) -> Generator[Computed, None, None]:
        trials = {id(piece.trial): piece.trial for piece in pieces}
        parcels = {key: Parcel.of(trial) for key, trial in trials.items()}
        tasks = (
            delayed(_compute)(place, piece.of_trial(parcels[id(piece.trial)]), _own_versions())
            for place, piece in enumerate(pieces)
        )
        if not self._threads():
            logging.getLogger("ranksel").warning(
                "The scheduler has no workers yet. Waiting for some to join."
            )
        waiting = 2 * cores + min(SPARE_TASKS, SPARE_BYTES // max(each.size for each in parcels.values()))
        pool = Parallel(-1, _Backend(self._client), "generator_unordered", pre_dispatch=waiting, batch_size=1)
        with allowing_early_exit():
            yield from pool(tasks)

    def _threads(self) -> int:
        return int(sum(self._client.nthreads().values()))


class _Backend(ParallelBackendBase):  # type: ignore[misc]
    """joblib's own Dask backend waits for ever on a task that the scheduler gives up, and cancels none."""

    supports_retrieve_callback = True

    def __init__(self, client: Any) -> None:
        super().__init__(nesting_level=0)
        self._client = client
        self._running: set[Any] = set()

    def effective_n_jobs(self, n_jobs: int) -> int:
        return 2  # with 1, joblib would compute here

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None]) -> Any:
        self._running.add(future := self._client.submit(func, pure=False))
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Any) -> Any:
        from distributed import KilledWorker

        self._running.discard(future)
        try:
            return future.result()
        except (KilledWorker, CancelledError) as error:
            cause = (
                "workers keep dying on one task"
                if isinstance(error, KilledWorker)
                else "the scheduler is gone"
            )
            raise ConnectionError(f"{cause}. Finished work is kept: repeat the command to carry on") from None

    def abort_everything(self, ensure_ready: bool = True) -> None:
        for future in list(self._running):
            future.release()


def _compute(place: int, packed: Piece, versions: dict[str, str]) -> Computed:
    _require(versions, _own_versions(), "a worker that joined later")
    return place, packed.of_trial(packed.trial.unpack()).compute()


@cache
def _own_versions() -> dict[str, str]:
    return {name: import_module(name).__version__ for name in MATCHED}


def _versions_in(report: dict[str, Any]) -> dict[str, str]:
    packages = report["packages"]
    return {name: packages.get(name) for name in MATCHED} | {
        "Python": ".".join(packages["python"].split(".")[:2])
    }


def _require(ours: dict[str, str], theirs: dict[str, str], who: str) -> None:
    differences = [
        f"{f'{name} {theirs[name]}' if theirs[name] else f'no {name}'} (here {ours[name]})"
        for name in ours
        if ours[name] != theirs[name]
    ]
    if differences:
        raise InputError(f"{who} has {', '.join(differences)}. Install the same versions everywhere.")
