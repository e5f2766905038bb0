"""Writes reference/options.md from the models that read a spec: `make docs`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic.fields import FieldInfo

from ranksel.core.component import Component, Options
from ranksel.spec.describing import explained, options_of, purpose
from ranksel.spec.model import REGISTRIES, Spec

PAGE = Path(__file__).parent / "reference/options.md"


def page() -> str:
    lines = [
        "# Options",
        "",
        "Every key and option of [a spec](spec.md). `make docs` writes this page from the code.",
        "",
    ]
    lines += ["## Keys", "", *table(options_of(Spec))]
    for registry in REGISTRIES:
        lines += [f"## {registry.plural.capitalize()}", ""]
        if shared := options_of(registry.base):
            lines += [f"Every {registry.kind} takes:", "", *table(shared)]
        for name in registry.built_in:
            model = registry.find(name)
            own = {
                key: field
                for key, field in options_of(model).items()
                if key not in shared or explained(field) != explained(shared[key])
            }
            lines += [f"### `{name}`", "", purpose(model), "", *table(own)]
    return "\n".join(lines)


def table(options: dict[str, FieldInfo]) -> list[str]:
    return ["| Option | Meaning |", "|---|---|", *rows(options), ""] if options else []


def rows(options: dict[str, FieldInfo], prefix: str = "") -> Iterator[str]:
    for key, field in options.items():
        meaning = " ".join(explained(field).split()).replace("|", r"\|")
        yield f"| `{prefix}{key}` | {meaning} |"
        for inner in mappings(field.annotation):
            yield from rows(options_of(inner), f"{prefix}{key}.")


def mappings(annotation: Any) -> list[type[Options]]:
    """The mappings that an option can hold, other than components, which have sections of their own."""
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, Options):
        return [] if issubclass(annotation, Component) else [annotation]
    return list(dict.fromkeys(found for inner in get_args(annotation) for found in mappings(inner)))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
