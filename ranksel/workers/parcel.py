"""A trial packed with the user's files, for a worker that may not share this disk."""

import atexit
import io
import os
import pickle
import threading
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from ranksel.problems.simulators.simulator import Simulator
from ranksel.store.scratch import scratch_folder
from ranksel.user_code.source import Source

_UNPACKING = threading.Lock()


class File(NamedTuple):
    path: str
    content: bytes | None  # for a folder
    mode: int

    @classmethod
    def read(cls, path: Path) -> "File":
        return cls(str(path), None if path.is_dir() else path.read_bytes(), path.stat().st_mode)

    @property
    def is_here(self) -> bool:
        try:
            return File.read(Path(self.path)).content == self.content
        except OSError:
            return False


class Parcel(NamedTuple):
    pickled: bytes
    files: tuple[File, ...]

    @classmethod
    def of(cls, trial: object) -> "Parcel":
        (packer := _Packer(sink := io.BytesIO())).dump(trial)
        return cls(sink.getvalue(), tuple(map(File.read, sorted(packer.paths))))

    @property
    def size(self) -> int:
        return len(self.pickled) + sum(len(file.content or b"") for file in self.files)

    def unpack(self) -> Any:
        with _UNPACKING:  # a worker may have several threads
            return _Unpacker(self.pickled, _home_of(self.files)).load()


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    """Notes the files that a trial needs, and marks its paths so that they can be moved."""

    def __init__(self, sink: io.BytesIO) -> None:
        super().__init__(sink)
        self.paths: set[Path] = set()

    def persistent_id(self, value: Any) -> str | None:
        if isinstance(value, Source):
            self.paths |= {*value.helpers, value.path if value.path.is_file() else value.path.parent}
        elif isinstance(value, Simulator):
            self.paths |= set(map(_absolute, [value.folder, *value.travelling_files()]))
        return str(_absolute(value)) if isinstance(value, Path) else None


class _Unpacker(pickle.Unpickler):
    def __init__(self, pickled: bytes, home: Path | None) -> None:
        super().__init__(io.BytesIO(pickled))
        self._home = home

    def persistent_load(self, path: str) -> Path:
        return _moved(path, self._home) if self._home else Path(path)


def _absolute(path: Path) -> Path:
    return path.parent.resolve() / path.name if path.is_file() else path.resolve()


def _moved(path: str, home: Path) -> Path:
    return home.joinpath(*path.replace(os.sep, "/").replace(":", "").split("/"))


@cache
def _home_of(files: tuple[File, ...]) -> Path | None:
    """A temporary folder that holds the files in their own layout, unless this disk has them as they are."""
    if all(file.is_here for file in files):
        return None
    home = (until_exit := ExitStack()).enter_context(scratch_folder())
    atexit.register(until_exit.close)
    for file in files:
        (copy := _moved(file.path, home)).parent.mkdir(parents=True, exist_ok=True)
        if file.content is None:
            copy.mkdir(exist_ok=True)
        else:
            copy.write_bytes(file.content)
            copy.chmod(file.mode)
    return home
