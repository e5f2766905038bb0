"""`ranksel list`."""

from typing import Annotated

from typer import Argument

from ranksel.cli.terminal import show
from ranksel.core.errors import InputError, suggest


def list_components(
    what: Annotated[str | None, Argument(help="A kind, such as policies, or a name, such as ocba.")] = None,
) -> None:
    """Show the problems, estimators, policies, questions and figures, with their options.

    Example: `ranksel list ocba`
    """
    from rich.table import Table

    from ranksel.report.tables import plain
    from ranksel.spec.describing import brief, explained, options_of, purpose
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
            table.add_row(plain(name, "bold cyan"), plain(purpose(component)))
            options = options_of(component)
            if name == word:
                for key, field in options.items():
                    table.add_row(plain(f"  {key}"), plain(explained(field)))
            elif options:
                table.add_row("", plain(", ".join(brief(*option) for option in options.items()), "dim"))
        if names:
            show(plain(registry.plural, "bold underline"), table, "")
