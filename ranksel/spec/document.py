"""A spec's raw data, which can be edited by dotted path and remembers where each value came from."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from ranksel.core.errors import InputError, Key
from ranksel.core.fields import digest_of
from ranksel.core.kept import Kept
from ranksel.core.text import read_text
from ranksel.spec.reader import fold, read_yaml

MOST_BYTES = 16 * 2**20
SpecSource: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Document:
    path: Path
    data: dict[str, Any]
    lines: dict[Key, int]
    # Each edit's key, and its origin: the key of a value in the file, or words from the command line.
    edits: tuple[tuple[Key, Key | str], ...] = ()
    # The user's files are loaded afresh for each reading of a spec, in every process.
    occasion: str = field(default_factory=lambda: os.urandom(8).hex(), compare=False)
    # For a results folder's own spec, whose files have changed: the folder's copies, which stand in.
    kept: Kept | None = None

    @classmethod
    def read(cls, path: Path) -> "Document":
        data, lines = read_yaml(read_text(path, MOST_BYTES), str(path))
        if not isinstance(data, dict):
            raise InputError(
                f"{path}: a spec is a mapping with keys such as `problem`, `policies` and `budgets`. "
                "`ranksel init` writes one to start from."
            )
        return cls(path, data, lines, kept=_kept_for(path))

    @classmethod
    def of(cls, spec: SpecSource) -> "Document":
        """A file, or a mapping from Python, whose paths are relative to the working folder."""
        if isinstance(spec, Mapping):
            return cls(Path("spec"), {str(key): each for key, each in spec.items()}, {})
        if not isinstance(spec, str | os.PathLike):
            raise InputError(f"a spec is a path or a dict, not {type(spec).__name__}.")
        return cls.read(Path(spec))

    @property
    def context(self) -> dict[str, Any]:
        """What options need to know as they are validated."""
        return {"folder": self.path.parent, "occasion": self.occasion, "kept": self.kept}

    def get(self, key: str) -> Any:
        """A top-level value, whatever the letter case of its key."""
        return self.data.get(str(find(self.data, key)))

    def edited(self, path: str | Key, value: Any, origin: Key | str) -> "Document":
        """A copy with a value put at a path. A list's item is found by its place from 0, label or type."""
        steps = path.split(".") if isinstance(path, str) else list(map(str, path))
        try:
            data, key = _put(self.data, steps, value)
        except InputError as error:
            where = origin if isinstance(origin, str) else self.where(origin)
            raise InputError(f"{where}: cannot set {'.'.join(steps)}: {error}") from None
        for earlier, source in self.edits:
            if isinstance(origin, tuple) and earlier[: len(key)] == key:
                what = source if isinstance(source, str) else f"the axis {source[1]}"
                raise InputError(f"{self.where(origin)}: sweeping {origin[1]} would undo {what}. Drop one.")
        return replace(self, data=data, edits=(*self.edits, (key, origin)))

    def where(self, key: Key) -> str:
        """The file and line of a value, or of the nearest thing around it that was written down."""
        key = fold(key)
        for edited, origin in reversed(self.edits):
            if key[: len(edited)] == edited:
                if isinstance(origin, str):
                    return f"{self.path}, {origin}"
                key = (*fold(origin), *key[len(edited) :])
        while key and key not in self.lines:
            key = key[:-1]
        return f"{self.path}, line {self.lines[key]}" if key else str(self.path)

    def describe(self, error: InputError) -> str:
        dotted = ".".join(map(str, error.key))
        return f"{self.where(error.key)}: {dotted + ': ' if dotted else ''}{error.message}"


def find(node: Any, step: str) -> str | int:
    """The key or the place in a mapping or a list that a step of a path names."""
    word = step.strip().lower()
    if isinstance(node, dict):
        return step if step in node else next((key for key in node if key.strip().lower() == word), step)
    if word.isdecimal() and int(word) < len(node):
        return int(word)
    names = [
        item.get(find(item, "label")) or item.get(find(item, "type")) if isinstance(item, dict) else item
        for item in node
    ]
    for place, name in enumerate(names):
        if isinstance(name, str) and name.lower() == word and not word.isdecimal():
            return place
    labels = ", ".join(name for name in names[:20] if isinstance(name, str) and name[:1].isalpha())
    choices = f"a place from 0 to {len(node) - 1}" + (labels and f", or one of: {labels}")
    raise InputError(f"no item of the list is '{step}'. Give {choices}.")


def _put(node: Any, steps: list[str], value: Any) -> tuple[Any, Key]:
    if not steps:
        return value, ()
    step, *rest = steps
    if not step.strip():
        raise InputError("the path has an empty step.")
    if not isinstance(node, dict | list):  # one value for a list, or a bare name for a component
        node = {} if node is None else [node] if step.isdecimal() or step == node else {"type": node}
    key, node = find(node, step), node.copy()
    node[key], inner = _put(node.get(key) if isinstance(node, dict) else node[key], rest, value)
    return node, (*fold((key,)), *inner)


def _kept_for(path: Path) -> Kept | None:
    if (kept := Kept.beside(path)) is None:
        return None
    if not (
        changed := [name for name, each in kept.digests.items() if digest_of(kept.origin / name) != each]
    ):
        return None
    lost = [name for name in changed if digest_of(kept.home / name) != kept.digests[name]]
    remedy = "there is no true copy of it, so the results may differ" if lost else f"{kept.home} stands in"
    logging.getLogger("ranksel").warning(
        f"Warning: {(lost or changed)[0]} has changed or moved since these results were made, and {remedy}."
    )
    return kept
