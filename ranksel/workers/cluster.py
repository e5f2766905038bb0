"""A Dask cluster, which computes the pieces of a study or makes the calls of a selection."""

import logging
import os
import pickle
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from itertools import islice
from typing import Any, ClassVar

from ranksel.core.errors import InputError, UserCodeError
from ranksel.problems.simulators.simulator import Simulator
from ranksel.user_code.simulators import Runner
from ranksel.workers.base import Computed, Piece
from ranksel.workers.parcel import Parcel
from ranksel.workers.scheduler import client_of

# A worker with another version of one of these could give other digits, or fail to read its task.
MATCHED = ("ranksel", "numpy", "scipy", "numba", "pyarrow", "pydantic", "joblib", "distributed")
CARRY_ON = "Finished work is kept: repeat the command to carry on"
SILENT = (
    "Dask gave up on a worker that was silent for {seconds:g} s, as happens when a call holds Python's GIL. "
    "If yours do, start the scheduler with DASK_DISTRIBUTED__SCHEDULER__WORKER_TTL=None"
)
# Tasks wait at the scheduler for workers that join later, as far as these allow.
SPARE_TASKS, SPARE_BYTES = 512, 2**28
# Results that are ready come in one exchange, as each exchange waits on a busy worker.
MOST_GATHERED = 16
# On a worker: each selection's simulator, with the timeout of its function.
_RUNNERS: dict[str, tuple[Runner, float | None]] = {}
_LOADING = threading.Lock()


@contextmanager
def connected(address: str) -> Iterator["Cluster"]:
    with client_of(address) as client:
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
        # For each worker that the scheduler has given up on, what to say of it.
        self._silent: dict[str, str] = {}
        client.subscribe_topic("scheduler", self._hear)

    def count(self, pieces: int, seconds: float) -> int:
        return max(1, min(pieces, self._threads()))

    def compute(self, pieces: Sequence[Piece], cores: int) -> Generator[Computed, None, None]:
        from distributed import KilledWorker, as_completed

        trials = {id(piece.trial): piece.trial for piece in pieces}
        parcels = {key: Parcel.of(trial) for key, trial in trials.items()}
        # Pickled, or Dask would look inside them for its own keys and tasks.
        packed = (pickle.dumps(piece.of_trial(parcels[id(piece.trial)])) for piece in pieces)
        tasks = (
            self._client.submit(_compute, *each, _own_versions(), pure=False) for each in enumerate(packed)
        )
        self._say_if_empty()
        waiting = 2 * cores + min(SPARE_TASKS, SPARE_BYTES // max(each.size for each in parcels.values()))
        running = set(islice(tasks, waiting))
        finishing = as_completed(running, loop=self._client.loop)
        try:
            with _while_scheduled():
                for first in finishing:
                    done = [first]
                    while finishing.has_ready() and len(done) < MOST_GATHERED:
                        done.append(next(finishing))
                    results = self._client.gather(done)
                    running.difference_update(done)
                    running.update(more := list(islice(tasks, len(done))))
                    finishing.update(more)
                    yield from results
        except KilledWorker as error:
            self._raise_if_silent(error.last_worker.address)
            raise ConnectionError(f"workers keep dying on one task. {CARRY_ON}") from None
        finally:
            for future in running:
                future.release()

    def wait_for_threads(self) -> int:
        self._say_if_empty()
        self._client.wait_for_workers(1)
        return self._threads()

    def runner_of(self, problem: Simulator) -> Callable[[dict[str, Any], int], object]:
        """Makes a call on some worker and waits for it. Dask repeats a call whose worker is lost."""
        import cloudpickle
        from distributed import KilledWorker

        token = os.urandom(8).hex()
        # A task and not scattered data, which would be lost with the workers that held it.
        parcel = self._client.submit(pickle.loads, pickle.dumps(Parcel.of(problem)), pure=False)

        def run(parameters: dict[str, Any], seed: int) -> object:
            # Pickled, or Dask would look inside them for its own keys and tasks.
            arguments = parcel, token, _own_versions(), cloudpickle.dumps(parameters), seed
            try:
                with _while_scheduled():
                    return self._client.submit(_call, *arguments, pure=False).result()
            except KilledWorker as error:
                self._raise_if_silent(error.last_worker.address)
                raise UserCodeError("the workers that it ran on kept dying") from None

        return run

    def _hear(self, event: tuple[float, Any]) -> None:
        """Warn at once, since Dask tries a task several times, and may be left with no workers to try."""
        _, message = event
        if isinstance(message, dict) and message.get("action") == "worker-ttl-timed-out":
            said = SILENT.format(seconds=message["ttl"])
            if not self._silent:
                logging.getLogger("ranksel").warning(f"{said}.")
            self._silent |= dict.fromkeys(message["workers"], said)

    def _raise_if_silent(self, worker: str) -> None:
        """This is no failure of the call, and `on_failure` must not put a result in place of a slow one."""
        if worker in self._silent:
            raise ConnectionError(f"{self._silent[worker]}. {CARRY_ON}") from None

    def _say_if_empty(self) -> None:
        if not self._threads():
            logging.getLogger("ranksel").warning(
                "The scheduler has no workers yet. Waiting for some to join."
            )

    def _threads(self) -> int:
        return int(sum(self._client.nthreads().values()))


@contextmanager
def _while_scheduled() -> Iterator[None]:
    try:
        yield
    except CancelledError:
        raise ConnectionError(f"the scheduler is gone. {CARRY_ON}") from None


def _compute(place: int, pickled: bytes, versions: dict[str, str]) -> Computed:
    _require(versions, _own_versions(), "a worker that joined later")
    packed: Piece = pickle.loads(pickled)
    return place, packed.of_trial(packed.trial.unpack()).compute()


def _call(parcel: Parcel, token: str, versions: dict[str, str], parameters: bytes, seed: int) -> object:
    _require(versions, _own_versions(), "a worker that joined later")
    with _LOADING:
        if token not in _RUNNERS:
            problem = parcel.unpack()
            (runner := problem.runner()).load()
            _RUNNERS[token] = runner, problem.function_timeout
    runner, timeout = _RUNNERS[token]
    if not timeout:
        return runner(pickle.loads(parameters), seed)
    # A worker's thread cannot be stopped, so a call that passes its timeout is left to end by itself.
    executor = ThreadPoolExecutor(1)
    try:
        return executor.submit(runner, pickle.loads(parameters), seed).result(timeout)
    except TimeoutError:
        raise UserCodeError(f"it passed its timeout of {timeout:g} s") from None
    finally:
        executor.shutdown(wait=False)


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
