"""Sweeps: axes of values, whose product turns one document into many."""

import math
import re
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from ranksel.core.errors import InputError
from ranksel.spec.document import Document
from ranksel.spec.model import REPLICATIONS

MOST_POINTS = 10_000
UNSWEPT = ("name", "description", "figures", "sweep")
# 007 is a name, not a number.
NUMBER = re.compile(r"[+-]?((0|[1-9]\d{0,17})(\.\d*)?|\.\d+)([eE][+-]?\d{1,2})?", re.ASCII)

Label: TypeAlias = str | int | float


class Choice(NamedTuple):
    label: Label
    key: str | int
    value: Any


def read_axes(document: Document) -> dict[str, list[Choice]]:
    """Each swept path with its choices."""
    sweep = document.get("sweep") or {}
    try:
        if not isinstance(sweep, dict):
            raise InputError("write a sweep as a mapping, such as `problem.sds: [1, 2, 4]`.")
        axes = {path: _choices(path, given) for path, given in sweep.items()}
        if (points := math.prod(map(len, axes.values()))) > MOST_POINTS:
            raise InputError(f"the sweep has {points:,} points, and the limit is {MOST_POINTS:,}.")
    except InputError as error:
        raise InputError(document.describe(error.under("sweep"))) from None
    return axes


def expand(document: Document, axes: dict[str, list[Choice]]) -> Iterator[tuple[dict[str, Label], Document]]:
    """Each point's labels and document. The last axis varies fastest."""
    for choices in product(*axes.values()):
        point = document
        for path, choice in zip(axes, choices, strict=True):
            point = point.edited(path, choice.value, ("sweep", path, choice.key))
        yield {path: choice.label for path, choice in zip(axes, choices, strict=True)}, point


def _choices(path: str, given: Any) -> list[Choice]:
    if path.split(".")[0].strip().lower() in UNSWEPT:
        raise InputError("this key describes the whole experiment, and cannot be swept.", path)
    if not given:
        raise InputError("give a list of values, or a mapping of labels to values.", path)
    values: dict[Any, Any] = (
        given if isinstance(given, dict) else dict(enumerate(given if isinstance(given, list) else [given]))
    )
    texts = list(given) if isinstance(given, dict) else [_as_text(value) for value in values.values()]
    if path.strip().lower() == "replications":  # this column of the summary holds counts, and so no labels
        if any(isinstance(value, dict) for value in values.values()):
            raise InputError("list counts here, or sweep `replications.relative_error`.", path)
        texts = [_as_count(value) for value in values.values()]
    if len(set(texts)) < len(texts):
        raise InputError("a value is listed twice. Keep one.", path)
    return [Choice(label, *item) for label, item in zip(_as_labels(texts), values.items(), strict=True)]


def _as_text(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_as_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_as_text, value)) + "]"
    return "null" if value is None else str(value)


def _as_count(value: Any) -> str:
    """However it is typed, as in 1e4. What is no count is left for the spec's own check."""
    try:
        return str(REPLICATIONS.validate_python(value))
    except ValueError:
        return _as_text(value)


def _as_labels(texts: list[str]) -> list[Label]:
    """Numbers where every label is one, so that the column sorts and filters as people expect."""
    if all(map(NUMBER.fullmatch, texts)):
        whole = all(text.lstrip("+-").isdigit() for text in texts)
        numbers: list[Label] = [int(text) if whole else float(text) for text in texts]
        if len(set(numbers)) == len(numbers):
            return numbers
    return list(texts)
