"""Copies of the user's files in a results folder, so that it holds what made it."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from ranksel.core.fields import as_written, digest_of
from ranksel.core.files import write_whole
from ranksel.core.kept import COPIES

# A larger file is known by its digest alone.
MOST_BYTES = 100_000_000


@dataclass(frozen=True)
class Copies:
    """The files keep their layout below the deepest folder that holds them all."""

    root: Path
    files: tuple[Path, ...]

    @classmethod
    def of(cls, named: Iterable[Path]) -> "Copies":
        paths = sorted({path.parent.resolve() / path.name for path in named})
        files = tuple(path for path in paths if path.is_file())
        if files:
            with suppress(ValueError):  # on different drives
                return cls(Path(os.path.commonpath([path.parent for path in files])), files)
        return cls(Path(), ())

    @cached_property
    def digests(self) -> dict[str, str]:
        return {path.relative_to(self.root).as_posix(): digest_of(path) or "" for path in self.files}

    def origin_from(self, folder: Path) -> str | None:
        return as_written(self.root, {"folder": folder}) if self.files else None

    def write(self, folder: Path, earlier: Iterable[str]) -> None:
        """Copy the files, and remove any `earlier` copies that are no longer among them."""
        home = (folder / COPIES).resolve()
        for path, (name, digest) in zip(self.files, self.digests.items(), strict=True):
            if digest_of(copy := home / name) != digest and path.stat().st_size <= MOST_BYTES:
                copy.parent.mkdir(parents=True, exist_ok=True)
                write_whole(copy, path.read_bytes())
                copy.chmod(path.stat().st_mode | 0o200)
        for name in set(earlier) - self.digests.keys():
            if (copy := (home / name).resolve()).is_relative_to(home) and copy not in self.files:
                copy.unlink(missing_ok=True)
