"""A spec file, with the command line's changes, as a list of points."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any, NamedTuple

from ranksel.core.errors import InputError, TooLargeError, all_of
from ranksel.core.files import from_system
from ranksel.problems.simulators.simulator import Simulator
from ranksel.spec.document import Document, SpecSource, find
from ranksel.spec.faults import point_of
from ranksel.spec.point import Point
from ranksel.spec.reader import read_yaml
from ranksel.spec.sweep import Choice, expand, read_axes
from ranksel.user_code.fingerprint import fingerprint
from ranksel.user_code.function import UserFunction
from ranksel.user_code.parameters import with_marks_of
from ranksel.user_code.source import Source

MOST_ROWS, MOST_SHARES = 1_000_000, 100_000_000


class Change(NamedTuple):
    """A value put at a path from outside the file. With `as_axis`, a list of values to sweep."""

    path: str
    value: Any
    origin: str
    as_axis: bool = False

    @classmethod
    def parse(cls, flag: str, text: str, as_axis: bool = False) -> "Change":
        path, equals, value = from_system(text).partition("=")
        if not equals or not path.strip():
            raise InputError(f"{flag} {text}: write it as path=value, such as {flag} problem.sds=2.")
        data, _ = read_yaml(f"[{value}]" if as_axis else value, origin := f"{flag} {text}")
        return cls(path.strip(), data, origin, as_axis)

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any] | None) -> list["Change"]:
        return [cls(path, value, f"the change to {path}") for path, value in (values or {}).items()]


@dataclass(frozen=True)
class Experiment:
    path: Path
    axes: dict[str, list[Choice]]
    points: list[Point]

    @classmethod
    def load(cls, spec: SpecSource, changes: Sequence[Change] = ()) -> "Experiment":
        path = (document := Document.of(spec)).path
        if document.get("name") is None:  # with no file to be named after, each spec has a folder of its own
            name = (
                f"spec-{fingerprint(document.data)[:8]}"
                if isinstance(spec, Mapping)
                else from_system(path.stem)
            )
            document = document.edited("name", name, "the file's name")
        grids = [change.path.lower() for change in changes if change.as_axis]
        if repeated := [axis for axis in grids if grids.count(axis) > 1]:
            raise InputError(f"--grid {repeated[0]} is given twice. List all its values in one.")
        for change in changes:
            document = _apply(document, change)
        axes = read_axes(document)
        points = math.prod(map(len, axes.values()))
        return cls(
            path, axes, all_of(lambda each: _within_limits(point_of(*each), points), expand(document, axes))
        )

    @property
    def name(self) -> str:
        return str(self.points[0].spec.name)

    def resolved(self, folder: Path) -> tuple[dict[str, Any], set[Path]]:
        """Return a spec to keep in this folder, and the user's files that it rests on.

        Its defaults are filled in, its changes made and its tables of numbers read.
        """
        named: set[Path] = set()
        dumps = [_dump(point, {"folder": folder, "named": named}) for point in self.points]
        for file in [each for each in named if each.suffix == ".py" and each.is_file()]:
            named |= set(Source.read(file).helpers)
        for problem in (point.problem for point in self.points):
            if isinstance(problem, Simulator):
                function = problem.function if isinstance(problem.function, UserFunction) else None
                named |= {*problem.travelling_files(), *(function.files if function else ())}
        sweep: dict[str, dict[str, Any]] = {path: {} for path in self.axes}
        for point, dump in zip(self.points, dumps, strict=True):
            for path, label in point.labels.items():
                typed = next(choice.value for choice in self.axes[path] if choice.label == label)
                sweep[path].setdefault(str(label), _look_up(dump, path, typed))
        resolved: dict[str, Any] = reduce(_shared, dumps)
        if any(path.lower().startswith("budgets.") for path in self.axes):  # these edit a range, not its list
            resolved["budgets"] = self.points[0].document.get("budgets")
        return resolved | {"sweep": sweep} if sweep else resolved, named


def _dump(point: Point, context: dict[str, Any]) -> dict[str, Any]:
    dump = point.spec.model_dump(mode="json", exclude_none=True, exclude={"sweep"}, context=context)
    return dump | {"problem": with_marks_of(dict(point.spec.problem), dump["problem"])}


def _within_limits(point: Point, points: int) -> Point:
    """Judged as if every point were like this one, so that the refusal comes before the others are made."""
    spec = point.spec
    rows = points * len(spec.policies or [None]) * len(spec.budgets or spec.deltas or [None])
    if rows > MOST_ROWS or rows * point.setting.arms > MOST_SHARES:
        raise TooLargeError(
            f"{point.document.path}: this gives {rows:,} result rows of {point.setting.arms:,} arms. "
            f"The limits are {MOST_ROWS:,} rows, and {MOST_SHARES:,} rows times arms. Split the spec."
        )
    return point


def _apply(document: Document, change: Change) -> Document:
    if change.as_axis:
        return document.edited(("sweep", change.path), change.value, change.origin)
    # A value that the sweep would overwrite takes that axis's place instead.
    key = str(find(document.data, "sweep"))
    if isinstance(sweep := document.data.get(key), dict) and (axis := find(sweep, change.path)) in sweep:
        rest = {path: values for path, values in sweep.items() if path != axis}
        document = replace(document, data=document.data | {key: rest})
    return document.edited(change.path, change.value, change.origin)


def _look_up(node: Any, path: str, default: Any) -> Any:
    try:
        return reduce(lambda inner, step: inner[find(inner, step)], path.split("."), node)
    except (InputError, LookupError, TypeError):
        return default


def _shared(first: Any, other: Any) -> Any:
    """The first, less the keys that the other lacks: one point's defaults may not suit another."""
    if isinstance(first, dict) and isinstance(other, dict):
        return {key: _shared(value, other[key]) for key, value in first.items() if key in other}
    if isinstance(first, list) and isinstance(other, list) and len(first) == len(other):
        return list(map(_shared, first, other))
    return first
