"""Writes reference/options.md from the models that read a spec: `make docs`."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic.fields import FieldInfo

from ranksel.core.component import Component, Options
from ranksel.core.registry import Registry
from ranksel.spec.describing import brief, by_purpose, explained, meaning, options_of, purpose
from ranksel.spec.model import REGISTRIES, Spec

PAGE = Path(__file__).parent / "reference/options.md"


def page() -> str:
    lines = [
        "# Options",
        "",
        "Every key and option of [a spec](spec.md). `make docs` writes this page from the code.",
        "",
    ]
    lines += ["## Keys", "", *listed(options_of(Spec), explained)]
    for registry in REGISTRIES:
        lines += section(registry)
    return "\n".join(lines)


def section(registry: Registry[Any]) -> list[str]:
    """An option that several components take is explained once, above them all."""
    lines = [f"## {registry.plural.capitalize()}", ""]
    if shared := options_of(registry.base):
        lines += [f"Every {registry.kind} takes:", "", *listed(shared, explained)]
    own = {
        name: {
            key: field
            for key, field in options_of(registry.find(name)).items()
            if key not in shared or explained(field) != explained(shared[key])
        }
        for name in registry.built_in
    }
    common = commonest(own.values()) | shared
    if several := {key: field for key, field in common.items() if key not in shared}:
        lines += ["Several take these:", "", *listed(several, meaning)]
    for heading, names in by_purpose(registry).items():
        lines += [f"### {heading}", ""] if heading else []
        for name in names:
            alike = {
                key: field
                for key, field in own[name].items()
                if key in common and meaning(field) == meaning(common[key])
            }
            also = ", ".join(
                f"`{brief(key, field)}`{' (required)' * field.is_required()}" for key, field in alike.items()
            )
            lines += [f"{'####' if heading else '###'} `{name}`", ""]
            lines += [purpose(registry.find(name)) + (f" Takes {also}." if also else ""), ""]
            lines += listed({key: field for key, field in own[name].items() if key not in alike}, explained)
    return lines


def commonest(components: Iterable[dict[str, FieldInfo]]) -> dict[str, FieldInfo]:
    """Each option in the meaning that it has most often, if it has that more than once."""
    options = [option for component in components for option in component.items()]
    counts = Counter((key, meaning(field)) for key, field in options)
    found: dict[str, FieldInfo] = {}
    for key, field in options:
        if counts[key, meaning(field)] > (counts[key, meaning(found[key])] if key in found else 1):
            found[key] = field
    return found


def items(
    options: dict[str, FieldInfo], words: Callable[[FieldInfo], str], prefix: str = ""
) -> Iterator[str]:
    for key, field in options.items():
        yield f"- `{prefix}{key}`: {words(field)}"
        for inner in mappings(field.annotation):
            yield from items(options_of(inner), explained, f"{prefix}{key}.")


def listed(options: dict[str, FieldInfo], words: Callable[[FieldInfo], str]) -> list[str]:
    return [*items(options, words), ""] if options else []


def mappings(annotation: Any) -> list[type[Options]]:
    """The mappings that an option can hold, other than components, which have sections of their own."""
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, Options):
        return [] if issubclass(annotation, Component) else [annotation]
    return list(dict.fromkeys(found for inner in get_args(annotation) for found in mappings(inner)))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
