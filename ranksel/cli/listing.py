"""`ranksel list`."""

import json
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args, get_origin

from typer import Argument

from ranksel.cli.terminal import show
from ranksel.core.errors import InputError, suggest

if TYPE_CHECKING:
    from pydantic.fields import FieldInfo


def list_components(
    what: Annotated[str | None, Argument(help="A kind, such as policies, or a name, such as ocba.")] = None,
) -> None:
    """Show the problems, estimators, policies, questions and figures, with their options.

    Example: `ranksel list ocba`
    """
    from rich.table import Table

    from ranksel.report.tables import plain
    from ranksel.spec.model import REGISTRIES

    word = (what or "").lower()
    chosen = {
        registry: [name for name in registry.paths if word in ("", name, registry.kind, registry.plural)]
        for registry in REGISTRIES
    }
    if not any(chosen.values()):
        words = {name for registry in REGISTRIES for name in (registry.plural, *registry.paths)}
        raise InputError(f"there is no kind or component called '{what}'. {suggest(word, words)}")
    for registry, names in chosen.items():
        table = Table.grid(padding=(0, 2))
        for name in names:
            component = registry.find(name)
            table.add_row(plain(name, "bold cyan"), plain((component.__doc__ or "").strip().split("\n")[0]))
            options = {key: field for key, field in component.model_fields.items() if key != "type"}
            if name == word:
                for key, field in options.items():
                    table.add_row(plain(f"  {key}"), plain(_explain(field)))
            elif options:
                table.add_row("", plain(", ".join(_brief(*option) for option in options.items()), "dim"))
        if names:
            show(plain(registry.plural, "bold underline"), table, "")


def _brief(key: str, field: "FieldInfo") -> str:
    return key if field.is_required() or field.default is None else f"{key}={_typed(field.default)}"


def _explain(field: "FieldInfo") -> str:
    words = _choices(field.annotation)
    default = (
        ""
        if field.default is None
        else " Required."
        if field.is_required()
        else f" Default: {_typed(field.default)}."
    )
    return f"{field.description or ''}{' One of ' + ', '.join(words) + '.' if words else ''}{default}".strip()


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(map(str, get_args(annotation)))
    return [word for inner in get_args(annotation) for word in _choices(inner)]


def _typed(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)
