"""Components and their options in words, for `ranksel list` and the reference."""

import json
from importlib import import_module
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from ranksel.core.component import Options
from ranksel.core.registry import Registry
from ranksel.policies import POLICIES
from ranksel.policies.base import Policy


def purpose(model: type[Options]) -> str:
    return (model.__doc__ or "").strip().split("\n")[0]


def by_purpose(registry: Registry[Any]) -> dict[str, list[str]]:
    """The built-in names under headings. Only the policies are many enough to need more than one."""
    groups: dict[str, list[str]] = {}
    for name, path in registry.built_in.items():
        groups.setdefault(_heading(path) if registry is POLICIES else "", []).append(name)
    return groups


def _heading(path: str) -> str:
    """A policy's folder says what it is for, and `auto` stands above the folders."""
    package = path.rpartition(".")[0]
    if package == "ranksel.policies":
        return "The only one that a decision needs"
    return (import_module(package).__doc__ or "").rstrip(".")


def options_of(model: type[Options]) -> dict[str, FieldInfo]:
    has_no_rule = issubclass(model, Policy) and not (model.takes_a_rule() and "deltas" in model.runs_under)
    hidden = ("type", "stopping") if has_no_rule else ("type",)
    return {key: field for key, field in model.model_fields.items() if key not in hidden}


def brief(key: str, field: FieldInfo) -> str:
    return key if field.is_required() or _is_unsaid(field.default) else f"{key}={_typed(field.default)}"


def meaning(field: FieldInfo) -> str:
    sentences = (field.description or "").split()
    if words := _choices(field.annotation):
        sentences.append(f"One of {', '.join(dict.fromkeys(words))}.")
    return " ".join(sentences)


def explained(field: FieldInfo) -> str:
    """What an option means, and what happens without it."""
    if field.is_required():
        return f"{meaning(field)} Required."
    return meaning(field) + ("" if _is_unsaid(field.default) else f" Default: {_typed(field.default)}.")


def _is_unsaid(default: Any) -> bool:
    """Such defaults are given in words by the description."""
    return default is None or default == "." or isinstance(default, Options)


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(map(str, get_args(annotation)))
    return [word for inner in get_args(annotation) for word in _choices(inner)]


def _typed(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)
