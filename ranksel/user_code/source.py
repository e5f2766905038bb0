"""A user's Python file as it was read, with the files beside it that it imports. Nothing here runs it."""

import ast
from dataclasses import dataclass, field
from hashlib import blake2b
from pathlib import Path

from ranksel.core.errors import InputError
from ranksel.core.files import is_a_file

PACKAGE = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Source:
    path: Path
    # Of the code and the helpers.
    digest: str
    code: bytes = field(compare=False)
    helpers: tuple[Path, ...] = field(compare=False)
    # Tells one run from the next, since what the code reads as it loads may have changed in between.
    occasion: str = ""
    # The data that the code is known to read.
    reads: tuple[Path, ...] = field(default=(), compare=False)

    @classmethod
    def read(cls, path: Path) -> "Source":
        try:
            return cls.of(path.resolve(), path.read_bytes())
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or str(error)
            raise InputError(f"cannot read {path}: {reason.lower()}.") from None

    @classmethod
    def of(cls, path: Path, code: bytes) -> "Source":
        codes, seen = [code], [path]
        for each in codes:
            for name in sorted(_imported_names(each)):
                place = path.parent / name
                package = sorted(place.glob("**/*.py")) if place != PACKAGE else []
                fresh = [
                    file
                    for file in [place.with_suffix(".py"), *package]
                    if is_a_file(file) and file not in seen
                ]
                seen += fresh
                codes += [file.read_bytes() for file in fresh]
        return cls(path, blake2b(b"\0".join(codes), digest_size=8).hexdigest(), code, tuple(seen[1:]))

    @property
    def files(self) -> tuple[Path, ...]:
        return self.path, *self.helpers

    def mentions(self, name: str) -> bool:
        """False only where the file cannot define the name."""
        return name.encode() in self.code or b"import *" in self.code


def _imported_names(code: bytes) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(code)))
    except (SyntaxError, ValueError):
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    return {name.partition(".")[0] for name in names}
