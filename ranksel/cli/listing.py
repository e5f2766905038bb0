"""`ranksel list`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from ranksel.cli.terminal import show
from ranksel.core.errors import InputError, suggest

if TYPE_CHECKING:
    from ranksel.core.registry import Registry


def list_components(
    what: Annotated[str | None, Argument(help="A kind, such as policies, or a name, such as ocba.")] = None,
) -> None:
    """Show the problems, estimators, policies, questions and figures, with their options.

    Example: `ranksel list ocba`
    """
    from ranksel.report.tables import plain
    from ranksel.spec.describing import by_purpose
    from ranksel.spec.model import REGISTRIES

    word = (what or "").lower()
    words = {name for registry in REGISTRIES for name in (registry.plural, *registry.paths)}
    if word not in {"", *words, *(registry.kind for registry in REGISTRIES)}:
        raise InputError(f"there is no kind or component called '{what}'. {suggest(word, words)}")
    for registry in REGISTRIES:
        if word in ("", registry.kind, registry.plural):
            groups = by_purpose(registry)
            groups["From other packages"] = [name for name in registry.paths if name not in registry.built_in]
        else:
            groups = {"": [word] if word in registry.paths else []}
        for heading, names in groups.items():
            if names:
                show(plain(f"{registry.plural}: {heading}" if heading else registry.plural, "bold underline"))
                _show_components(registry, names, is_in_full=names == [word])


def _show_components(registry: "Registry[Any]", names: list[str], is_in_full: bool) -> None:
    from rich.table import Table

    from ranksel.report.tables import plain
    from ranksel.spec.describing import brief, explained, options_of, purpose

    table = Table.grid(padding=(0, 2))
    for name in names:
        component = registry.find(name)
        table.add_row(plain(name, "bold cyan"), plain(purpose(component)))
        options = options_of(component)
        if is_in_full:
            for key, field in options.items():
                table.add_row(plain(f"  {key}"), plain(explained(field)))
        elif options:
            table.add_row("", plain(", ".join(brief(*option) for option in options.items()), "dim"))
    show(table, "")
