"""Options that several commands share."""

from collections.abc import Callable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ranksel.core.errors import InputError

if TYPE_CHECKING:
    from ranksel.spec.experiment import Change


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


SpecArgument = Annotated[Path, Argument(help="A spec file.", show_default=False)]
SpecsArgument = Annotated[
    list[Path] | None, Argument(help="Spec files, or folders of them.", show_default="experiments/")
]
FormatOption = Annotated[Format, Option("--format", case_sensitive=False, help="How to print the result.")]
SetOption = Annotated[
    list[str] | None, Option("--set", metavar="PATH=VALUE", help="Change a value of the spec. Repeatable.")
]
JobsOption = Annotated[int | None, Option(min=1, help="The most worker processes.", show_default="all cores")]
SchedulerOption = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Compute on a Dask cluster: its scheduler's address, or scheduler file."),
]
ReplicationsOption = Annotated[str | None, Option(metavar="N", help="In place of the spec's replications.")]
SeedOption = Annotated[str | None, Option(metavar="N", help="In place of the spec's seed.")]
DryRunOption = Annotated[
    bool, Option("--dry-run", help="Show what would run and for about how long, and write nothing.")
]
IndifferenceOption = Annotated[
    list[str] | None,
    Option(
        metavar="[OUTPUT=]D",
        help="A difference too small to matter, such as 0.5 or 2%. It lets a tie end. Repeatable, by output.",
    ),
]
StoppingOption = Annotated[
    str | None, Option(help="proven, or asymptotic: fewer samples, and no proof.", show_default="proven")
]
DespiteOption = Annotated[
    list[str] | None,
    Option(metavar="CODE", help="Overrule a doubt about the data, such as serial. Repeatable."),
]
BoundsOption = Annotated[
    list[str] | None,
    Option(metavar="[OUTPUT=]LOW:HIGH", help="Every value lies in this range, and no family is assumed."),
]
ClipOption = Annotated[bool, Option("--clip", help="A value outside the bounds counts as the bound.")]
ControlOption = Annotated[
    str | None,
    Option(metavar="ARM", help="Ask which arms are better than this one, such as the current design."),
]
MarginOption = Annotated[
    str | None,
    Option(
        metavar="M", help="By how much, such as 0.5 or 5%. With --margin=-1%, which are at most 1% worse."
    ),
]
EstimatorOption = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Pool the arms by their parameters: glm, lasso, spectral or kriging. It may have options, as in "
        "'{type: glm, terms: linear}'.",
    ),
]
QuantileOption = Annotated[
    float | None, Option(metavar="P", help="Rank by this quantile, such as 0.95, and not by the mean.")
]
ForceOption = Annotated[bool, Option("--force", help="Replace the results that are there.")]


def by_name(flag: str, given: Sequence[str] | None, kind: Callable[[str], Any] = str) -> Any:
    """One value, or a mapping from several that are each written as OUTPUT=VALUE."""
    try:
        pairs = {
            name.strip(): kind(value) for name, _, value in (each.rpartition("=") for each in given or ())
        }
    except ValueError:
        raise InputError(
            f"{flag} takes a number such as 0.5 or 2%, or an output's, as in {flag} wait=0.5."
        ) from None
    if "" in pairs and len(pairs) > 1:
        raise InputError(f"{flag} is given with an output's name and without. Name each, as OUTPUT=VALUE.")
    return pairs.get("", pairs or None)


def as_amount(text: str) -> float | str:
    from ranksel.core.amounts import Amount

    return Amount.read(text).as_given


def as_in_a_spec(flag: str, text: str | None) -> Any:
    """Read a flag's value as YAML."""
    from ranksel.spec.reader import read_yaml

    return None if text is None else read_yaml(text, f"{flag} {text}")[0]


def changes_from(
    sets: Sequence[str] | None,
    replications: str | None = None,
    seed: str | None = None,
    grids: Sequence[str] | None = None,
) -> list["Change"]:
    from ranksel.spec.experiment import Change

    flags = {"replications": replications, "seed": seed}
    return [
        *(Change.parse("--set", text) for text in sets or ()),
        *(Change(key, value, f"--{key} {value}") for key, value in flags.items() if value is not None),
        *(Change.parse("--grid", text, as_axis=True) for text in grids or ()),
    ]
